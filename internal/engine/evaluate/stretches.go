// Package evaluate arranges stored held-out scores in time, and turns them into a trial's metrics.
package evaluate

import (
	"context"
	"errors"
	"slices"

	"github.com/szsweep/szsweep/internal/engine/inputs"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/timeline"
	"github.com/szsweep/szsweep/internal/engine/validation"
	"github.com/szsweep/szsweep/search/score"
)

// Stretches arranges stored held-out scores in time, with their labels for the target. The clips of one
// seizure, hour or interictal run are joined into one stretch; a stretch's Recording is the first of them.
func Stretches(ctx context.Context, loader *inputs.Loader, held []validation.Held, target string, d pipeline.Decision) ([]score.Stretch, error) {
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
	j := joiner{timeline: c, labels: h.Fit.Labels, view: h.Fit.View, combine: d.Combine, open: map[int32]*joined{}}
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

// joiner builds stretches from rows in their order.
type joiner struct {
	timeline *timeline.Timeline
	labels   pipeline.Labels
	view     pipeline.View
	combine  string
	open     map[int32]*joined // by fold, since shuffled folds interleave
	all      []*joined
}

type joined struct {
	score.Stretch
	last   timeline.Row
	origin float64 // where the last timeline.Row's recording starts in the stretch
	count  int     // rows of that recording so far
}

func (j *joiner) add(r timeline.Row, value float32) {
	recording := &j.timeline.Recordings[r.Recording]
	s := j.open[r.Fold]
	switch {
	case s != nil && s.last.Span == r.Span:
	case s != nil && j.follows(s.last, r):
		s.origin, s.count, s.To = s.To, 0, s.To+recording.End()
	default:
		s = j.begin(r)
	}
	s.last = r
	class, _ := timeline.Classify(recording, j.labels, j.view.Windows[0], r.End)
	if s.count++; s.count > 1 && !recording.Continuous && (j.combine == "mean" || j.combine == "max") {
		i := len(s.Scores) - 1
		s.Ends[i], s.Step = s.origin+r.End, r.End
		if j.combine == "max" {
			s.Scores[i] = max(s.Scores[i], value)
		} else {
			s.Scores[i] += (value - s.Scores[i]) / float32(s.count)
		}
		return
	}
	s.Ends, s.Scores, s.Labels = append(s.Ends, s.origin+r.End), append(s.Scores, value), append(s.Labels, class)
}

// follows reports whether r begins the clip that comes after last's in one group.
func (j *joiner) follows(last, r timeline.Row) bool {
	a, b := &j.timeline.Recordings[last.Recording], &j.timeline.Recordings[r.Recording]
	spans := j.timeline.Plan.Spans
	return !a.Continuous && !b.Continuous && a.Label == b.Label && spans[last.Span].Group == spans[r.Span].Group
}

func (j *joiner) begin(r timeline.Row) *joined {
	recording, span := &j.timeline.Recordings[r.Recording], j.timeline.Plan.Spans[r.Span]
	s := &joined{Stretch: score.Stretch{
		Fold: int(r.Fold), Group: span.Group, From: span.From, To: span.To, Step: j.view.Step,
		Continuous: recording.Continuous, Recording: int(r.Recording), Quiet: len(recording.Events) == 0,
	}}
	for _, event := range recording.Events {
		s.Events = append(s.Events, score.Event(event))
	}
	j.open[r.Fold], j.all = s, append(j.all, s)
	return s
}

func (j *joiner) finish() []score.Stretch {
	out := make([]score.Stretch, len(j.all))
	for i, s := range j.all {
		if !s.Continuous && slices.Contains(s.Labels, pipeline.ClassPositive) {
			s.Events, s.Quiet = []score.Event{{Onset: s.From, Duration: s.To - s.From}}, false
		}
		out[i] = s.Stretch
	}
	return out
}
