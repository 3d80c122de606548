package timeline

import (
	"math"
	"sort"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/search/split"
)

// Row is one stack of windows in a timeline. Rows are in the order of recordings, then of time.
type Row struct {
	End       float64
	Recording int32
	Span      int32
	Fold      int32 // -1 when the window reaches across two spans, and so belongs to no fold
}

// Rows lays a stack of windows over the timeline.
func Rows(c *Timeline, stack extract.Stack) []Row {
	var rows []Row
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
				rows = append(rows, Row{end, int32(i), int32(s), int32(fold)})
			}
		}
	}
	return rows
}

// Classify returns the class of the window of the given length that ends at end, and the seconds
// from its seizure's onset to that end, which is NaN outside seizures.
func Classify(r *Recording, l pipeline.Labels, window, end float64) (class int8, sinceOnset float64) {
	onset, positive := 0.0, r.Label == recording.Ictal || (r.Label == recording.Preictal && l.Target == pipeline.Preictal)
	if r.Latency != nil {
		onset = -*r.Latency
	}
	if r.Continuous {
		onset, positive = covering(r.Events, l.Rule, end-window, end)
		if !positive && (touches(r.Ignore, 0, end-window, end) || (l.Margin > 0 && touches(r.Events, l.Margin, end-window, end))) {
			return pipeline.ClassIgnored, math.NaN()
		}
	}
	if !positive {
		return pipeline.ClassBackground, math.NaN()
	}
	isEarly := end-window-onset < l.Early
	switch {
	case l.Target == pipeline.Early && !isEarly:
		return pipeline.ClassBackground, end - onset
	case l.Target == pipeline.ThreeClasses && isEarly:
		return pipeline.ClassEarly, end - onset
	}
	return pipeline.ClassPositive, end - onset
}

// covering returns the onset of the event that, by the rule, the window belongs to.
func covering(events []recording.Event, rule string, start, end float64) (onset float64, ok bool) {
	const slack = 1e-9
	for _, e := range events[firstEndingAfter(events, start):] {
		if e.Onset > end {
			break
		}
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

// touches reports whether a window overlaps one of the events, or the margin around it.
func touches(events []recording.Event, margin, start, end float64) bool {
	i := sort.Search(len(events), func(i int) bool { return start < events[i].End()+margin })
	return i < len(events) && end > events[i].Onset-margin
}

// firstEndingAfter returns the index of the first event that ends at the given time or later.
func firstEndingAfter(events []recording.Event, seconds float64) int {
	return sort.Search(len(events), func(i int) bool { return events[i].End() >= seconds })
}

// FoldSet marks the given folds of a plan.
type FoldSet []bool

// NewFoldSet returns the set of the given folds.
func NewFoldSet(plan *split.Plan, folds []int) FoldSet {
	set := make(FoldSet, plan.Folds)
	for _, f := range folds {
		set[f] = true
	}
	return set
}

// Has reports whether the row is in one of the folds.
func (s FoldSet) Has(r Row) bool { return r.Fold >= 0 && s[r.Fold] }
