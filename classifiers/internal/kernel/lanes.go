package kernel

import (
	"math/bits"
	"unsafe"
)

// Cut divides a column between two ranks that are neighbours within a node.
type Cut struct {
	Score        float32 // negative until a cut is found
	Column       int32
	Below, Above uint32
}

// Lanes searches several columns at once, one in each lane of a vector. A table holds a vector of keys for each
// row of the node; a sorting network orders every lane without a branch, and one walk scores every cut.
type Lanes[R Rank] struct {
	ranks []R // column after column
	rows  int // in each column
	table []uint32
}

// NewLanes returns a search of nodes that have at most maxRows rows. ranks has rows ranks for each column.
func NewLanes[R Rank](ranks []R, rows, maxRows int) *Lanes[R] {
	const line = 64
	table := make([]uint32, (Padded(min(rows, maxRows))+1)*Width+1)
	skip := -uintptr(unsafe.Pointer(&table[0])) % line / 4
	return &Lanes[R]{ranks, rows, table[min(int(skip), Width):]}
}

// Padded returns the rows that the network needs: a power of two, and at least 8.
func Padded(rows int) int { return 1 << bits.Len(uint(max(rows, 8)-1)) }
