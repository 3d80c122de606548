//go:build !amd64 || purego

package kernel

// Width is 0, since there are no vector kernels.
var Width = 0

// Gather copies the given rows, at least one, of the chosen columns to the lanes of to, and finds their extremes.
// Each batch of columns fills the next len(rows) elements. It does not check that the table has the rows.
func Gather(to [][Batch]float32, from *Table, chosen, rows []int32, ranges *Ranges) {
	gatherPortable(to, from.Columns, chosen, rows, ranges)
}

// Count finds how many of each lane's values are at most its cut, in three successive stretches of the given sizes.
func Count(counts *[3][Batch]int32, values [][Batch]float32, sizes *[3]int32, cuts *[Batch]float32) {
	countPortable(counts, values, sizes, cuts)
}

// Partition moves the rows whose value is at most cut to the front, keeps the order on each side,
// and returns their number. spare is a scratch slice. It does not check that the column has the rows.
func Partition(rows, spare []int32, column []float32, cut float32) int {
	return partitionPortable(rows, spare, column, cut)
}

// Search must not be called when Width is 0.
func (l *Lanes[R]) Search(*Cut, *Node, []uint32, []int32, int) { panic("kernel: no vector kernels") }

// SortLanes must not be called when Width is 0.
func SortLanes([]uint32, int) { panic("kernel: no vector kernels") }

// These stand in for the vector kernels, which are never chosen when Width is 0.
var (
	passVector       = passPortable
	extremesVector   = extremesPortable
	binVector        = binPortable
	accumulateVector = accumulatePortable
	subtractVector   = subtractPortable
	bestScoresVector = bestScoresPortable
	addLeavesVector  = addLeavesPortable
)
