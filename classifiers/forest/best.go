package forest

import (
	"context"
	"math"
	"slices"

	"github.com/szsweep/szsweep/classifiers/internal/kernel"
)

// bestSplitter finds the best cut of each candidate exactly, working on ranks.
type bestSplitter[R kernel.Rank] struct {
	*problem
	ranks       []R
	rows        []uint32 // a position in Rows above a kernel code
	keys, spare []uint32
	lanes       *kernel.Lanes[R]
	laneRows    int // the largest node that lanes search
	histograms  []histogram
}

func newBestSplitter(ctx context.Context, p *problem) (splitter, error) {
	if len(p.Rows) <= math.MaxUint16 {
		return newBestSplitterOf[uint16](ctx, p)
	}
	return newBestSplitterOf[uint32](ctx, p)
}

func newBestSplitterOf[R kernel.Rank](ctx context.Context, p *problem) (splitter, error) {
	ranks, err := rankTable[R](ctx, p)
	if err != nil {
		return nil, err
	}
	n, laneRows := len(p.Rows), laneRows(p.candidates)
	return &bestSplitter[R]{
		problem: p, ranks: ranks, lanes: kernel.NewLanes(ranks, n, laneRows), laneRows: laneRows,
		rows: make([]uint32, n+1), keys: make([]uint32, n+1), spare: make([]uint32, n+1),
	}, nil
}

func (b *bestSplitter[R]) column(j int32) []R {
	n := len(b.Rows)
	return b.ranks[int(j)*n:][:n]
}

func (b *bestSplitter[R]) root(draws []uint8) span {
	n := 0
	for i, d := range draws {
		b.rows[n] = uint32(i)<<kernel.CodeBits | kernel.Code(b.Labels[i], d)
		n += int(d+kernel.MaxDraws) / (kernel.MaxDraws + 1) // 1 if the row was drawn, without a branch
	}
	return span{0, n, countRows(b.rows[:n])}
}

func countRows(rows []uint32) counts {
	var n, n1, n2 int32
	for _, row := range rows {
		w, w1, w2 := kernel.Decode(row)
		n, n1, n2 = n+w, n1+w1, n2+w2
	}
	return counts{n - n1 - n2, n1, n2}
}

func (b *bestSplitter[R]) finish(w [3]float64) node {
	total := w[0] + w[1] + w[2]
	return newLeaf(float32(w[1]/total), float32(w[2]/total))
}

func (b *bestSplitter[R]) split(s span, random *source) (node, span, bool) {
	rows := b.rows[s.from:s.to]
	best := kernel.Cut{Score: -1}
	// When none of the candidates divides the node, further columns are tried one at a time.
	for drawn, k := 0, b.candidates; best.Score < 0; drawn, k = drawn+k, 1 {
		if drawn == len(b.X) {
			return node{}, span{}, false
		}
		b.search(&best, rows, random.candidates(drawn, k))
	}
	n, below, above := partitionRanks(rows, b.spare, b.column(best.Column), best.Below, best.Above)
	left := span{from: s.from, to: s.from + n}
	if 2*n < len(rows) {
		left.counts = countRows(rows[:n])
	} else {
		left.counts = s.counts.minus(countRows(rows[n:]))
	}
	values := b.X[best.Column].Values
	return node{column: best.Column, value: midpoint(values[b.Rows[below]], values[b.Rows[above]])}, left, true
}

// search improves best with the cuts of the given columns. Of equal scores the first column's lowest cut wins.
// The three ways give the same answer.
func (b *bestSplitter[R]) search(best *kernel.Cut, rows []uint32, columns []int32) {
	switch gini := b.impurity.gini; {
	case gini && len(rows) <= b.laneRows:
		b.lanes.Search(best, &b.impurity.node, rows, columns, b.leaf)
	case gini && len(rows) >= bucketRows:
		for batch := range slices.Chunk(columns, bucketColumns) {
			b.searchBuckets(best, rows, batch)
		}
	default:
		for _, j := range columns {
			b.searchSorted(best, rows, j)
		}
	}
}

// laneRows returns the size of node up to which sorting in lanes is the quickest search.
func laneRows(candidates int) int {
	switch {
	case kernel.Width == 0:
		return 0
	case candidates < 8:
		return 2048
	}
	return 4096
}

// partitionRanks moves the rows ranked up to below to the front, keeping their order.
// It returns their number, and the position of a row with each of the two ranks.
func partitionRanks[R kernel.Rank](rows, spare []uint32, ranks []R, below, above uint32) (n int, atBelow, atAbove uint32) {
	spare = spare[:len(rows)]
	for i, row := range rows {
		position := row >> kernel.CodeBits
		rank := uint32(ranks[position])
		rows[n], spare[i-n] = row, row
		n += int((rank - above) >> 31)
		if rank == below {
			atBelow = position
		}
		if rank == above {
			atAbove = position
		}
	}
	copy(rows[n:], spare)
	return n, atBelow, atAbove
}

// midpoint returns a value from low up to, but not including, high.
func midpoint(low, high float32) float32 {
	if mid := float32((float64(low) + float64(high)) / 2); mid < high {
		return mid + 0
	}
	return low + 0
}
