package score

import (
	"math"
	"slices"
	"sort"
)

// Event is a seizure or an alarm, in seconds.
type Event struct {
	Onset    float64 `json:"onset"`
	Duration float64 `json:"duration"`
}

func (e Event) end() float64 { return e.Onset + e.Duration }

// Stretch is a series of consecutive held-out windows: part of a continuous recording, a seizure's clips,
// or a run of interictal clips. Alarm rules start afresh in each stretch.
type Stretch struct {
	Fold, Group int
	// From and To are the stretch's extent, on the same clock as Events and Ends.
	From, To float64
	// Continuous marks real continuous EEG, to which SzCORE's scores apply.
	Continuous bool
	// Quiet marks a stretch of a recording that has no seizure.
	Quiet bool
	// Recording is shared by the stretches of one recording.
	Recording int
	// Events are the seizures to detect or, when forecasting, the preictal periods. Those outside the
	// extent are not counted. If there are none, the positive windows are one event of unknown onset.
	Events []Event
	// Ends, Scores and Labels have a value for each window, in time order.
	// A label is 1, 0, or -1 for a window that is left out of the window metrics.
	Ends   []float64
	Scores []float32
	Labels []int8
	// Step is the time from one window to the next. A window's decision covers its last Step seconds.
	Step float64
	// Spans is nil for [DefaultSpans].
	Spans *Spans

	// Subject tells apart the stretches of several subjects.
	Subject string
	// EventNumbers, unless it is nil, identifies each of the Events among the subject's. An event that lies in
	// several recordings has the same number in each, and counts once.
	EventNumbers []int
	// Delays, unless it is nil, holds the seconds from the seizure's onset to the end of each window. It is for clips
	// that do not begin at the onset, or do not follow each other.
	Delays []float64
}

func (s *Stretch) spans() Spans {
	if s.Spans == nil {
		return DefaultSpans()
	}
	return *s.Spans
}

// slack absorbs rounding in times that were computed from sample counts.
const slack = 1e-6

// covering returns the half-open range of windows whose decisions overlap the time from a to b.
func (s *Stretch) covering(a, b float64) (first, last int) {
	first = sort.SearchFloat64s(s.Ends, a+slack)
	last = sort.SearchFloat64s(s.Ends, max(b-slack, a+slack)+s.Step)
	return first, max(first, last)
}

// holds reports whether part of the event lies within the stretch.
func (s *Stretch) holds(e Event) bool {
	return s.To <= s.From || (e.Onset < s.To && (e.end() > s.From || e.Onset >= s.From))
}

// Background marks the windows in which an alarm is false: the negative ones away from every event.
func (s *Stretch) Background() []bool {
	marks := make([]bool, len(s.Labels))
	for i, label := range s.Labels {
		marks[i] = label == 0
	}
	spans := s.spans()
	for _, e := range s.Events {
		first, last := s.covering(e.Onset-spans.Before, e.end()+spans.After)
		clear(marks[first:last])
	}
	return marks
}

// seizure is an event to detect. Gaps in the signal can spread it over several stretches.
type seizure struct{ parts []part }

// part is the windows of one stretch that a seizure covers.
type part struct {
	stretch int
	run
	onset float64 // on that stretch's clock; NaN if unknown
}

// seizureKey is what the parts of one seizure have in common.
type seizureKey struct {
	subject          string
	group, recording int
	event            uint64
}

func findSeizures(stretches []Stretch) []seizure {
	var found []seizure
	index := map[seizureKey]int{}
	add := func(p part, number int) {
		s := &stretches[p.stretch]
		key := seizureKey{s.Subject, s.Group, s.Recording, math.Float64bits(p.onset)}
		if len(s.EventNumbers) > 0 {
			key.recording, key.event = -1, uint64(s.EventNumbers[number])
		}
		// With no numbers, a seizure goes on only in a later stretch; otherwise this is another subject's.
		i, known := index[key]
		if !known || (len(s.EventNumbers) == 0 && s.From < stretches[found[i].parts[0].stretch].To) {
			i, found = len(found), append(found, seizure{})
			index[key] = i
		}
		found[i].parts = append(found[i].parts, p)
	}
	for i := range stretches {
		s := &stretches[i]
		for number, e := range s.Events {
			if s.holds(e) {
				first, last := s.covering(e.Onset, e.end())
				add(part{i, run{first, last}, e.Onset}, number)
			}
		}
		if len(s.Events) > 0 {
			continue
		}
		if first := slices.Index(s.Labels, 1); first >= 0 {
			last := len(s.Labels)
			for s.Labels[last-1] != 1 {
				last--
			}
			add(part{i, run{first, last}, math.NaN()}, 0)
		}
	}
	return found
}
