package forest

import (
	"math/bits"
	"slices"

	"github.com/szsweep/szsweep/classifiers/internal/kernel"
	"github.com/szsweep/szsweep/internal/lib/hugepage"
)

const (
	// lineValues is the number of values in a cache line.
	lineValues = 16
	// readsPerCopy is how many reads it takes to repay the copying of one value.
	readsPerCopy = 6
	// maxCopied bounds the values in a copy by row, at 256 MiB.
	maxCopied = 1 << 26
)

// layout chooses where an extra tree reads a node's values from, which changes its speed and nothing else.
//
// A large node reads the matrix, where it uses most of each cache line that it loads. The rows of a small node lie
// far apart there, so each value costs a line. Such a node reads a copy that is stored by row, where the lines that
// it loads hold its other candidates, and those of all the nodes below it.
type layout struct {
	*problem
	matrix kernel.Table
	// largest is the most rows in a node that is small.
	largest int
	// started counts the trees, and read the values that their small nodes took from the matrix.
	started, read int
	copy          *rowCopy // nil until it is worth making
	// The tree's list of rows holds offsets in the copy before this position, and rows of the matrix after it.
	// One position serves, because a tree is grown from left to right.
	converted int
}

// rowCopy holds the training rows, one after another.
type rowCopy struct {
	// Columns[j][offset] is the value in column j of the row that starts at that offset.
	kernel.Table
	// offsets has an entry for each row of the matrix from the first training row to the last.
	offsets []int32
}

func newLayout(p *problem) *layout {
	l := &layout{problem: p, matrix: kernel.Table{Columns: valuesOf(p.X)}}
	if len(p.Rows) <= maxCopied/rowStride(len(p.X)) {
		l.largest = extent(p.Rows) / sparseRows
	}
	return l
}

// restart begins a tree, whose list holds rows of the matrix. It makes the copy if the trees so far show that
// those to come will repay it.
func (l *layout) restart() {
	expected := float64(l.read) / float64(max(l.started, 1)) * float64(l.trees-l.started)
	if l.copy == nil && expected > readsPerCopy*float64(len(l.Rows))*float64(len(l.X)) {
		l.copy = l.sharedCopy()
	}
	l.started++
	l.converted = 0
}

// enter returns the table in which to look up the rows of a node. It may renumber the rows.
func (l *layout) enter(s span, rows []int32) *kernel.Table {
	if s.to <= l.converted {
		return &l.copy.Table
	}
	if len(rows) > l.largest {
		return &l.matrix
	}
	if l.copy == nil {
		l.read += len(rows) * l.candidates
		return &l.matrix
	}
	offsets, first := l.copy.offsets, l.Rows[0]
	for i, row := range rows {
		rows[i] = offsets[row-first]
	}
	l.converted = s.to
	return &l.copy.Table
}

func (l *layout) sharedCopy() *rowCopy {
	if l.Memo == nil {
		return newRowCopy(&l.matrix, l.Rows)
	}
	return l.Memo.Get("forest/rows", func() (any, int64) {
		c := newRowCopy(&l.matrix, l.Rows)
		return c, 4 * int64(len(c.Columns[0])+len(c.offsets))
	}).(*rowCopy)
}

// rowStride returns the values from the start of one row to the next. A short row lies within one or two cache
// lines. A long one takes an odd number, so that a column is spread over all the sets of the cache.
func rowStride(columns int) int {
	if columns <= kernel.NarrowColumns {
		return 1 << bits.Len(uint(columns-1))
	}
	return ((columns+lineValues-1)/lineValues | 1) * lineValues
}

func newRowCopy(matrix *kernel.Table, rows []int32) *rowCopy {
	width := len(matrix.Columns)
	stride, every := rowStride(width), make([]int32, width)
	values := hugepage.Make[float32](len(rows)*stride + kernel.NarrowColumns)
	c := &rowCopy{
		Table:   kernel.Table{Columns: make([][]float32, width), Narrow: width <= kernel.NarrowColumns},
		offsets: make([]int32, extent(rows)),
	}
	for j := range c.Columns {
		c.Columns[j], every[j] = values[j:], int32(j)
	}
	for i, row := range rows {
		c.offsets[row-rows[0]] = int32(i * stride)
	}
	// A few rows are copied at a time, so that the lines being written stay in cache from batch to batch.
	// The spare lanes of the last batch land in padding, or in rows that are yet to be written.
	var lanes [128][kernel.Batch]float32
	var ranges kernel.Ranges
	for first := 0; first < len(rows); first += len(lanes) {
		part := rows[first:min(first+len(lanes), len(rows))]
		for batch := range slices.Chunk(every, kernel.Batch) {
			kernel.Gather(lanes[:], matrix, batch, part, &ranges)
			to := c.Columns[batch[0]][first*stride:]
			for i := range part {
				*(*[kernel.Batch]float32)(to[i*stride:]) = lanes[i]
			}
		}
	}
	return c
}
