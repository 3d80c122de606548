//go:build !amd64 || purego

package kernel

// Width is 0, since there are no vector kernels.
var Width = 0

// Gather copies the given rows of a column, at least one, to the scratch slice to, and returns their extremes.
func Gather(to, column, _ []float32, rows []int32) (low, high float32) {
	return gatherPortable(to, column, rows)
}

// Count returns how many of the values are at most cut.
func Count(values []float32, cut float32) int32 { return countPortable(values, cut) }

// Partition moves the rows whose value is at most cut to the front, keeps the order on each side,
// and returns their number. spare is a scratch slice.
func Partition(rows, spare []int32, column []float32, cut float32) int {
	return partitionPortable(rows, spare, column, cut)
}

// Search must not be called when Width is 0.
func (l *Lanes[R]) Search(*Cut, *Node, []uint32, []int32, int) { panic("kernel: no vector kernels") }

// SortLanes must not be called when Width is 0.
func SortLanes([]uint32, int) { panic("kernel: no vector kernels") }

// These stand in for the vector kernels of boosting, which are never chosen when Width is 0.
var (
	binVector        = binPortable
	accumulateVector = accumulatePortable
	subtractVector   = subtractPortable
	bestScoresVector = bestScoresPortable
	addLeavesVector  = addLeavesPortable
)
