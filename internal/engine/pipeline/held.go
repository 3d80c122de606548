package pipeline

import (
	"context"
	"errors"
	"slices"

	"github.com/szsweep/szsweep/internal/engine/task"
	"github.com/szsweep/szsweep/internal/lib/memo"
	"github.com/szsweep/szsweep/search/score"
	"github.com/szsweep/szsweep/step"
)

// Scored reads what a fit gave its test rows. A fit that could not be made is an inapplicable error.
func (e *Engine) Scored(ctx context.Context, f task.Fit, trees int) (task.Scored, error) {
	key := task.Output(task.Scores, f.Sum(), trees)
	scored, err := memo.Get(e.memo, key, func() (task.Scored, int64, error) {
		data, err := e.objects.Get(ctx, key)
		if err != nil {
			return task.Scored{}, 0, err
		}
		scored, err := task.DecodeScored(data)
		return scored, int64(len(data)), err
	})
	if err == nil && scored.Skipped != "" {
		err = step.Inapplicable("%s", scored.Skipped)
	}
	return scored, err
}

// Positive returns the score for a target from a classifier's scores for one row.
// With three classes a seizure is late or early.
func Positive(scores [][]float32, target string, row int) float32 {
	switch {
	case len(scores) == 1:
		return scores[0][row]
	case target == task.Early:
		return scores[early-1][row]
	}
	return min(1, scores[late-1][row]+scores[early-1][row])
}

// Stretches arranges stored held-out scores in time, with their labels for the target. The clips of one
// seizure, hour or interictal run are joined into one stretch; a stretch's Recording is the first of them.
func (e *Engine) Stretches(ctx context.Context, held []task.Held, target string, d task.Decision) ([]score.Stretch, error) {
	var all []score.Stretch
	var lost losses
	for _, h := range held {
		stretches, err := e.stretches(ctx, h, target, d)
		if err := lost.note(err); err != nil {
			return nil, err
		}
		all = append(all, stretches...)
	}
	return all, lost.last
}

func (e *Engine) stretches(ctx context.Context, h task.Held, target string, d task.Decision) ([]score.Stretch, error) {
	scored, err := e.Scored(ctx, h.Fit, d.Trees)
	if err != nil {
		return nil, err
	}
	part := h.Fit.Parts[h.Part]
	c, err := e.Cohort(ctx, part.Cohort)
	if err != nil {
		return nil, err
	}
	j := joiner{cohort: c, labels: h.Fit.Labels, view: h.Fit.View, combine: d.Combine, open: map[int32]*joined{}}
	j.labels.Target = target
	at := 0
	for _, n := range scored.Rows[:h.Part] {
		at += n
	}
	test, judged, end := newFoldSet(&c.Plan, part.Test), newFoldSet(&c.Plan, h.Folds), at+scored.Rows[h.Part]
	for _, r := range e.rows(part.Cohort, c, h.Fit.View) {
		if !test.has(r) {
			continue
		}
		if at == end {
			return nil, errors.New("the stored scores do not match the recordings")
		}
		if judged.has(r) {
			j.add(r, Positive(scored.Scores, target, at))
		}
		at++
	}
	return j.finish(), nil
}

// joiner builds stretches from rows in their order.
type joiner struct {
	cohort  *task.Cohort
	labels  task.Labels
	view    task.View
	combine string
	open    map[int32]*joined // by fold, since shuffled folds interleave
	all     []*joined
}

type joined struct {
	score.Stretch
	last   row
	origin float64 // where the last row's recording starts in the stretch
	count  int     // rows of that recording so far
}

func (j *joiner) add(r row, value float32) {
	recording := &j.cohort.Recordings[r.recording]
	s := j.open[r.fold]
	switch {
	case s != nil && s.last.span == r.span:
	case s != nil && j.follows(s.last, r):
		s.origin, s.count, s.To = s.To, 0, s.To+recording.End()
	default:
		s = j.begin(r)
	}
	s.last = r
	class, _ := classify(recording, j.labels, j.view.Windows[0], r.end)
	if s.count++; s.count > 1 && !recording.Continuous && (j.combine == "mean" || j.combine == "max") {
		i := len(s.Scores) - 1
		s.Ends[i], s.Step = s.origin+r.end, r.end
		if j.combine == "max" {
			s.Scores[i] = max(s.Scores[i], value)
		} else {
			s.Scores[i] += (value - s.Scores[i]) / float32(s.count)
		}
		return
	}
	s.Ends, s.Scores, s.Labels = append(s.Ends, s.origin+r.end), append(s.Scores, value), append(s.Labels, class)
}

// follows reports whether r begins the clip that comes after last's in one group.
func (j *joiner) follows(last, r row) bool {
	a, b := &j.cohort.Recordings[last.recording], &j.cohort.Recordings[r.recording]
	spans := j.cohort.Plan.Spans
	return !a.Continuous && !b.Continuous && a.Label == b.Label && spans[last.span].Group == spans[r.span].Group
}

func (j *joiner) begin(r row) *joined {
	recording, span := &j.cohort.Recordings[r.recording], j.cohort.Plan.Spans[r.span]
	s := &joined{Stretch: score.Stretch{
		Fold: int(r.fold), Group: span.Group, From: span.From, To: span.To, Step: j.view.Step,
		Continuous: recording.Continuous, Recording: int(r.recording), Quiet: len(recording.Events) == 0,
	}}
	for _, event := range recording.Events {
		s.Events = append(s.Events, score.Event(event))
	}
	j.open[r.fold], j.all = s, append(j.all, s)
	return s
}

func (j *joiner) finish() []score.Stretch {
	out := make([]score.Stretch, len(j.all))
	for i, s := range j.all {
		if !s.Continuous && slices.Contains(s.Labels, late) {
			s.Events, s.Quiet = []score.Event{{Onset: s.From, Duration: s.To - s.From}}, false
		}
		out[i] = s.Stretch
	}
	return out
}
