package kernel

// Slack is how many elements past those in use a scratch slice must have.
const Slack = 8

func gatherPortable(to, column []float32, rows []int32) (low, high float32) {
	low, high = column[rows[0]], column[rows[0]]
	to = to[:len(rows)]
	for i, row := range rows {
		v := column[row]
		to[i] = v
		if v < low {
			low = v
		}
		if v > high {
			high = v
		}
	}
	return low, high
}

func countPortable(values []float32, cut float32) int32 {
	n := 0
	for _, v := range values {
		n += atMost(v, cut)
	}
	return int32(n)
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
