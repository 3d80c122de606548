package predict

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

// touching is the gap in seconds below which two spans of time count as one. It absorbs rounding.
const touching = 1e-6

// Period sums up the seizures that were found in one subject over one period. A seizure is an unbroken alarm.
// All times are in seconds.
type Period struct {
	Subject string `json:"subject"`
	// Path is set only for a recording whose time among its subject's others is unknown, and which therefore has
	// periods of its own.
	Path string `json:"path"`
	// Start and End run from the start of the subject's first recording, or else of the recording at Path. For feature
	// tables they are on the clock of the column "start".
	Start float64 `json:"start"`
	End   float64 `json:"end"`
	// Recorded is how much of the period has signal.
	Recorded float64 `json:"recorded"`
	// Seizures counts those that begin in the period. MeanDuration is their mean length, or nil if there is none.
	Seizures     int      `json:"seizures"`
	MeanDuration *float64 `json:"mean_duration"`
	// TimeInSeizure is how much of the period lies in a seizure, wherever that began.
	TimeInSeizure float64 `json:"time_in_seizure"`
}

// track is recordings on one clock.
type track struct {
	subject, path      string
	recorded, seizures []recording.Event
}

// Summarize sums up each subject's seizures for each period of the given length that has signal. A length of 0 gives one
// period for each subject, with all of its recordings. Files that were scored as one signal must be given as that, as
// [Signals] does.
func Summarize(all []Scored, length float64) (periods []Period, warnings []string, err error) {
	for len(all) > 0 {
		n := 1
		for n < len(all) && all[n].Subject == all[0].Subject {
			n++
		}
		tracks, err := tracksOf(all[:n])
		if err != nil {
			return nil, nil, err
		}
		if n > 1 && !all[0].Continuous && !all[0].Table && all[0].Start == nil {
			warnings = append(warnings, fmt.Sprintf("the recordings of %s are separate clips, so a seizure that spans "+
				"several counts once in each", all[0].Subject))
		}
		all = all[n:]
		if length == 0 {
			periods = append(periods, endToEnd(tracks).periods(math.Inf(1))...)
			continue
		}
		if len(tracks) > 1 {
			warnings = append(warnings, fmt.Sprintf("it is not known when each recording of %s began, so they are "+
				`summed up separately; a column "start" that counts from one instant, `+
				"in a manifest or a table, places them", tracks[0].subject))
		}
		for _, t := range tracks {
			periods = append(periods, t.periods(length)...)
		}
	}
	return periods, warnings, nil
}

// tracksOf returns one track for those of a subject's signals whose start is known, and one for each of the others.
func tracksOf(all []Scored) ([]*track, error) {
	var tracks []*track
	var placed *track
	for _, s := range all {
		target := s.place(pipeline.Seizure)
		switch {
		case target < 0:
			return nil, fault.Inputf("a summary counts seizures, and the model of %s has no target seizure; "+
				"leave out --summary", s.Subject)
		case s.Table && !s.Continuous:
			return nil, fault.Inputf(`the rows of %s cannot be summed up over time; give it a column "start", in `+
				`seconds, with the step of the tables that were swept`, s.Path)
		}
		t := placed
		switch {
		case s.Start == nil && len(all) > 1:
			t = &track{subject: s.Subject, path: s.Name()}
			tracks = append(tracks, t)
		case placed == nil:
			t = &track{subject: s.Subject}
			placed, tracks = t, append(tracks, t)
		}
		t.add(s, target)
	}
	for _, t := range tracks {
		t.recorded, t.seizures = union(t.recorded), union(t.seizures)
	}
	return tracks, nil
}

// add adds a signal's extent, and the alarms of one of its detectors.
func (t *track) add(s Scored, target int) {
	origin := 0.0
	if s.Start != nil {
		origin = *s.Start
	}
	for _, segment := range s.AllSegments() {
		seconds := recording.Tidy(float64(segment.Samples) / s.Rate)
		t.recorded = append(t.recorded, recording.Event{Onset: origin + segment.Start, Duration: seconds})
	}
	t.seizures = append(t.seizures, shifted(s.alarms(target), origin)...)
}

// endToEnd lays tracks one after another, without joining their seizures.
func endToEnd(tracks []*track) *track {
	whole := &track{subject: tracks[0].subject}
	origin := 0.0
	for _, t := range tracks {
		whole.recorded = append(whole.recorded, shifted(t.recorded, origin)...)
		whole.seizures = append(whole.seizures, shifted(t.seizures, origin)...)
		origin = whole.recorded[len(whole.recorded)-1].End()
	}
	return whole
}

// periods cuts the track into periods of a length, which may be infinite, and returns those that have signal.
func (t *track) periods(length float64) []Period {
	if math.IsInf(length, 1) {
		length = t.recorded[len(t.recorded)-1].End()
	}
	byIndex := map[int]*Period{}
	var order []int
	spread(t.recorded, length, func(i int, seconds float64) {
		if byIndex[i] == nil {
			byIndex[i] = &Period{Subject: t.subject, Path: t.path, Start: float64(i) * length, End: float64(i+1) * length}
			order = append(order, i)
		}
		byIndex[i].Recorded += seconds
	})
	total := map[int]float64{} // of the durations of the seizures that begin in each period
	for _, seizure := range t.seizures {
		begun := false
		spread([]recording.Event{seizure}, length, func(i int, seconds float64) {
			p := byIndex[i]
			if p == nil {
				return // A window's last step can reach a little before the signal.
			}
			p.TimeInSeizure += seconds
			if !begun {
				begun = true
				p.Seizures++
				total[i] += seizure.Duration
				p.MeanDuration = new(total[i] / float64(p.Seizures))
			}
		})
	}
	periods := make([]Period, len(order))
	for at, i := range order {
		periods[at] = *byIndex[i]
	}
	return periods
}

// spread passes to add the seconds that each span has in each period that it reaches into.
func spread(spans []recording.Event, length float64, add func(period int, seconds float64)) {
	for _, span := range spans {
		for i := int(math.Floor(span.Onset / length)); float64(i)*length < span.End(); i++ {
			if seconds := min(span.End(), float64(i+1)*length) - max(span.Onset, float64(i)*length); seconds > touching {
				add(i, seconds)
			}
		}
	}
}

func shifted(spans []recording.Event, by float64) []recording.Event {
	moved := slices.Clone(spans)
	for i := range moved {
		moved[i].Onset += by
	}
	return moved
}

// union sorts spans, and joins those that overlap or touch.
func union(spans []recording.Event) []recording.Event {
	slices.SortFunc(spans, func(a, b recording.Event) int { return cmp.Compare(a.Onset, b.Onset) })
	var joined []recording.Event
	for _, span := range spans {
		if last := len(joined) - 1; last >= 0 && span.Onset <= joined[last].End()+touching {
			joined[last].Duration = max(joined[last].End(), span.End()) - joined[last].Onset
		} else {
			joined = append(joined, span)
		}
	}
	return joined
}
