package kernel

// Slack is how many elements past those in use a scratch slice must have.
const Slack = 8

// An extra tree gathers up to MaxGathered candidate columns at once, in batches that have one in each lane.
const (
	Batch       = 8
	MaxGathered = 4 * Batch
)

// Ranges holds the least and the greatest value of each gathered column.
type Ranges struct{ Low, High [MaxGathered]float32 }

// NarrowColumns is the most columns of a narrow table.
const NarrowColumns = 32

// Table is where [Gather] finds values.
type Table struct {
	Columns [][]float32
	// Narrow says that each column is the one before it without its first value, as in a table that is stored by
	// row, and that NarrowColumns values can be read from the start of any row.
	Narrow bool
}

func gatherPortable(values [][Batch]float32, columns [][]float32, chosen, rows []int32, ranges *Ranges) {
	for lane, j := range chosen {
		column, to := columns[j], values[lane/Batch*len(rows):][:len(rows)]
		least, most := column[rows[0]], column[rows[0]]
		for i, row := range rows {
			v := column[row]
			to[i][lane%Batch] = v
			if v < least {
				least = v
			}
			if v > most {
				most = v
			}
		}
		ranges.Low[lane], ranges.High[lane] = least, most
	}
}

func countPortable(counts *[3][Batch]int32, values [][Batch]float32, sizes *[3]int32, cuts *[Batch]float32) {
	for class, size := range sizes {
		for lane, cut := range cuts {
			n := 0
			for i := range values[:size] {
				n += atMost(values[i][lane], cut)
			}
			counts[class][lane] = int32(n)
		}
		values = values[size:]
	}
}

func partitionPortable(rows, spare []int32, column []float32, cut float32) int {
	n := 0
	for i, row := range rows {
		rows[n], spare[i-n] = row, row
		n += atMost(column[row], cut)
	}
	copy(rows[n:], spare)
	return n
}

func atMost(v, cut float32) int {
	if v <= cut {
		return 1
	}
	return 0
}
