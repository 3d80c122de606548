package page

import (
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/infra/api"
)

func TestWhatToExpect(t *testing.T) {
	corrected := &api.Estimate{Value: 0.8, Low: 0.7, High: 0.9}
	for want, c := range map[string]struct {
		leaky   bool
		verdict *api.Verdict
		more    api.Metrics
	}{
		"about 0.800 (95% interval 0.700–0.900; 0.950 before the correction for luck).": {verdict: &api.Verdict{Corrected: corrected}},
		"0.950 before the rough correction":                                             {verdict: &api.Verdict{Corrected: corrected, Approximate: true}},
		"about 0.600 (by nested":                                                        {verdict: &api.Verdict{Corrected: corrected, Approximate: true, Nested: new(0.6)}},
		"no better than chance":                                                         {verdict: &api.Verdict{Corrected: &api.Estimate{Value: 0.6, Low: 0.4, High: 0.9}}},
		"says nothing about new seizures":                                               {verdict: &api.Verdict{Corrected: corrected}, leaky: true},
		"0.950, which is not corrected":                                                 {},
		"warned of 2 of 3 seizures, and was in warning for 25% of the time": {
			more: api.Metrics{"detected": 2, "seizures": 3, "time_in_warning": 0.25}},
	} {
		row := api.Row{Verdict: c.verdict, Metrics: api.Metrics{"auc": 0.95}}
		for name, value := range c.more {
			row.Metrics[name] = value
		}
		v := View{Sweep: api.Sweep{RankBy: "auc", Leaky: c.leaky}}
		if got := v.expectation(row); !strings.Contains(got, want) {
			t.Errorf("%q lacks %q", got, want)
		}
	}
}

func TestOnlyATestDisplacesTheFirstScope(t *testing.T) {
	scope := func(name, outcome string, difference float64) api.ScopeMean {
		return api.ScopeMean{Scope: name, Test: &api.PairedTest{Outcome: outcome, Difference: api.Estimate{Value: difference}}}
	}
	for want, others := range map[string][]api.ScopeMean{
		"first": {scope("lucky", api.Undecided, 0.3), scope("poor", api.Worse, -0.4)},
		"best":  {scope("good", api.Better, -1), scope("best", api.Better, -2)}, // of a metric where less is better
	} {
		if got := winningScope(&api.ScopeVerdict{Scopes: append([]api.ScopeMean{{Scope: "first"}}, others...)}); got != want {
			t.Errorf("the answer is for the scope %s, want %s", got, want)
		}
	}
}

func TestARunningSweepGivesTheRangeOfItsSubjects(t *testing.T) {
	o := &outcome{}
	for _, auc := range []float64{0.9, 0.6, 0.8} {
		r := &leaderboard.Record{Row: api.Row{Metrics: api.Metrics{"auc": auc}}}
		o.winners, o.subjects = append(o.winners, r), append(o.subjects, r)
	}
	v := View{Sweep: api.Sweep{RankBy: "auc", State: api.Running}}
	text := strings.Join(v.answer(t.Context(), o).Parts[0].Text, " ")
	if !strings.Contains(text, "results so far") || !strings.Contains(text, "runs from 0.600 to 0.900, not corrected") {
		t.Error(text)
	}
}
