// Package pipeline does the numerical work of a trial: it labels rows, assembles matrices from blocks,
// fits selection and classifier on training rows, and arranges held-out scores for judging.
package pipeline

import (
	"math"

	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/internal/engine/task"
	"github.com/szsweep/szsweep/search/split"
)

// row is one stack of windows in a cohort. Rows are in the order of recordings, then of time.
type row struct {
	end       float64
	recording int32
	span      int32
	fold      int32 // -1 when the window reaches across two spans, and so belongs to no fold
}

func layRows(c *task.Cohort, stack extract.Stack) []row {
	var rows []row
	spans, s := c.Plan.Spans, 0
	longest := stack[len(stack)-1].Window
	for i := range c.Recordings {
		r := &c.Recordings[i].Recording
		for s < len(spans)-1 && spans[s].Recording < i {
			s++
		}
		first := s
		for _, segment := range extract.Segments(r) {
			for j := range stack.Rows(segment.Samples, r.Rate) {
				end := segment.Start + stack.End(j)
				for end > spans[s].To && s+1 < len(spans) && spans[s+1].Recording == i {
					s++
				}
				fold := spans[s].Fold
				switch {
				case spans[s].Recording != i, s > first && end-longest < spans[s].From:
					fold = -1
				case c.Plan.Scheme == split.Shuffled:
					fold = c.Plan.RowFold(c.Seed, len(rows))
				}
				rows = append(rows, row{end, int32(i), int32(s), int32(fold)})
			}
		}
	}
	return rows
}

// Classes of a window. With two classes, late stands for the positive one.
const (
	ignored    = -1
	background = 0
	late       = 1
	early      = 2
)

// classify returns the class of the window of the given length that ends at end, and the seconds
// from its seizure's onset to that end, which is NaN outside seizures.
func classify(r *task.Recording, l task.Labels, window, end float64) (class int8, sinceOnset float64) {
	onset, positive := 0.0, r.Label == dataset.Ictal || (r.Label == dataset.Preictal && l.Target == task.Preictal)
	if r.Latency != nil {
		onset = -*r.Latency
	}
	if r.Continuous {
		onset, positive = covering(r.Events, l.Rule, end-window, end)
		if !positive && (touches(r.Ignore, 0, end-window, end) || (l.Margin > 0 && touches(r.Events, l.Margin, end-window, end))) {
			return ignored, math.NaN()
		}
	}
	if !positive {
		return background, math.NaN()
	}
	isEarly := end-window-onset < l.Early
	switch {
	case l.Target == task.Early && !isEarly:
		return background, end - onset
	case l.Target == task.ThreeClasses && isEarly:
		return early, end - onset
	}
	return late, end - onset
}

// covering returns the onset of the event that, by the rule, the window belongs to.
func covering(events []dataset.Event, rule string, start, end float64) (onset float64, ok bool) {
	const slack = 1e-9
	for _, e := range events {
		overlap := min(end, e.Onset+e.Duration) - max(start, e.Onset)
		switch rule {
		case "any":
			ok = overlap > slack
		case "all":
			ok = overlap >= end-start-slack
		case "end":
			ok = overlap > slack && end <= e.Onset+e.Duration+slack
		default:
			ok = overlap >= (end-start)/2-slack
		}
		if ok {
			return e.Onset, true
		}
	}
	return 0, false
}

func touches(events []dataset.Event, margin, start, end float64) bool {
	for _, e := range events {
		if start < e.Onset+e.Duration+margin && end > e.Onset-margin {
			return true
		}
	}
	return false
}

// foldSet marks the given folds of a plan.
type foldSet []bool

func newFoldSet(plan *split.Plan, folds []int) foldSet {
	set := make(foldSet, plan.Folds)
	for _, f := range folds {
		set[f] = true
	}
	return set
}

func (s foldSet) has(r row) bool { return r.fold >= 0 && s[r.fold] }
