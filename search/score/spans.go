package score

import (
	"cmp"
	"math"
	"slices"
)

// Spans are the times around seizures, in seconds, that scoring treats apart.
type Spans struct {
	// An alarm up to Before seconds before a seizure, or After seconds after it, is not false.
	Before, After float64
	// SzCORE's event scores widen each seizure by EventBefore and EventAfter, and merge events
	// that are less than Merge apart.
	EventBefore, EventAfter, Merge float64
}

// DefaultSpans returns the spans of SzCORE, which suit a few seizures a day.
func DefaultSpans() Spans {
	return Spans{Before: 30, After: 60, EventBefore: 30, EventAfter: 60, Merge: 90}
}

// leastGaps is how many times between seizures it takes to call seizures frequent. Fewer may be one cluster.
const leastGaps = 5

// ProposeSpans returns spans that suit a subject, given the seizures of each of its recordings.
//
// If the default Before and After would take more than a third of the median time between two seizures,
// they shrink in proportion until they do not, to whole seconds and no less than one. The spans of SzCORE's
// scores never change, so that those stay comparable with published ones.
func ProposeSpans(recordings ...[]Event) Spans {
	var gaps []float64
	for _, seizures := range recordings {
		seizures = slices.SortedFunc(slices.Values(seizures), byOnset)
		for i := 1; i < len(seizures); i++ {
			gaps = append(gaps, max(0, seizures[i].Onset-seizures[i-1].end()))
		}
	}
	spans := DefaultSpans()
	if len(gaps) < leastGaps {
		return spans
	}
	slices.Sort(gaps)
	scale := min(1, gaps[len(gaps)/2]/3/(spans.Before+spans.After))
	spans.Before = max(1, math.Floor(spans.Before*scale+slack))
	spans.After = max(1, math.Floor(spans.After*scale+slack))
	return spans
}

func byOnset(a, b Event) int { return cmp.Compare(a.Onset, b.Onset) }

// SpanSettings is what a sweep file says about spans. The zero value gives [DefaultSpans].
type SpanSettings struct {
	// Before, After and Merge are nil unless they are written. One that is written holds for SzCORE's scores too.
	Before *float64 `json:"before,omitempty"`
	After  *float64 `json:"after,omitempty"`
	Merge  *float64 `json:"merge,omitempty"`
	// Auto takes the spans that are not written from [ProposeSpans].
	Auto bool `json:"auto,omitempty"`
}

// For returns the spans of a subject, given the seizures of each of its recordings.
func (s SpanSettings) For(recordings ...[]Event) Spans {
	spans := DefaultSpans()
	if s.Auto {
		spans = ProposeSpans(recordings...)
	}
	if s.Before != nil {
		spans.Before, spans.EventBefore = *s.Before, *s.Before
	}
	if s.After != nil {
		spans.After, spans.EventAfter = *s.After, *s.After
	}
	if s.Merge != nil {
		spans.Merge = *s.Merge
	}
	return spans
}
