package study

import (
	"fmt"
	"slices"

	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/search/score"
)

// checkMetric returns why a line's data cannot give a metric, or nil.
func (l *Line) checkMetric(name string) error {
	metric, _ := score.Find(name)
	return metric.Check(l.Timeline.Traits(l.Target))
}

// checkRanking refuses a rank_by that no subject and target can give, since every rank would be arbitrary.
func (s *Study) checkRanking() error {
	if slices.ContainsFunc(s.Lines, func(l *Line) bool { return l.checkMetric(s.Sweep.RankBy) == nil }) {
		return nil
	}
	return fault.Inputf("%s: rank_by: %w", s.Sweep.Where("rank_by"), s.Lines[0].checkMetric(s.Sweep.RankBy))
}

// metricNotes warns of each line whose data cannot give the ranking metric, or one that carries a constraint.
func (s *Study) metricNotes() (notes []string) {
	warn := func(metric, outcome string) {
		var reasons []string
		lines := map[string][]string{}
		for _, l := range s.Lines {
			err := l.checkMetric(metric)
			if err == nil {
				continue
			}
			name := l.Subject
			if len(s.Targets) > 1 || l.Target != pipeline.Seizure {
				name += " (" + l.Target + ")"
			}
			if lines[err.Error()] == nil {
				reasons = append(reasons, err.Error())
			}
			lines[err.Error()] = append(lines[err.Error()], name)
		}
		for _, reason := range reasons {
			notes = append(notes, fmt.Sprintf("%s: %s, because %s", some(lines[reason]), outcome, reason))
		}
	}
	warn(s.Sweep.RankBy, "the trials cannot be ranked")
	for _, c := range s.Sweep.Constraints {
		warn(c.Metric, "no trial can meet the constraints")
	}
	return notes
}
