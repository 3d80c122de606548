package selection

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/features"
	"github.com/szsweep/szsweep/step"
)

var lowRedundancy = selector{
	Def: step.Def{
		Name: "low_redundancy", Version: "1",
		Help: "The columns with the best AUC, passing over any that is much like one already kept.",
		Params: []step.Param{
			keepParam,
			{Name: "correlation", Type: step.Float, Default: 0.8, Min: 0, Max: 1,
				Help: "Largest absolute rank correlation between two kept columns."},
			ruleParam,
		},
	},
	quotas: anyK,
	fit:    fitLowRedundancy,
}

func fitLowRedundancy(ctx context.Context, s step.Step, t classifiers.Training, _ []features.Column) (learned, error) {
	ranked, err := rank(ctx, s, t)
	if err != nil {
		return learned{}, err
	}
	const rounding = 1e-12
	limit := s.Float("correlation") + rounding
	r := newRanker(t)
	var chosen []int
	var kept [][]float64
	for _, j := range ranked {
		if err := ctx.Err(); err != nil {
			return learned{}, err
		}
		ranks := r.unitRanks(t.X[j])
		if ranks == nil || slices.ContainsFunc(kept, func(k []float64) bool { return math.Abs(floats.Dot(k, ranks)) > limit }) {
			continue
		}
		if chosen = append(chosen, j); len(chosen) == s.Int("k") {
			break
		}
		kept = append(kept, slices.Clone(ranks))
	}
	if len(chosen) == 0 {
		chosen = ranked[:1] // every column is constant
	}
	return keep(chosen), nil
}

// ranker ranks the training rows of one column after another.
type ranker struct {
	position []int32 // by row of the matrix: 1 + its place among the training rows, or 0
	sorted   []int32
	ranks    []float64
}

func newRanker(t classifiers.Training) *ranker {
	r := &ranker{position: make([]int32, t.X.Rows()), ranks: make([]float64, len(t.Rows))}
	for i, row := range t.Rows {
		r.position[row] = int32(i) + 1
	}
	return r
}

// unitRanks returns the mean ranks, centred and of length 1, so that a dot product is Spearman's correlation.
// It returns nil for a constant column. The next call overwrites the result.
func (r *ranker) unitRanks(column *classifiers.Column) []float64 {
	r.sorted = slices.DeleteFunc(append(r.sorted[:0], column.Order()...), func(row int32) bool { return r.position[row] == 0 })
	for from, to := 0, 1; from < len(r.sorted); from, to = to, to+1 {
		for to < len(r.sorted) && column.Values[r.sorted[to]] == column.Values[r.sorted[from]] {
			to++
		}
		for _, row := range r.sorted[from:to] {
			r.ranks[r.position[row]-1] = float64(from + to - len(r.sorted))
		}
	}
	length := math.Sqrt(floats.Dot(r.ranks, r.ranks))
	if length == 0 {
		return nil
	}
	floats.Scale(1/length, r.ranks)
	return r.ranks
}
