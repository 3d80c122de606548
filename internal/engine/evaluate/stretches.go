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
		j := joiner{}
		err := j.read(ctx, loader, h, target, d)
		if err := lost.Note(err); err != nil {
			return nil, err
		}
		if err == nil {
			all = append(all, j.finish()...)
		}
	}
	return all, lost.Err()
}

// Place is where a score's window lies: in which of the timeline's recordings, and when in that recording's seconds.
// A score that combines a clip's windows has the place of them all.
type Place struct {
	Recording  int32
	Start, End float64
}

// Placed is [Stretches] for one fit. It also returns, for each stretch, the place of each score.
func Placed(
	ctx context.Context, loader *inputs.Loader, h validation.Held, target string, d pipeline.Decision,
) ([]score.Stretch, [][]Place, error) {
	j := joiner{placing: true}
	if err := j.read(ctx, loader, h, target, d); err != nil {
		return nil, nil, err
	}
	places := make([][]Place, len(j.all))
	for i, s := range j.all {
		places[i] = s.places
	}
	return j.finish(), places, nil
}

// read adds the rows that a fit held out.
func (j *joiner) read(
	ctx context.Context, loader *inputs.Loader, h validation.Held, target string, d pipeline.Decision,
) error {
	scored, err := loader.Scored(ctx, h.Fit, d.Trees)
	if err != nil {
		return err
	}
	part := h.Fit.Parts[h.Part]
	c, err := loader.Timeline(ctx, part.Timeline)
	if err != nil {
		return err
	}
	j.timeline, j.labels, j.view, j.decision, j.open = c, h.Fit.Labels, h.Fit.View, d, map[int32]*joined{}
	j.labels.Target = target
	at := 0
	for _, n := range scored.Rows[:h.Part] {
		at += n
	}
	test, judged := timeline.NewFoldSet(&c.Plan, part.Test), timeline.NewFoldSet(&c.Plan, h.Folds)
	end := at + scored.Rows[h.Part]
	for _, r := range loader.Rows(part.Timeline, c, h.Fit.View) {
		if !test.Has(r) {
			continue
		}
		if at == end {
			return errors.New("the stored scores do not match the recordings")
		}
		if judged.Has(r) {
			j.add(r, pipeline.Positive(scored.Scores, target, at))
		}
		at++
	}
	return nil
}
