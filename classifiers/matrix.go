package classifiers

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/szsweep/szsweep/internal/lib/hugepage"
)

// Matrix is a table of finite values, by column. Matrices may share columns.
type Matrix []*Column

// NewMatrix wraps columns of equal length without copying them.
func NewMatrix(columns [][]float32) Matrix {
	m := make(Matrix, len(columns))
	for i, values := range columns {
		m[i] = &Column{Values: values}
	}
	return m
}

// Rows returns the number of rows.
func (m Matrix) Rows() int {
	if len(m) == 0 {
		return 0
	}
	return len(m[0].Values)
}

// Sort makes every column's [Column.Order] ready. It is quicker than asking for each, and can be cancelled.
func (m Matrix) Sort(ctx context.Context) error {
	// Orders are cut from slabs, which are bounded because one column keeps its whole slab alive.
	const slabValues = 4 << 20
	var slab []int32
	for j, c := range m {
		if err := ctx.Err(); err != nil {
			return err
		}
		c.once.Do(func() {
			n := len(c.Values)
			if len(c.Room) == n {
				c.sort(c.Room)
				return
			}
			if len(slab) < n {
				slab = hugepage.Make[int32](n * min(m[j:].unsorted(), max(1, slabValues/n)))
			}
			c.sort(slab[:n:n])
			slab = slab[n:]
		})
	}
	return nil
}

func (m Matrix) unsorted() (n int) {
	for _, c := range m {
		if !c.sorted.Load() {
			n++
		}
	}
	return n
}

// Column is one feature's value in every row. Values must not change once the column is in use.
type Column struct {
	Values []float32
	// Room, if it is as long as Values, is where the order is kept. By default that is allocated.
	Room []int32

	once   sync.Once
	sorted atomic.Bool
	order  []int32
}

// Order returns the rows by ascending value, ties by row. It sorts on the first call only.
func (c *Column) Order() []int32 {
	c.once.Do(func() {
		if len(c.Room) != len(c.Values) {
			c.sort(make([]int32, len(c.Values)))
			return
		}
		c.sort(c.Room)
	})
	return c.order
}

func (c *Column) sort(order []int32) {
	argsort(order, c.Values)
	c.order = order
	c.sorted.Store(true)
}
