// Package events reads the times of seizures from logs and annotations, and writes SzCORE's events files.
//
// Reading has two steps. A Reader turns a file into a Log, in which every column has a role and every text a verdict.
// Log.Place then finds the one reading of its times that fits the recordings. What neither step can explain is named
// in Doubts or, if it could change a label, refused with the setting that resolves it. docs/labels.md has the rules.
package events

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/szsweep/szsweep/internal/data/recording"
)

// maxSeconds bounds every time, at about 300 years.
const maxSeconds = 1e10

// Event is a seizure, in seconds from its recording's start.
type Event = recording.Event

func byOnset(a, b Event) int { return cmp.Compare(a.Onset, b.Onset) }

// Merge returns the events in order, with those that overlap or touch joined.
func Merge(events []Event) []Event {
	merged := []Event{}
	for _, e := range slices.SortedFunc(slices.Values(events), byOnset) {
		if n := len(merged); n == 0 || e.Onset > merged[n-1].End() {
			merged = append(merged, e)
		} else if e.End() > merged[n-1].End() {
			merged[n-1].Duration = e.End() - merged[n-1].Onset
		}
	}
	return merged
}

// Fit merges events and clips them to a recording that ends at the given second. It says what it changed.
func Fit(events []Event, end float64) (fitted []Event, warnings []string) {
	const wayOut = "check that the events belong to this file and are in seconds from its start"
	if !slices.IsSortedFunc(events, byOnset) {
		warnings = append(warnings, "the seizures are listed out of order, and are sorted")
	}
	merged := Merge(events)
	if len(merged) < len(events) {
		warnings = append(warnings, fmt.Sprintf("seizures overlap: the %d listed are merged into %d", len(events), len(merged)))
	}
	fitted = merged[:0]
	for _, e := range merged {
		from, to := max(e.Onset, 0), min(e.End(), end)
		switch {
		case from >= to:
			warnings = append(warnings, fmt.Sprintf("the seizure at %.8g s lies beyond the recording, "+
				"which ends at %.8g s, and is dropped; %s", e.Onset, end, wayOut))
			continue
		case from > e.Onset || to < e.End()-1e-6:
			warnings = append(warnings, fmt.Sprintf("the seizure from %.8g to %.8g s runs past the recording, "+
				"which ends at %.8g s, and is clipped; %s", e.Onset, e.End(), end, wayOut))
			e = Event{Onset: from, Duration: to - from}
		}
		fitted = append(fitted, e)
	}
	return fitted, warnings
}

// within reports whether an event lies in one of some merged seizures, or at most a second after it.
func within(merged []Event, e Event) bool {
	next, _ := slices.BinarySearchFunc(merged, e.End(), func(s Event, t float64) int { return cmp.Compare(s.End()+1, t) })
	return next < len(merged) && merged[next].Onset <= e.Onset
}

// pair returns the seizures that have a duration, and those between a mark for a start and one for an end.
func pair(spots []spot) (seizures []Event, err error) {
	var marks []spot
	for _, s := range spots {
		if s.Duration > 0 && s.row.verdict == Seizure {
			seizures = append(seizures, s.Event)
		} else {
			marks = append(marks, s)
		}
	}
	slices.SortStableFunc(marks, func(a, b spot) int { return cmp.Compare(a.Onset, b.Onset) })
	spans := Merge(seizures)
	const longest = 600 // seconds between two marks of a start that can be of one seizure
	open := math.NaN()
	for _, mark := range marks {
		switch ends := mark.row.verdict == SeizureEnd; {
		case ends && mark.Onset > open:
			seizures, open = append(seizures, Event{Onset: open, Duration: mark.Onset - open}), math.NaN()
		case within(spans, Event{Onset: mark.Onset}):
		case ends:
			return nil, fmt.Errorf("a seizure ends at %.8g s and has no start; mark its start", mark.Onset)
		case mark.Onset-open > longest:
			return nil, endless(open)
		case math.IsNaN(open):
			open = mark.Onset
		}
	}
	if !math.IsNaN(open) {
		return nil, endless(open)
	}
	return seizures, nil
}

func endless(onset float64) error {
	return fmt.Errorf(`the seizure at %.8g s has no end; give it a duration, or add a mark "seizure end"`, onset)
}
