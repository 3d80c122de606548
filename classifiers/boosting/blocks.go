package boosting

import (
	"slices"
	"sync"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/classifiers/internal/kernel"
)

const (
	// blockSpan is the most rows that go through the trees together.
	blockSpan = 8 * kernel.Strip
	// sparsest is the most rows that are evaluated in place for each one that is wanted.
	sparsest = 4
)

// block is some of the rows to be scored. The kernel reads whole strips of neighbouring rows, so rows that lie close
// together are evaluated in place along with those between them, and other rows are first copied.
type block struct {
	rows   []int32
	copied bool
	// The block's sums are those of the rows from first up to end and then, unless tail is negative, those of one
	// strip that starts at tail. That strip ends with the matrix, where one that started at end would overrun it.
	first, end, tail int
}

// planBlocks divides rows of a matrix that has the given length into blocks.
func planBlocks(rows []int32, length int) []block {
	blocks := make([]block, 0, len(rows)/blockSpan+1)
	for len(rows) > 0 {
		n := 1
		for n < len(rows) && rows[n] > rows[n-1] && rows[n]-rows[0] < blockSpan {
			n++
		}
		b := block{rows: rows[:n], first: int(rows[0]), tail: -1}
		b.end = b.first + wholeStrips(int(rows[n-1]-rows[0])+1)
		switch {
		case length < kernel.Strip || b.end-b.first > sparsest*n:
			n = min(len(rows), kernel.Strip)
			b = block{rows: rows[:n], copied: true, end: kernel.Strip, tail: -1}
		case b.end > length:
			b.end, b.tail = b.end-kernel.Strip, length-kernel.Strip
		}
		blocks, rows = append(blocks, b), rows[n:]
	}
	return blocks
}

func wholeStrips(rows int) int { return (rows + kernel.Strip - 1) / kernel.Strip * kernel.Strip }

// place returns where in the block's sums its ith row is, which is the given row of the matrix.
func (b *block) place(i int, row int32) int {
	switch {
	case b.copied:
		return i
	case int(row) < b.end:
		return int(row) - b.first
	}
	return b.end - b.first + int(row) - b.tail
}

// workspace evaluates trees on one block at a time.
type workspace struct {
	block   block
	columns [][]float32 // for each column that the program uses
	copies  []float32
	sums    [3][blockSpan]float32
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

// release returns the workspace to the pool, without keeping the caller's matrix alive.
func (w *workspace) release() {
	clear(w.columns)
	w.block = block{}
	workspaces.Put(w)
}

// open moves on to a block, and to the used columns of x.
func (w *workspace) open(x classifiers.Matrix, used []int, b block) {
	w.block, w.columns = b, w.columns[:0]
	if !b.copied {
		for _, j := range used {
			w.columns = append(w.columns, x[j].Values)
		}
		return
	}
	w.copies = slices.Grow(w.copies[:0], len(used)*kernel.Strip)
	for place, j := range used {
		values, strip := x[j].Values, w.copies[place*kernel.Strip:(place+1)*kernel.Strip]
		for i, row := range b.rows {
			strip[i] = values[row]
		}
		w.columns = append(w.columns, strip)
	}
}

// start returns the block's sums for one output, all set to value.
func (w *workspace) start(output int, value float32) []float32 {
	n := w.block.end - w.block.first
	if w.block.tail >= 0 {
		n += kernel.Strip
	}
	sums := w.sums[output][:n]
	sums[0] = value
	for done := 1; done < n; done *= 2 {
		copy(sums[done:], sums[:done])
	}
	return sums
}

// add adds the leaves of one of a program's trees to sums.
func (w *workspace) add(sums []float32, p *program, tree int) {
	b := &w.block
	for i := p.starts[tree]; i < p.starts[tree+1]; i++ {
		piece := &p.pieces[i]
		tests := p.tests[piece.from:piece.to]
		kernel.AddLeaves(sums[:b.end-b.first], w.columns, b.first, tests, &piece.leaves)
		if b.tail >= 0 {
			kernel.AddLeaves(sums[b.end-b.first:], w.columns, b.tail, tests, &piece.leaves)
		}
	}
}
