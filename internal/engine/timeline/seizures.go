package timeline

import (
	"math"
	"slices"
	"sort"

	"github.com/szsweep/szsweep/search/score"
)

// Seizures lists a timeline's seizures or, when forecasting, its preictal periods. One that lies in several
// recordings has the same number in each.
type Seizures struct {
	timeline *Timeline
	numbers  [][]int // of each recording's events
	// placed holds the events of the recordings that have a Start, each once, on the subject's clock and in its order.
	placed []numbered
}

type numbered struct {
	score.Event
	number int
}

// sameTime is the most by which two recordings' clocks may disagree about one onset, in seconds.
const sameTime = 1e-4

// NewSeizures numbers the events of a timeline.
func NewSeizures(t *Timeline) *Seizures {
	s := &Seizures{timeline: t, numbers: make([][]int, len(t.Recordings))}
	next := 0
	for i := range t.Recordings {
		r := &t.Recordings[i]
		for _, e := range r.Events {
			if r.Start != nil {
				onset, last := *r.Start+e.Onset, len(s.placed)-1
				if e.Onset < r.Begin() && last >= 0 && math.Abs(s.placed[last].Onset-onset) < sameTime {
					s.numbers[i] = append(s.numbers[i], s.placed[last].number)
					continue
				}
				s.placed = append(s.placed, numbered{score.Event{Onset: onset, Duration: e.Duration}, next})
			}
			s.numbers[i] = append(s.numbers[i], next)
			next++
		}
	}
	sort.SliceStable(s.placed, func(a, b int) bool { return s.placed[a].Onset < s.placed[b].Onset })
	return s
}

// Near returns the events that lie partly between two times of a recording, on its clock, with their numbers.
// The times may reach beyond the recording, and then find the events of its neighbours.
func (s *Seizures) Near(recording int, from, to float64) (events []score.Event, numbers []int) {
	r := &s.timeline.Recordings[recording]
	for i := firstEndingAfter(r.Events, from); i < len(r.Events) && r.Events[i].Onset <= to; i++ {
		events, numbers = append(events, score.Event(r.Events[i])), append(numbers, s.numbers[recording][i])
	}
	if r.Start == nil || (from >= r.Begin() && to <= r.End()) {
		return events, numbers
	}
	for _, other := range s.placed {
		onset := other.Onset - *r.Start
		if onset > to {
			break
		}
		end := onset + other.Duration
		outside := end <= r.Begin() || onset >= r.End()
		if outside && end >= from && !slices.Contains(numbers, other.number) {
			events = append(events, score.Event{Onset: onset, Duration: other.Duration})
			numbers = append(numbers, other.number)
		}
	}
	return events, numbers
}

// Spans returns the subject's spans around seizures.
func (s *Seizures) Spans(settings score.SpanSettings) score.Spans {
	if !settings.Auto {
		return settings.For()
	}
	lists := [][]score.Event{nil}
	for _, e := range s.placed {
		lists[0] = append(lists[0], e.Event)
	}
	for i := range s.timeline.Recordings {
		if r := &s.timeline.Recordings[i]; r.Start == nil {
			own, _ := s.Near(i, math.Inf(-1), math.Inf(1))
			lists = append(lists, own)
		}
	}
	return settings.For(lists...)
}
