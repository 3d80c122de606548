//go:build !purego

package kernel

import (
	"math"
	"unsafe"

	"golang.org/x/sys/cpu"
)

//go:generate go run -C ../../../tools ./forestgen -kernels forest -pkg kernel -out ../classifiers/internal/kernel/avo_amd64.s -stubs ../classifiers/internal/kernel/avo_amd64.go
//go:generate go run -C ../../../tools ./forestgen -kernels boosting -pkg kernel -out ../classifiers/internal/kernel/avo_boosting_amd64.s -stubs ../classifiers/internal/kernel/avo_boosting_amd64.go

// Width is how many lanes the widest usable kernels have: 16, 8, or 0 for none. Tests lower it.
var Width = func() int {
	switch x := cpu.X86; {
	case !x.HasAVX2 || !x.HasBMI2 || !x.HasPOPCNT:
		return 0
	case x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL:
		return 16
	}
	return 8
}()

// Gather copies the given rows, at least one, of the chosen columns to the lanes of to, and finds their extremes.
// Each batch of columns fills the next len(rows) elements. It does not check that the table has the rows.
func Gather(to [][Batch]float32, from *Table, chosen, rows []int32, ranges *Ranges) {
	if Width == 0 {
		gatherPortable(to, from.Columns, chosen, rows, ranges)
		return
	}
	batches := (len(chosen) + Batch - 1) / Batch
	to = to[:batches*len(rows)]
	if Width == 16 && from.Narrow {
		for lane := 0; lane < len(chosen); lane += Batch {
			low, high := (*[Batch]float32)(ranges.Low[lane:]), (*[Batch]float32)(ranges.High[lane:])
			table, lanes := &from.Columns[0][0], len(chosen)-lane
			gatherNarrowAVX512(&to[0], table, &chosen[lane], lanes, &rows[0], len(rows), low, high)
			to = to[len(rows):]
		}
		return
	}
	var starts [MaxGathered]*float32
	for lane, j := range chosen {
		starts[lane] = unsafe.SliceData(from.Columns[j])
	}
	for lane := len(chosen); lane < batches*Batch; lane++ {
		starts[lane] = starts[lane-1]
	}
	*ranges = emptyRanges
	gatherAVX2(&to[0], &starts, batches, &rows[0], len(rows), &ranges.Low, &ranges.High)
}

var emptyRanges = func() (r Ranges) {
	for lane := range MaxGathered {
		r.Low[lane], r.High[lane] = float32(math.Inf(1)), float32(math.Inf(-1))
	}
	return r
}()

// Count finds how many of each lane's values are at most its cut, in three successive stretches of the given sizes.
func Count(counts *[3][Batch]int32, values [][Batch]float32, sizes *[3]int32, cuts *[Batch]float32) {
	if Width == 0 {
		countPortable(counts, values, sizes, cuts)
		return
	}
	countAVX2(counts, &values[:sizes[0]+sizes[1]+sizes[2]][0], sizes, cuts)
}

// Partition moves the rows whose value is at most cut to the front, keeps the order on each side,
// and returns their number. spare is a scratch slice. It does not check that the column has the rows.
func Partition(rows, spare []int32, column []float32, cut float32) int {
	if Width == 0 || len(rows) < 8 {
		return partitionPortable(rows, spare, column, cut)
	}
	n := partitionAVX2(&rows[0], &spare[:len(rows)][0], len(rows), &column[0], cut, &setBits)
	copy(rows[n:], spare)
	return n
}

var setBits = func() (table [256][8]uint8) {
	for mask := range table {
		list := table[mask][:0]
		for bit := range uint8(8) {
			if mask>>bit&1 == 1 {
				list = append(list, bit)
			}
		}
	}
	return table
}()
