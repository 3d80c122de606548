package kernel

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// BinRows is the number of rows that [Bin] and [Interleave] take at a time.
const BinRows = 512

// Edges divides a column into bins. A value is in the first bin whose edge it does not exceed, or else in the last.
type Edges struct {
	list []float32
	// tree has a short list in the order of a binary search: the root is element 1, and the children of i are
	// 2i and 2i + 1.
	tree [64]float32
}

// Set prepares a list of 1 to 255 ascending edges, and keeps it.
func (e *Edges) Set(list []float32) {
	e.list = list
	for node := 1; node < len(e.tree); node++ {
		level := bits.Len(uint(node))
		e.tree[node] = float32(math.Inf(1))
		if i := (2*node+1)*len(e.tree)>>level - len(e.tree) - 1; i < len(list) {
			e.tree[node] = list[i]
		}
	}
}

// Bin finds the bin of each value.
func Bin(bins *[BinRows]uint8, values *[BinRows]float32, edges *Edges) {
	if Width == 0 {
		binPortable(bins, values, edges)
		return
	}
	binVector(bins, values, edges)
}

func binPortable(bins *[BinRows]uint8, values *[BinRows]float32, edges *Edges) {
	// This is a binary search without branches on the values. All rows take a step together, since one row's
	// steps wait on each other.
	clear(bins[:])
	for n := len(edges.list) + 1; n > 1; n -= n / 2 {
		middles := edges.list[n/2-1:]
		for i, v := range values {
			bins[i] += uint8(n / 2 & (atMost(v, middles[bins[i]]) - 1))
		}
	}
}

// Interleave turns the bins of each column of a group into the bins of each row.
func Interleave(rows *[BinRows][Group]uint8, columns *[Group][BinRows]uint8) {
	word := binary.LittleEndian
	for i := 0; i < BinRows; i += 8 {
		for j := 0; j < Group; j += 8 {
			// Eight words of eight bytes are transposed by exchanging bytes, then pairs, and then fours.
			from, to := (*[8][BinRows]uint8)(columns[j:]), (*[8][Group]uint8)(rows[i:])
			a, b := exchange(word.Uint64(from[0][i:]), word.Uint64(from[1][i:]), 8, 0x00ff00ff00ff00ff)
			c, d := exchange(word.Uint64(from[2][i:]), word.Uint64(from[3][i:]), 8, 0x00ff00ff00ff00ff)
			e, f := exchange(word.Uint64(from[4][i:]), word.Uint64(from[5][i:]), 8, 0x00ff00ff00ff00ff)
			g, h := exchange(word.Uint64(from[6][i:]), word.Uint64(from[7][i:]), 8, 0x00ff00ff00ff00ff)
			a, c = exchange(a, c, 16, 0x0000ffff0000ffff)
			b, d = exchange(b, d, 16, 0x0000ffff0000ffff)
			e, g = exchange(e, g, 16, 0x0000ffff0000ffff)
			f, h = exchange(f, h, 16, 0x0000ffff0000ffff)
			a, e = exchange(a, e, 32, 0x00000000ffffffff)
			b, f = exchange(b, f, 32, 0x00000000ffffffff)
			c, g = exchange(c, g, 32, 0x00000000ffffffff)
			d, h = exchange(d, h, 32, 0x00000000ffffffff)
			word.PutUint64(to[0][j:], a)
			word.PutUint64(to[1][j:], b)
			word.PutUint64(to[2][j:], c)
			word.PutUint64(to[3][j:], d)
			word.PutUint64(to[4][j:], e)
			word.PutUint64(to[5][j:], f)
			word.PutUint64(to[6][j:], g)
			word.PutUint64(to[7][j:], h)
		}
	}
}

// exchange swaps the bits of b that are in mask with the bits of a that lie shift places higher.
func exchange(a, b uint64, shift uint, mask uint64) (_, _ uint64) {
	differ := (a>>shift ^ b) & mask
	return a ^ differ<<shift, b ^ differ
}
