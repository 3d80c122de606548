package score

import (
	"math"
	"slices"
	"sort"
)

// Times in seconds.
const (
	day          = 24 * 60 * 60
	longestEvent = 300 // SzCORE cuts events that are longer than this
)

// Counts is one of SzCORE's two scores. A rate that is undefined is nil.
type Counts struct {
	Reference int `json:"reference"`
	TP        int `json:"tp"`
	FP        int `json:"fp"`

	Sensitivity       *float64 `json:"sensitivity"`
	Precision         *float64 `json:"precision"`
	F1                *float64 `json:"f1"`
	FalseAlarmsPerDay *float64 `json:"false_alarms_per_day"`
}

// Agreement is how well alarms match seizures by the rules of SzCORE.
type Agreement struct {
	Event  Counts `json:"event"`
	Sample Counts `json:"sample"`
	// Duration is the seconds of recording that were scored.
	Duration float64 `json:"duration"`
}

// SzCORE scores the alarms in one recording against its seizures. Events may be in any order and may
// overlap; what lies outside the recording is ignored.
func SzCORE(reference, hypothesis []Event, duration float64) Agreement {
	return DefaultSpans().SzCORE(reference, hypothesis, duration)
}

// SzCORE is like the function [SzCORE], but widens and merges events by these spans.
func (s Spans) SzCORE(reference, hypothesis []Event, duration float64) Agreement {
	var m matches
	match(slices.Clone(reference), slices.Clone(hypothesis), 0, duration, s, func(float64) *matches { return &m })
	return Agreement{m.event.counts(duration), m.sample.counts(duration), duration}
}

func (h hits) counts(seconds float64) Counts {
	rate := func(value float64, defined bool) *float64 {
		if !defined {
			return nil
		}
		return &value
	}
	return Counts{
		Reference: int(h.reference), TP: int(h.tp), FP: int(h.fp),
		Sensitivity: rate(h.sensitivity()), Precision: rate(h.precision()), F1: rate(h.f1()),
		FalseAlarmsPerDay: rate(ratio(h.fp*day, seconds)),
	}
}

type matches struct {
	event, sample hits
	seconds       float64
}

func (m *matches) add(o matches, sign float64) {
	m.event.add(o.event, sign)
	m.sample.add(o.sample, sign)
	m.seconds += sign * o.seconds
}

// ticks is a half-open range on a grid. Its ends are whole numbers.
type ticks struct{ from, to float64 }

// onGrid clips sorted events to a recording, rounds them to hz ticks a second, and merges those that
// are less than gap ticks apart. An event that rounds to nothing is given the least number of ticks.
func onGrid(events []Event, from, to, hz, gap, least float64) (merged []ticks) {
	for _, e := range events {
		if !(e.Onset < to && e.Duration >= 0 && (e.end() > from || e.Onset >= from)) {
			continue
		}
		t := ticks{math.RoundToEven(max(e.Onset, from) * hz), math.RoundToEven(min(e.end(), to) * hz)}
		if t.to = max(t.to, t.from+least); t.to == t.from {
			continue
		}
		if last := len(merged) - 1; last >= 0 && t.from-merged[last].to < gap {
			merged[last].to = max(merged[last].to, t.to)
		} else {
			merged = append(merged, t)
		}
	}
	return merged
}

// overlap returns the ticks that t shares with the ranges, whose ends both ascend.
func (t ticks) overlap(ranges []ticks) (shared float64) {
	first := sort.Search(len(ranges), func(i int) bool { return ranges[i].to > t.from })
	for _, r := range ranges[first:] {
		if r.from >= t.to {
			break
		}
		shared += min(r.to, t.to) - max(r.from, t.from)
	}
	return shared
}

// match scores one recording, crediting each event to the counts that at returns for its onset.
// It works on ranges, not masks, so its cost does not grow with the recording's length. It sorts both lists.
func match(reference, hypothesis []Event, from, to float64, spans Spans, at func(seconds float64) *matches) {
	const hz = 10
	for _, events := range [][]Event{reference, hypothesis} {
		slices.SortFunc(events, byOnset)
	}
	pieces := func(events []Event) (out []ticks) {
		for _, t := range onGrid(events, from, to, hz, spans.Merge*hz, 1) {
			for ; t.to-t.from > longestEvent*hz; t.from += longestEvent * hz {
				out = append(out, ticks{t.from, t.from + longestEvent*hz})
			}
			out = append(out, t)
		}
		return out
	}
	alarms := pieces(hypothesis)
	var hit []ticks
	for _, t := range pieces(reference) {
		counts := &at(t.from / hz).event
		counts.reference++
		if wide := (ticks{t.from - spans.EventBefore*hz, t.to + spans.EventAfter*hz}); wide.overlap(alarms) > 0 {
			counts.tp++
			hit = append(hit, wide)
		}
	}
	for _, t := range alarms {
		if t.overlap(hit) == 0 {
			at(t.from/hz).event.fp++
		}
	}

	seizures, alarms := onGrid(reference, from, to, 1, 0, 0), onGrid(hypothesis, from, to, 1, 0, 0)
	for _, t := range seizures {
		counts := &at(t.from).sample
		counts.reference += t.to - t.from
		counts.tp += t.overlap(alarms)
	}
	for _, t := range alarms {
		at(t.from).sample.fp += t.to - t.from - t.overlap(seizures)
	}
}
