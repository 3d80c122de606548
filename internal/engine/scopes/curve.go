package scopes

import (
	"fmt"
	"maps"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/search/score"
)

// Summarize fills in a curve's means and its answer from its subjects' points.
func Summarize(c *api.Curve) {
	own, others := map[int][]float64{}, map[int][]float64{}
	for _, s := range c.Subjects {
		if len(s.Points) == 0 || s.Points[0].Seizures > 0 {
			continue
		}
		for _, p := range s.Points {
			own[p.Seizures] = append(own[p.Seizures], p.Value)
			others[p.Seizures] = append(others[p.Seizures], s.Points[0].Value)
		}
	}
	c.Means = []api.CurveMean{}
	for _, seizures := range slices.Sorted(maps.Keys(own)) {
		m := api.CurveMean{Subjects: len(own[seizures]), Others: stat.Mean(others[seizures], nil)}
		m.Seizures, m.Value = seizures, stat.Mean(own[seizures], nil)
		if seizures > 0 {
			m.Test = pairedTest(c.Metric, own[seizures], others[seizures], 1)
		}
		c.Means = append(c.Means, m)
	}
	c.PaysFrom, c.Answer = paysFrom(c.Metric, c.Means)
}

// paysFrom finds where the curve rises above its start for good. It looks only at the means that at least half of the
// subjects reach, so that one subject with many seizures does not decide.
func paysFrom(metric string, means []api.CurveMean) (seizures *int, answer string) {
	var reached []api.CurveMean
	for _, m := range means {
		if m.Seizures > 0 && 2*m.Subjects >= means[0].Subjects {
			reached = append(reached, m)
		}
	}
	if reached == nil {
		return nil, "Too few subjects have points on the curve to say when personalizing pays."
	}
	first := len(reached)
	for first > 0 && sign(metric)*(reached[first-1].Value-reached[first-1].Others) > 0 {
		first--
	}
	shown := reached[min(first, len(reached)-1)]
	m, _ := score.Find(metric)
	figures := fmt.Sprintf("mean %s %s, against %s from the other subjects alone",
		metric, m.Format(shown.Value), m.Format(shown.Others))
	if shown.Test != nil {
		figures += "; " + describeTest(m, shown.Test)
	}
	own := fmt.Sprintf("%d of the subject's own seizures", shown.Seizures)
	switch {
	case first == len(reached):
		return nil, fmt.Sprintf("Personalizing does not yet pay with %s (%s).", own, figures)
	case shown.Test == nil || shown.Test.Outcome != api.Better:
		return &shown.Seizures, fmt.Sprintf("Personalizing is ahead from %s on, though its lead there may be luck (%s).",
			own, figures)
	}
	return &shown.Seizures, fmt.Sprintf("Personalizing pays from %s on (%s).", own, figures)
}
