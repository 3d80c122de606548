package numeric

// Within returns how many of the first values lie strictly between low and high. NaN does not.
func Within(values []float64, low, high float64) int {
	n := withinVectors(values, low, high)
	for n < len(values) && values[n] > low && values[n] < high {
		n++
	}
	return n
}
