package forest

import (
	"math"
	"math/bits"

	"github.com/szsweep/szsweep/classifiers/internal/kernel"
)

// In a large node, counting rows in buckets of rank shows where the best cut can lie, and only those buckets are
// sorted. The decrease in Gini impurity is convex in the class counts on the left, so no cut within a bucket beats
// the best corner of the box between the counts at its two ends.
const (
	bucketBits    = 7
	buckets       = 1 << bucketBits
	bucketRows    = 256 // the smallest node for which this pays
	bucketColumns = 16  // columns counted before any is sorted
)

// histogram describes the cut before each bucket, and the one after the last.
type histogram [buckets + 1]struct {
	rows  int32 // on the left, each counted once
	left  counts
	score float32
}

var classOfCode = func() (classes [1 << kernel.CodeBits]uint8) {
	for class := range uint8(3) {
		for draws := range uint8(kernel.MaxDraws) {
			classes[kernel.Code(class, draws+1)] = class
		}
	}
	return classes
}()

func (b *bestSplitter[R]) searchBuckets(best *kernel.Cut, rows []uint32, columns []int32) {
	if b.histograms == nil {
		b.histograms = make([]histogram, min(bucketColumns, b.candidates))
	}
	// This maps a rank to its bucket as the high half of a product.
	scale := uint64(buckets<<32) / uint64(len(b.Rows))
	reached := max(best.Score, 0)
	for i, j := range columns {
		var tally [buckets][4]uint64
		tallyRanks(&tally, rows, b.column(j), scale)
		reached = max(reached, b.accumulate(&b.histograms[i], &tally, len(rows)))
	}
	// The margin exceeds any rounding error in the root of a score.
	total := float64(b.impurity.node.Totals[0])
	root := max(0, math.Sqrt(float64(reached))-0x1p-19*total*math.Sqrt(total))
	for i, j := range columns {
		var keep [buckets]uint8
		if b.promising(&keep, &b.histograms[i], float32(root*root)) {
			b.sweepBuckets(best, rows, j, &b.histograms[i], &keep, scale)
		}
	}
}

// tallyRanks counts rows in the high half of a word, and their draws in the low half.
func tallyRanks[R kernel.Rank](tally *[buckets][4]uint64, rows []uint32, ranks []R, scale uint64) {
	for _, row := range rows {
		bucket := uint64(ranks[row>>kernel.CodeBits]) * scale >> 32 % buckets
		tally[bucket][classOfCode[row%(1<<kernel.CodeBits)]%4] += 1<<32 | uint64(row&kernel.MaxDraws)
	}
}

// accumulate fills h and returns the best score of the allowed cuts between buckets.
func (b *bestSplitter[R]) accumulate(h *histogram, tally *[buckets][4]uint64, rows int) (best float32) {
	var sum0, sum1, sum2 uint64
	node := &b.impurity.node
	for i := range tally {
		sum0, sum1, sum2 = sum0+tally[i][0], sum1+tally[i][1], sum2+tally[i][2]
		sum, after := sum0+sum1+sum2, &h[i+1]
		after.rows, after.left = int32(sum>>32), counts{int32(sum0), int32(sum1), int32(sum2)}
		if node.Plain {
			after.score = node.PlainGini(float32(int32(sum)), float32(int32(sum1)))
		} else {
			after.score = node.Gini(float32(int32(sum)), float32(int32(sum1)), float32(int32(sum2)))
		}
		if after.score > best && min(int(after.rows), rows-int(after.rows)) >= b.leaf {
			best = after.score
		}
	}
	return best
}

// promising marks the buckets that may hold, or border on, a cut that scores floor or more.
// A corner with nothing on one side scores NaN, which stands for 0.
func (b *bestSplitter[R]) promising(keep *[buckets]uint8, h *histogram, floor float32) (found bool) {
	node := &b.impurity.node
	for i := range keep {
		before, after := &h[i], &h[i+1]
		low, high := &before.left, &after.left
		may := floor == 0 || before.score >= floor || after.score >= floor
		if node.Plain {
			may = may || node.PlainGini(float32(low[0]+high[1]), float32(high[1])) >= floor ||
				node.PlainGini(float32(high[0]+low[1]), float32(low[1])) >= floor
		} else {
			ends := [2]*counts{low, high}
			for corner := 1; corner < 1<<b.Classes-1 && !may; corner++ {
				n0, n1, n2 := ends[corner&1][0], ends[corner>>1&1][1], ends[corner>>2&1][2]
				may = node.Gini(float32(n0+n1+n2), float32(n1), float32(n2)) >= floor
			}
		}
		if may {
			keep[i], found = 1, true
		}
	}
	return found
}

// sweepBuckets sorts the rows of the kept buckets, and sweeps each run of them.
func (b *bestSplitter[R]) sweepBuckets(best *kernel.Cut, rows []uint32, column int32, h *histogram, keep *[buckets]uint8, scale uint64) {
	keys := keptKeys(b.keys, rows, b.column(column), keep, scale)
	keys = sortKeys(keys, b.spare[:len(keys)], bits.Len(uint(len(b.Rows))))
	for i := 0; i < buckets; i++ {
		start := &h[i]
		for i < buckets && keep[i] == 1 {
			i++
		}
		before, end := int(start.rows), int(h[i].rows)
		run := keys[:end-before]
		keys = keys[len(run):]
		if from, to := max(0, b.leaf-1-before), min(end, len(rows)-b.leaf+1)-before; from < to {
			b.impurity.sweep(best, column, run[from:to], start.left.plus(countRows(run[:from])))
		}
	}
}

func keptKeys[R kernel.Rank](keys, rows []uint32, ranks []R, keep *[buckets]uint8, scale uint64) []uint32 {
	n := 0
	for _, row := range rows {
		rank := ranks[row>>kernel.CodeBits]
		keys[n] = kernel.Key(uint32(rank), row)
		n += int(keep[uint64(rank)*scale>>32%buckets])
	}
	return keys[:n]
}
