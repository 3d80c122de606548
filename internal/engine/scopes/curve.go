package scopes

import (
	"fmt"
	"maps"
	"slices"

	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/search/score"
)

// mostCurveNotes bounds the missing points that a curve names.
const mostCurveNotes = 10

// Point is one subject's result with so many of its own seizures.
type Point struct {
	Subject  string
	Seizures int
	// Evidence holds the value. If it is nil, Missing says why there is none.
	Evidence *score.Evidence
	Missing  string
}

// NewCurve sums up points that are in the order of their subjects, each subject's from 0 seizures up. It leaves the
// curve's target and pipeline to the caller.
func NewCurve(metric string, points []Point) api.Curve {
	c := api.Curve{Metric: metric, Means: []api.CurveMean{}}
	pairs, missing := map[int][]pair{}, 0
	var zero *score.Evidence
	for _, p := range points {
		if p.Seizures == 0 {
			c.Subjects, zero = append(c.Subjects, api.SubjectCurve{Subject: p.Subject, Points: []api.CurvePoint{}}), p.Evidence
		}
		if p.Evidence == nil {
			if missing++; missing <= mostCurveNotes {
				c.Notes = append(c.Notes, fmt.Sprintf("%s has no point at %d: %s.", p.Subject, p.Seizures, p.Missing))
			}
			continue
		}
		own := &c.Subjects[len(c.Subjects)-1]
		own.Points = append(own.Points, api.CurvePoint{Seizures: p.Seizures, Value: p.Evidence.Value})
		if zero != nil {
			pairs[p.Seizures] = append(pairs[p.Seizures], pair{p.Evidence.Value, zero.Value, noise(p.Evidence, zero)})
		}
	}
	if missing > mostCurveNotes {
		c.Notes = append(c.Notes, fmt.Sprintf("%d more points are missing.", missing-mostCurveNotes))
	}
	for _, seizures := range slices.Sorted(maps.Keys(pairs)) {
		c.Means = append(c.Means, curveMean(metric, seizures, pairs[seizures]))
	}
	c.PaysFrom, c.Answer = paysFrom(metric, c.Means)
	return c
}

func curveMean(metric string, seizures int, pairs []pair) api.CurveMean {
	var own, others float64
	for _, p := range pairs {
		own, others = own+p.value, others+p.baseline
	}
	n := float64(len(pairs))
	m := api.CurveMean{Subjects: len(pairs), Others: others / n}
	m.Seizures, m.Value = seizures, own/n
	if seizures > 0 {
		m.Test = pairedTest(metric, pairs, 1)
	}
	return m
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
