//go:build !purego

package kernel

import "unsafe"

func binVector(bins *[BinRows]uint8, values *[BinRows]float32, edges *Edges) {
	switch count := len(edges.list); {
	case Width == 16 && count < len(edges.tree):
		binBySearchAVX512(&bins[0], &values[0], BinRows, &edges.tree, int32(count))
	case Width == 16:
		binByScanAVX512(&bins[0], &values[0], BinRows, &edges.list[0], count)
	default:
		binByScanAVX2(&bins[0], &values[0], BinRows, &edges.list[0], count)
	}
}

func accumulateVector(h Histogram, bins [][Group]uint8, rows []Row) {
	accumulateBMI2((*int64)(&h[0][0]), &bins[0][0], &rows[:len(rows)+Lookahead][0].Index, len(rows))
}

func subtractVector(h, part Histogram) {
	if Width == 16 {
		subtractAVX512((*int64)(&h[0][0]), (*int64)(&part[0][0]), len(h))
		return
	}
	subtractAVX2((*int64)(&h[0][0]), (*int64)(&part[0][0]), len(h))
}

func bestScoresVector(scores *[Group]float32, h Histogram, s *Splitting) {
	if Width == 16 {
		bestScoresAVX512(&scores[0], (*int64)(&h[0][0]), len(h), s.Gradient, s.Hessian, s.LeastHessian, s.L2)
		return
	}
	for lane := 0; lane < Group; lane += 8 {
		bestScoresAVX2(&scores[lane], (*int64)(&h[0][lane]), len(h), s.Gradient, s.Hessian, s.LeastHessian, s.L2)
	}
}

func addLeavesVector(sums []float32, columns [][]float32, first int, tests []Test, leaves *[MaxLeaves]float32) {
	list := (*int32)(unsafe.Pointer(unsafe.SliceData(tests)))
	if Width == 16 {
		addLeavesAVX512(&sums[0], len(sums), unsafe.SliceData(columns), first, list, len(tests), leaves)
		return
	}
	addLeavesAVX2(&sums[0], len(sums), unsafe.SliceData(columns), first, list, len(tests), leaves)
}

// SortLanes sorts each lane of a table that has Width lanes and the given number of rows. Width must not be 0,
// and the table must have room for [Padded] rows.
func SortLanes(table []uint32, rows int) { sortLanes(table[:Padded(rows)*Width], Width, rows) }
