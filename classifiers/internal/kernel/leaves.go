package kernel

import "math/bits"

// A tree of up to MaxLeaves leaves is evaluated without branches, as in QuickScorer (Lucchese and others, 2015).
// Each row starts with one bit for every leaf, the leftmost lowest. Every test that the row fails clears the bits
// of the test's left subtree, and the lowest bit that remains is the row's leaf.
const (
	MaxLeaves = 32
	// Strip is the number of rows that [AddLeaves] takes at a time.
	Strip = 128
)

// Test is an inner node of such a tree. A row fails it unless its value in the column is at most Cut.
type Test struct {
	Column int32
	Cut    float32
	// Left has the bits of the leaves in the left subtree.
	Left uint32
}

func addLeavesPortable(sums []float32, columns [][]float32, first int, tests []Test, leaves *[MaxLeaves]float32) {
	for at := 0; at < len(sums); at += Strip {
		var cleared [Strip]uint32
		for _, t := range tests {
			for i, v := range (*[Strip]float32)(columns[t.Column][first+at:]) {
				cleared[i] |= t.Left & uint32(atMost(v, t.Cut)-1)
			}
		}
		for i, c := range &cleared {
			sums[at+i] += leaves[bits.TrailingZeros32(^c)%MaxLeaves]
		}
	}
}
