package kernel

// Accumulate adds each row's pair to its bin in every lane of h. It does not check that bins has the rows,
// or that h has their bins.
func Accumulate(h Histogram, bins [][Group]uint8, rows []Row) {
	if Width == 0 || len(rows) == 0 {
		accumulatePortable(h, bins, rows)
		return
	}
	accumulateVector(h, bins, rows)
}

// Subtract takes part away from h, which has at least one bin.
func Subtract(h, part Histogram) {
	if Width == 0 {
		subtractPortable(h, part)
		return
	}
	subtractVector(h, part[:len(h)])
}

// BestScores finds, for each lane, the highest [Splitting.Score] of a cut after any bin of h, which has at least one.
func BestScores(scores *[Group]float32, h Histogram, s *Splitting) {
	if Width == 0 {
		bestScoresPortable(scores, h, s)
		return
	}
	bestScoresVector(scores, h, s)
}

// AddLeaves sends the rows from first onwards down a tree, and adds each row's leaf to its element of sums.
// The length of sums is a multiple of Strip. It does not check that the columns have the rows.
func AddLeaves(sums []float32, columns [][]float32, first int, tests []Test, leaves *[MaxLeaves]float32) {
	if Width == 0 || len(sums) == 0 {
		addLeavesPortable(sums, columns, first, tests, leaves)
		return
	}
	addLeavesVector(sums, columns, first, tests, leaves)
}
