package forest

import (
	"context"
	"slices"
	"unsafe"

	"github.com/szsweep/szsweep/classifiers/internal/kernel"
	"github.com/szsweep/szsweep/internal/lib/hugepage"
)

// rankTable returns, column after column, the rank of each training row among the training rows.
// Equal values share a rank. Fits on the same rows share the table.
func rankTable[R kernel.Rank](ctx context.Context, p *problem) ([]R, error) {
	// Sorting is the slow part. It is done here because a table that others share cannot be left half made.
	if err := p.X.Sort(ctx); err != nil {
		return nil, err
	}
	if p.Memo == nil {
		return makeRanks[R](p), nil
	}
	return p.Memo.Get("forest/ranks", func() (any, int64) {
		table := makeRanks[R](p)
		return table, int64(len(table)) * int64(unsafe.Sizeof(table[0]))
	}).([]R), nil
}

func makeRanks[R kernel.Rank](p *problem) []R {
	// A held-out row has the position n. What is written there is overwritten by the next column, or is spare.
	n := len(p.Rows)
	position := slices.Repeat([]uint32{uint32(n)}, p.X.Rows())
	for i, row := range p.Rows {
		position[row] = uint32(i)
	}
	table := hugepage.Make[R](n*len(p.X) + 1)
	for j, column := range p.X {
		rankColumn(table[j*n:][:n+1], column.Values, column.Order(), position)
	}
	return table
}

func rankColumn[R kernel.Rank](ranks []R, values []float32, order []int32, position []uint32) {
	n := uint32(len(ranks) - 1)
	var rank, seen uint32
	last := values[order[0]]
	for _, row := range order {
		if v := values[row]; v != last {
			rank, last = seen, v
		}
		at := position[row]
		ranks[at] = R(rank)
		seen += (at - n) >> 31
	}
}
