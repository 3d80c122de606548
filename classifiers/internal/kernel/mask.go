package kernel

import (
	"math"
	"math/bits"
)

// Mask is a set of rows in a stretch of a column. Row i is bit i%64 of word i/64.
// It suits a set that has a good share of the rows, since the kernels then read the column without gathering.
type Mask []uint64

// Words returns the length of a mask over the given number of rows.
func Words(rows int) int { return (rows + 63) / 64 }

// Add puts a row in the mask.
func (m Mask) Add(row int32) { m[row>>6] |= 1 << (row & 63) }

// Remove takes the rows of other out of the mask.
func (m Mask) Remove(other Mask) {
	for i, word := range other[:len(m)] {
		m[i] &^= word
	}
}

// CountIn returns the number of the mask's rows that are also in other.
func (m Mask) CountIn(other Mask) int32 {
	n := 0
	for i, word := range other[:len(m)] {
		n += bits.OnesCount64(m[i] & word)
	}
	return int32(n)
}

// ListIn writes first plus each of the mask's rows that is also in other to the start of list, in ascending order.
// It returns their number.
func (m Mask) ListIn(other Mask, first int32, list []int32) int {
	n := 0
	for i, word := range other[:len(m)] {
		for word &= m[i]; word != 0; word &= word - 1 {
			list[n] = first + int32(bits.TrailingZeros64(word))
			n++
		}
		first += 64
	}
	return n
}

// vectorWords returns the number of whole words in a column, or 0 if the vector kernels cannot take it.
// Those kernels take any odd rows as the end of one more word, which is the last 64 rows of the column.
func vectorWords(column []float32) (words, odd int) {
	if Width == 0 {
		return 0, 0
	}
	return len(column) / 64, len(column) % 64
}

// Pass sets passed to the rows of m whose value is at most cut, and returns their number.
// Both masks cover just the rows of the column. It prefetches as many rows of next.
func Pass(passed, m Mask, column, next []float32, cut float32) int {
	words, odd := vectorWords(column)
	if words == 0 {
		return passPortable(passed, m, column, next, cut)
	}
	n := passVector(passed, m[:words], column, next, cut)
	if odd > 0 {
		last := Mask{m[words] << (64 - odd)}
		n += passVector(last, last, column[len(column)-64:], next, cut)
		passed[words] = last[0] >> (64 - odd)
	}
	return n
}

// Extremes returns the least and the greatest value in the rows of m, which covers just the rows of the column.
func Extremes(m Mask, column []float32) (low, high float32) {
	words, odd := vectorWords(column)
	if words == 0 {
		return extremesPortable(m, column)
	}
	low, high = extremesVector(m[:words], column)
	if odd > 0 {
		least, most := extremesVector(Mask{m[words] << (64 - odd)}, column[len(column)-64:])
		low, high = min(low, least), max(high, most)
	}
	return low, high
}

func passPortable(passed, m Mask, column, _ []float32, cut float32) int {
	n := 0
	for i, word := range m {
		kept := uint64(0)
		for ; word != 0; word &= word - 1 {
			bit := bits.TrailingZeros64(word)
			kept |= uint64(atMost(column[64*i+bit], cut)) << (bit & 63)
		}
		passed[i] = kept
		n += bits.OnesCount64(kept)
	}
	return n
}

func extremesPortable(m Mask, column []float32) (low, high float32) {
	low, high = float32(math.Inf(1)), float32(math.Inf(-1))
	for i, word := range m {
		for ; word != 0; word &= word - 1 {
			v := column[64*i+bits.TrailingZeros64(word)]
			if v < low {
				low = v
			}
			if v > high {
				high = v
			}
		}
	}
	return low, high
}
