package selection

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/step"
)

var ruleParam = step.Param{
	Name: "rule", Type: step.Text, Default: "two_sided", Words: []string{"two_sided", "literal"},
	Help: "two_sided ranks by max(AUC, 1 - AUC), so that a feature that falls in seizures counts; literal ranks by AUC.",
}

// rank returns the columns from best to worst by their AUC on the training rows, under the rule of s.
func rank(ctx context.Context, s step.Step, t classifiers.Training) ([]int, error) {
	// Sorting is the slow part. It is done here because a ranking that others share cannot be left half made.
	if err := t.X.Sort(ctx); err != nil {
		return nil, err
	}
	merit := sharedSeparations(t)
	if s.Text("rule") != "literal" {
		merit = slices.Clone(merit)
		for j, m := range merit {
			merit[j] = math.Abs(m)
		}
	}
	return descending(merit), nil
}

func sharedSeparations(t classifiers.Training) []float64 {
	if t.Memo == nil {
		return separations(t)
	}
	key := "selection/auc/" + digest.Bytes(t.Labels).String()
	return t.Memo.Get(key, func() (any, int64) { return separations(t), 8 * int64(len(t.X)) }).([]float64)
}

// descending orders columns by merit, and equal ones by their position.
func descending(merit []float64) []int {
	order := make([]int, len(merit))
	for j := range order {
		order[j] = j
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(merit[b], merit[a]), a-b) })
	return order
}

// separations returns 2 AUC - 1 for each column, so that a column and its negative are exactly opposite.
// With one class it returns zeros.
func separations(t classifiers.Training) []float64 {
	// One addition counts both classes: background rows in the low half, seizure rows in the high half.
	tally := make([]uint64, t.X.Rows())
	var total uint64
	for i, row := range t.Rows {
		tally[row] = 1 << (32 * min(t.Labels[i], 1))
		total += tally[row]
	}
	out := make([]float64, len(t.X))
	pairs := (total >> 32) * (total & math.MaxUint32)
	if pairs == 0 {
		return out
	}
	for j, column := range t.X {
		out[j] = float64(int64(twiceWins(column, tally)-pairs)) / float64(pairs)
	}
	return out
}

// twiceWins counts 2 for each pair of a seizure row above a background row, and 1 for each pair that ties.
func twiceWins(column *classifiers.Column, tally []uint64) uint64 {
	values := column.Values
	var wins, before, seen uint64 // before is seen as it stood at the start of this run of equal values
	last := float32(math.Inf(-1))
	for _, row := range column.Order() {
		if v := values[row]; v != last {
			wins += (seen - before) >> 32 * uint64(uint32(seen+before))
			before, last = seen, v
		}
		seen += tally[row]
	}
	return wins + (seen-before)>>32*uint64(uint32(seen+before))
}
