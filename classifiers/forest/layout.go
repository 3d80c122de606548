package forest

import (
	"math/bits"

	"github.com/szsweep/szsweep/internal/lib/hugepage"
)

const (
	// A node is small if it has at most one in sparseRows of the matrix's rows.
	sparseRows = 8
	// lineValues is the number of values in a cache line.
	lineValues = 16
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
	matrix [][]float32
	// largest is the most rows in a node that is small.
	largest int
	// The copy is made once small nodes have read as many values from the matrix as it would hold, so a fit
	// that has few of them never pays for it. unread counts down to that.
	unread int
	copy   *rowCopy
	// The tree's list of rows holds offsets in the copy before this position, and rows of the matrix after it.
	// One position serves, because a tree is grown from left to right.
	converted int
}

// rowCopy holds the training rows, one after another.
type rowCopy struct {
	// columns[j][offset] is the value in column j of the row that starts at that offset.
	columns [][]float32
	// offsets has an entry for each row of the matrix from the first training row to the last.
	offsets []int32
}

func newLayout(p *problem) *layout {
	l := &layout{problem: p, matrix: valuesOf(p.X), unread: len(p.Rows) * len(p.X)}
	if len(p.Rows) <= maxCopied/rowStride(len(p.X)) {
		l.largest = int(p.Rows[len(p.Rows)-1]-p.Rows[0]) / sparseRows
	}
	return l
}

// restart begins a tree, whose list holds rows of the matrix.
func (l *layout) restart() { l.converted = 0 }

// enter returns the columns in which to look up the rows of a node. It may renumber the rows.
func (l *layout) enter(s span, rows []int32) [][]float32 {
	if s.to <= l.converted {
		return l.copy.columns
	}
	if len(rows) > l.largest {
		return l.matrix
	}
	if l.copy == nil {
		if l.unread -= len(rows) * l.candidates; l.unread > 0 {
			return l.matrix
		}
		l.copy = l.sharedCopy()
	}
	offsets, first := l.copy.offsets, l.Rows[0]
	for i, row := range rows {
		rows[i] = offsets[row-first]
	}
	l.converted = s.to
	return l.copy.columns
}

func (l *layout) sharedCopy() *rowCopy {
	if l.Memo == nil {
		return newRowCopy(l.matrix, l.Rows)
	}
	return l.Memo.Get("forest/rows", func() (any, int64) {
		c := newRowCopy(l.matrix, l.Rows)
		return c, 4 * int64(len(c.columns[0])+len(c.offsets))
	}).(*rowCopy)
}

// rowStride returns the values from the start of one row to the next. A short row lies within one or two cache
// lines. A long one takes an odd number, so that a column is spread over all the sets of the cache.
func rowStride(columns int) int {
	if columns <= 2*lineValues {
		return 1 << bits.Len(uint(columns-1))
	}
	return ((columns+lineValues-1)/lineValues | 1) * lineValues
}

func newRowCopy(matrix [][]float32, rows []int32) *rowCopy {
	stride := rowStride(len(matrix))
	values := hugepage.Make[float32](len(rows) * stride)
	c := &rowCopy{columns: make([][]float32, len(matrix)), offsets: make([]int32, rows[len(rows)-1]-rows[0]+1)}
	for j := range c.columns {
		c.columns[j] = values[j:]
	}
	for i, row := range rows {
		c.offsets[row-rows[0]] = int32(i * stride)
	}
	// A few rows are copied at a time, so that the lines being written stay in cache from column to column.
	const together = 128
	for first := 0; first < len(rows); first += together {
		part := rows[first:min(first+together, len(rows))]
		for j, column := range matrix {
			to := c.columns[j][first*stride:]
			for i, row := range part {
				to[i*stride] = column[row]
			}
		}
	}
	return c
}
