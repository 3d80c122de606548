// Package evaluate arranges stored held-out scores in time, and turns them into a trial's metrics.
package evaluate

import (
	"context"
	"errors"

	"github.com/szsweep/szsweep/internal/engine/inputs"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/timeline"
	"github.com/szsweep/szsweep/internal/engine/validation"
	"github.com/szsweep/szsweep/search/score"
)

// Stretches arranges stored held-out scores in time, with their labels for the target. A stretch ends where a group
// does, and at a gap in the signal. The clips of one seizure, hour or interictal run are joined into one stretch,
// whose Recording is the first of them.
func Stretches(ctx context.Context, loader *inputs.Loader, held []validation.Held, target string,
	d pipeline.Decision) ([]score.Stretch, error) {
	var all []score.Stretch
	var lost inputs.Losses
	for _, h := range held {
		more, err := stretches(ctx, loader, h, target, d)
		if err := lost.Note(err); err != nil {
			return nil, err
		}
		all = append(all, more...)
	}
	return all, lost.Err()
}

func stretches(ctx context.Context, loader *inputs.Loader, h validation.Held, target string, d pipeline.Decision) ([]score.Stretch, error) {
	scored, err := loader.Scored(ctx, h.Fit, d.Trees)
	if err != nil {
		return nil, err
	}
	part := h.Fit.Parts[h.Part]
	c, err := loader.Timeline(ctx, part.Timeline)
	if err != nil {
		return nil, err
	}
	j := joiner{timeline: c, labels: h.Fit.Labels, view: h.Fit.View, decision: d, open: map[int32]*joined{}}
	j.labels.Target = target
	at := 0
	for _, n := range scored.Rows[:h.Part] {
		at += n
	}
	test, judged, end := timeline.NewFoldSet(&c.Plan, part.Test), timeline.NewFoldSet(&c.Plan, h.Folds), at+scored.Rows[h.Part]
	for _, r := range loader.Rows(part.Timeline, c, h.Fit.View) {
		if !test.Has(r) {
			continue
		}
		if at == end {
			return nil, errors.New("the stored scores do not match the recordings")
		}
		if judged.Has(r) {
			j.add(r, pipeline.Positive(scored.Scores, target, at))
		}
		at++
	}
	return j.finish(), nil
}
