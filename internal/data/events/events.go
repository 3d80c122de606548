// Package events reads the times of seizures from every kind of annotation file, and writes SzCORE's kind.
package events

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/data/format/edf"
	"github.com/szsweep/szsweep/internal/data/recording"
)

// maxSeconds bounds every time, at about 300 years.
const maxSeconds = 1e10

// Event is a seizure, in seconds from its recording's start.
type Event = recording.Event

// Merge returns the events in order, with those that overlap or touch joined.
func Merge(events []Event) []Event {
	merged := []Event{}
	for _, e := range slices.SortedFunc(slices.Values(events), func(a, b Event) int { return cmp.Compare(a.Onset, b.Onset) }) {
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
	if !slices.IsSortedFunc(events, func(a, b Event) int { return cmp.Compare(a.Onset, b.Onset) }) {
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
			warnings = append(warnings, fmt.Sprintf("the seizure at %.8g s lies beyond the recording, which ends at %.8g s, and is dropped; %s", e.Onset, end, wayOut))
			continue
		case from > e.Onset || to < e.End()-1e-6:
			warnings = append(warnings, fmt.Sprintf("the seizure from %.8g to %.8g s runs past the recording, which ends at %.8g s, and is clipped; %s", e.Onset, e.End(), end, wayOut))
			e = Event{Onset: from, Duration: to - from}
		}
		fitted = append(fitted, e)
	}
	return fitted, warnings
}

var (
	// TUSZ's types of seizure end in "sz", and SzCORE's start with it.
	seizureWord = regexp.MustCompile(`(^|[^a-z])(seizures?|seiz|sz|ictal|(fn|gn|sp|cp|ab|tn|cn|tc|at|my)sz)($|[^a-z])`)
	denial      = regexp.MustCompile(`(^|[^a-z])(no|non|not|pre|post|inter|peri)[^a-z]*(seiz|sz|ictal)|(seizure|sz)[^a-z]*free`)
	endWord     = regexp.MustCompile(`(^|[^a-z])(ends?|ended|offset|off|stops?|stopped|over|termination)($|[^a-z])`)
	camelCase   = regexp.MustCompile(`([a-z])([A-Z])`)
)

// classify says whether the text of an annotation names a seizure, and if so whether it marks the end of one.
func classify(text string) (seizure, ends bool) {
	text = strings.ToLower(camelCase.ReplaceAllString(text, "$1 $2"))
	seizure = seizureWord.MatchString(text) && !denial.MatchString(text)
	return seizure, seizure && endWord.MatchString(text)
}

// FromAnnotations picks the seizures out of annotations: those with a duration, and pairs of marks for a start and an end.
// It also counts the annotations that are about something else.
func FromAnnotations(notes []edf.Annotation) (seizures []Event, others int, err error) {
	var marks []edf.Annotation
	for _, note := range notes {
		switch seizure, ends := classify(note.Text); {
		case !seizure:
			others++
		case math.Abs(note.Onset) > maxSeconds || note.Duration > maxSeconds:
			return nil, others, fmt.Errorf("a seizure at %g s that lasts %g s is impossible; give times in seconds", note.Onset, note.Duration)
		case note.Duration > 0 && !ends:
			seizures = append(seizures, Event{Onset: note.Onset, Duration: note.Duration})
		default:
			marks = append(marks, note)
		}
	}
	slices.SortStableFunc(marks, func(a, b edf.Annotation) int { return cmp.Compare(a.Onset, b.Onset) })
	spans := Merge(seizures)
	const longest = 600 // seconds between two marks of a start that can be of one seizure
	open := math.NaN()
	for _, mark := range marks {
		next, _ := slices.BinarySearchFunc(spans, mark.Onset, func(e Event, t float64) int { return cmp.Compare(e.End()+1, t) })
		within := next < len(spans) && spans[next].Onset <= mark.Onset
		switch _, ends := classify(mark.Text); {
		case ends && mark.Onset > open:
			seizures, open = append(seizures, Event{Onset: open, Duration: mark.Onset - open}), math.NaN()
		case within:
		case ends:
			return nil, others, fmt.Errorf("a seizure ends at %.8g s and has no start; mark its start", mark.Onset)
		case mark.Onset-open > longest:
			return nil, others, endless(open)
		case math.IsNaN(open):
			open = mark.Onset
		}
	}
	if !math.IsNaN(open) {
		return nil, others, endless(open)
	}
	return seizures, others, nil
}

func endless(onset float64) error {
	return fmt.Errorf(`the seizure at %.8g s has no end; give it a duration, or add a mark "seizure end"`, onset)
}
