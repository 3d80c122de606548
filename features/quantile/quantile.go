// Package quantile takes order statistics across the channels of a feature, for many windows at once.
//
// They say how much of the head a change covers, whichever channels it is in and however many there are.
package quantile

import (
	"math"
	"slices"

	"github.com/szsweep/szsweep/features/internal/lanes"
)

// tileRows is how many rows are sorted together. The tiles of 32 channels fit in the first cache.
const tileRows = 16 * lanes.Singles

// Across sets out[i][r] to the quantile at levels[i] of columns[0][r], columns[1][r] and so on. A level is from 0 to 1,
// and a quantile that falls between two values is interpolated linearly, as in NumPy.
//
// There is at least one column, and none holds NaN. The slices of out are equally long, and no longer than a column.
func Across(out [][]float32, levels []float64, columns [][]float32) {
	if len(out) == 0 || len(out[0]) == 0 {
		return
	}
	rows := len(out[0])
	size := min(tileRows, (rows+lanes.Singles-1)/lanes.Singles*lanes.Singles)
	tiles := slices.Collect(slices.Chunk(make([]float32, size*len(columns)), size))
	for first := 0; first < rows; first += size {
		count := min(size, rows-first)
		for c, tile := range tiles {
			copy(tile, columns[c][first:first+count])
		}
		sortAcross(tiles)
		for i, level := range levels {
			whole, part := math.Modf(level * float64(len(tiles)-1))
			dst, below := out[i][first:first+count], tiles[int(whole)][:count]
			if part == 0 {
				copy(dst, below)
				continue
			}
			for r, above := range tiles[int(whole)+1][:count] {
				dst[r] = float32(float64(below[r]) + float64(part*(float64(above)-float64(below[r]))))
			}
		}
	}
}

// sortAcross sorts every row of the tiles by Batcher's odd-even merges, whose comparisons do not depend on the values.
func sortAcross(tiles [][]float32) {
	for sorted := 1; sorted < len(tiles); sorted *= 2 {
		for gap := sorted; gap > 0; gap /= 2 {
			for start := gap % sorted; start+gap < len(tiles); start += 2 * gap {
				for a := start; a < min(start+gap, len(tiles)-gap); a++ {
					if sameMerge := a^(a+gap) < 2*sorted; sameMerge {
						lanes.Order(tiles[a], tiles[a+gap])
					}
				}
			}
		}
	}
}
