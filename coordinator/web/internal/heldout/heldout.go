// Package heldout reads one trial's held-out scores on one subject, and places them in the recordings:
// which seizures were missed, which alarms were false, and what the EEG was there.
package heldout

import (
	"cmp"
	"context"
	"slices"

	"github.com/szsweep/szsweep/features"
	"github.com/szsweep/szsweep/internal/engine/evaluate"
	"github.com/szsweep/szsweep/internal/engine/inputs"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/results"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/engine/timeline"
	"github.com/szsweep/szsweep/internal/engine/validation"
	"github.com/szsweep/szsweep/search/score"
	"github.com/szsweep/szsweep/search/split"
	"github.com/szsweep/szsweep/step"
)

// Trial is a trial's held-out scores on one subject.
type Trial struct {
	Stretches []score.Stretch
	// Scores and Labels join those of the stretches.
	Scores []float32
	Labels []int8
	// Thresholds is by fold.
	Thresholds  map[int]float64
	Alarm       step.Step
	Forecasting bool
	// Tracks is nil where rows have no order in time: in shuffled folds, and feature tables without times.
	Tracks []*Track

	loader   *inputs.Loader
	study    *study.Study
	timeline *study.Timeline
	rounds   []validation.Round
	trees    int
}

// Load reads the scores behind a complete record of one subject.
func Load(ctx context.Context, loader *inputs.Loader, s *study.Study, r *leaderboard.Record) (*Trial, error) {
	rounds, decision, err := results.Rounds(ctx, s, r)
	if err != nil {
		return nil, err
	}
	t := &Trial{Alarm: decision.Alarm, Forecasting: r.Target == pipeline.Preictal, Thresholds: map[int]float64{},
		loader: loader, study: s, timeline: s.Line(r.Subject, r.Target).Timeline, rounds: rounds, trees: decision.Trees}
	if t.Stretches, err = evaluate.Stretches(ctx, loader, validation.Outer(rounds), r.Target, decision); err != nil {
		return nil, err
	}
	for _, stretch := range t.Stretches {
		t.Scores, t.Labels = append(t.Scores, stretch.Scores...), append(t.Labels, stretch.Labels...)
		if t.Thresholds[stretch.Fold], err = results.Threshold(r, decision, stretch.Fold); err != nil {
			return nil, err
		}
	}
	if timed := !t.timeline.Table() || t.timeline.Files[0].Continuous; timed && t.timeline.Plan.Scheme != split.Shuffled {
		t.Tracks = t.tracks()
	}
	return t, nil
}

// Choice is a column, and the number of fits whose selection kept it.
type Choice struct {
	features.Column
	Fits int
}

// Selection is what a trial's selection kept.
type Selection struct {
	// Chosen has the most often chosen first. It is nil if no step picks columns.
	Chosen []Choice
	// Channels are those that any column, chosen or not, is made from.
	Channels []string
	Fits     int
}

// Selection returns the columns that the trial's fits chose.
func (t *Trial) Selection(ctx context.Context) (Selection, error) {
	s, fits := Selection{Fits: len(t.rounds)}, map[string]int{}
	for _, round := range t.rounds {
		scored, err := t.loader.Scored(ctx, round.Fit, t.trees)
		if err != nil {
			return s, err
		}
		for _, name := range scored.Chosen {
			fits[name]++
		}
	}
	if len(fits) == 0 {
		return s, nil
	}
	var timelines []*timeline.Timeline
	for _, part := range t.rounds[0].Fit.Parts {
		c, err := t.study.Timeline(ctx, part.Timeline)
		if err != nil {
			return s, err
		}
		timelines = append(timelines, c)
	}
	layout, err := timeline.Layout(t.rounds[0].Fit.View, timelines)
	if err != nil {
		return s, err
	}
	seen := map[string]bool{}
	for _, column := range layout.Columns() {
		for _, channel := range column.Channels {
			if !seen[channel] {
				seen[channel], s.Channels = true, append(s.Channels, channel)
			}
		}
		if n := fits[column.Name]; n > 0 {
			s.Chosen = append(s.Chosen, Choice{column, n})
		}
	}
	slices.SortStableFunc(s.Chosen, func(a, b Choice) int { return cmp.Compare(b.Fits, a.Fits) })
	return s, nil
}
