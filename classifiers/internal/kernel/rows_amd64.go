//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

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

// Gather copies the given rows of a column, at least one, to the scratch slice to, and returns their extremes.
// It prefetches the same rows of next. Like Partition, it does not check that the column has the rows.
func Gather(to, column, next []float32, rows []int32) (low, high float32) {
	if Width == 0 || len(rows) < 8 {
		return gatherPortable(to, column, rows)
	}
	return gatherAVX2(&to[:len(rows)][0], &column[0], &next[0], &rows[0], len(rows))
}

// Count returns how many of the values, which are part of a scratch slice, are at most cut.
func Count(values []float32, cut float32) int32 {
	if Width == 0 || len(values) == 0 {
		return countPortable(values, cut)
	}
	return int32(countAVX2(&values[:len(values)+Slack][0], len(values), cut))
}

// Partition moves the rows whose value is at most cut to the front, keeps the order on each side,
// and returns their number. spare is a scratch slice.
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
