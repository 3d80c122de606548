package forest

import (
	"math/bits"

	"github.com/szsweep/szsweep/classifiers/internal/kernel"
)

// searchSorted tries every cut of one column. It is the definition that the faster searches agree with.
func (b *bestSplitter[R]) searchSorted(best *kernel.Cut, rows []uint32, column int32) {
	ranks, keys := b.column(column), b.keys[:len(rows)]
	for i, row := range rows {
		keys[i] = kernel.Key(uint32(ranks[row>>kernel.CodeBits]), row)
	}
	keys = sortKeys(keys, b.spare[:len(keys)], bits.Len(uint(len(ranks))))
	left := countRows(keys[:b.leaf-1])
	b.impurity.sweep(best, column, keys[b.leaf-1:len(keys)-b.leaf+1], left)
}

// sweep tries a cut between each two neighbouring keys that differ in rank. The rows counted in left come before the keys.
func (m *impurity) sweep(best *kernel.Cut, column int32, keys []uint32, left counts) {
	n, n1, n2 := left.total(), left[1], left[2]
	for i := 1; i < len(keys); i++ {
		w, w1, w2 := kernel.Decode(keys[i-1])
		n, n1, n2 = n+w, n1+w1, n2+w2
		below, above := keys[i-1]>>kernel.CodeBits, keys[i]>>kernel.CodeBits
		if below == above {
			continue
		}
		var score float32
		if m.gini && m.node.Plain {
			score = m.node.PlainGini(float32(n), float32(n1))
		} else {
			score = m.score(n, n1, n2)
		}
		if score > best.Score {
			*best = kernel.Cut{Score: score, Column: column, Below: below, Above: above}
		}
	}
}

// sortKeys sorts keys by their ranks, of rankBits bits, and returns whichever of the two slices holds them.
func sortKeys(keys, spare []uint32, rankBits int) []uint32 {
	if len(keys) <= 16 {
		// Every key is carried all the way down, so that no branch depends on the data.
		for i := 1; i < len(keys); i++ {
			key := keys[i]
			for j := i; j > 0; j-- {
				keys[j], key = max(keys[j-1], key), min(keys[j-1], key)
			}
			keys[0] = key
		}
		return keys
	}
	widest := min(bits.Len(uint(len(keys))), 9)
	passes := (rankBits + widest - 1) / widest
	width := (rankBits + passes - 1) / passes
	mask := uint32(1)<<width - 1
	var starts [512]uint32
	for pass := range passes {
		shift := uint(kernel.CodeBits+pass*width) & 31
		clear(starts[:mask+1])
		for _, key := range keys {
			starts[key>>shift&mask&511]++
		}
		sum := uint32(0)
		for d, n := range starts[:mask+1] {
			starts[d], sum = sum, sum+n
		}
		for _, key := range keys {
			at := &starts[key>>shift&mask&511]
			i := *at
			spare[i], *at = key, i+1
		}
		keys, spare = spare, keys
	}
	return keys
}
