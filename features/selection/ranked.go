package selection

import (
	"context"
	"math"
	"slices"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/features"
	"github.com/szsweep/szsweep/step"
)

var sUni = selector{
	Def: step.Def{
		Name: "s_uni", Version: "1", Help: "The single-channel columns with the best AUC.",
		Params: []step.Param{countParam("k", 30, "Columns to keep."), ruleParam},
	},
	check: func(s step.Step, cols []features.Column) error { return needs(s, cols, false) },
	quotas: func(s step.Step, cols []features.Column) []Quota {
		return []Quota{quotaOfKind(cols, s.Int("k"), false)}
	},
	fit: byRank(func(s step.Step, cols []features.Column, ranked []int) []int {
		return bestOfKind(ranked, cols, false, s.Int("k"))
	}),
}

var sMixed = selector{
	Def: step.Def{
		Name: "s_mixed", Version: "1", Help: "The single-channel columns and the multichannel columns with the best AUC.",
		Params: []step.Param{
			countParam("uni", 15, "Single-channel columns to keep."),
			countParam("multi", 15, "Multichannel columns to keep."),
			ruleParam,
		},
	},
	check: func(s step.Step, cols []features.Column) error {
		if err := needs(s, cols, true); err != nil {
			return err
		}
		return needs(s, cols, false)
	},
	quotas: func(s step.Step, cols []features.Column) []Quota {
		return []Quota{quotaOfKind(cols, s.Int("uni"), false), quotaOfKind(cols, s.Int("multi"), true)}
	},
	fit: byRank(func(s step.Step, cols []features.Column, ranked []int) []int {
		return append(bestOfKind(ranked, cols, false, s.Int("uni")), bestOfKind(ranked, cols, true, s.Int("multi"))...)
	}),
}

var sEach = selector{
	Def: step.Def{
		Name: "s_each", Version: "1", Help: "The column with the best AUC of each measure, and of each 10 Hz of a spectrum.",
		Params: []step.Param{
			countParam("k", 1, "Columns to keep of each measure or stretch of a spectrum."),
			{Name: "hz", Type: step.Float, Default: 10, Min: 0.01, Max: 1e5, Help: "Width of the stretches of a spectrum, in Hz."},
			ruleParam,
		},
	},
	quotas: quotasOfEach,
	fit:    byRank(bestOfEach),
}

var topK = selector{
	Def: step.Def{
		Name: "top_k", Version: "1", Help: "The columns with the best AUC.",
		Params: []step.Param{keepParam, ruleParam},
	},
	quotas: anyK,
	fit:    byRank(func(s step.Step, _ []features.Column, ranked []int) []int { return first(ranked, s.Int("k")) }),
}

var keepParam = step.Param{Name: "k", Type: step.Int, Default: 30, Min: 1, Max: 1e6, Shown: true, Help: "Most columns to keep."}

// byRank makes a fit of a rule that chooses from the ranked columns.
func byRank(choose func(s step.Step, cols []features.Column, ranked []int) []int) fitter {
	return func(ctx context.Context, s step.Step, t classifiers.Training, cols []features.Column) (learned, error) {
		ranked, err := rank(ctx, s, t)
		if err != nil {
			return learned{}, err
		}
		return keep(choose(s, cols, ranked)), nil
	}
}

func keep(chosen []int) learned { return learned{Chosen: slices.Sorted(slices.Values(chosen))} }

func first(ranked []int, k int) []int { return ranked[:min(k, len(ranked))] }

func needs(s step.Step, cols []features.Column, multi bool) error {
	switch {
	case slices.ContainsFunc(cols, func(c features.Column) bool { return c.Multi == multi }):
		return nil
	case multi:
		return step.Inapplicable("%s needs a multichannel column; add a family such as plv, or use s_uni", s.Name)
	}
	return step.Inapplicable("%s needs a single-channel column; add a family such as se, or use top_k", s.Name)
}

func bestOfKind(ranked []int, cols []features.Column, multi bool, k int) []int {
	return first(slices.DeleteFunc(slices.Clone(ranked), func(j int) bool { return cols[j].Multi != multi }), k)
}

// quotasOfEach counts a spectrum's stretches from its lowest frequency, so that 1 to 100 Hz makes ten,
// and 10 to 95 Hz nine, as in the paper.
func quotasOfEach(s step.Step, cols []features.Column) []Quota {
	type group struct {
		family, measure string
		stretch         int // from 1 in a spectrum
	}
	lowest := map[group]float64{}
	for _, c := range cols {
		g := group{c.Family, c.Measure, 0}
		if low, ok := lowest[g]; c.Spectral && (!ok || c.LowHz < low) {
			lowest[g] = c.LowHz
		}
	}
	var quotas []Quota
	indexOf := map[group]int{}
	for j, c := range cols {
		g := group{c.Family, c.Measure, 0}
		if c.Spectral {
			const rounding = 1e-9
			g.stretch = 1 + int(math.Floor((c.LowHz-lowest[g])/s.Float("hz")+rounding))
		}
		at, ok := indexOf[g]
		if !ok {
			at = len(quotas)
			indexOf[g], quotas = at, append(quotas, Quota{Keep: s.Int("k")})
		}
		quotas[at].Columns = append(quotas[at].Columns, j)
	}
	return quotas
}

func bestOfEach(s step.Step, cols []features.Column, ranked []int) []int {
	quotas, owner := quotasOfEach(s, cols), make([]int, len(cols))
	for i, q := range quotas {
		for _, j := range q.Columns {
			owner[j] = i
		}
	}
	var chosen []int
	for _, j := range ranked {
		if q := &quotas[owner[j]]; q.Keep > 0 {
			q.Keep--
			chosen = append(chosen, j)
		}
	}
	return chosen
}
