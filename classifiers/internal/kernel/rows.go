package kernel

// Slack is how many elements past those in use a scratch slice must have.
const Slack = 8

// Batch is how many candidate columns of an extra tree are searched together, one in each lane.
const Batch = 8

func gatherPortable(to [][Batch]float32, columns [][]float32, batch, rows []int32, low, high *[Batch]float32) {
	to = to[:len(rows)]
	for lane, j := range batch {
		column := columns[j]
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
		low[lane], high[lane] = least, most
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
