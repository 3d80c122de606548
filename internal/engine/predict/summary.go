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
	tolerance          float64 // the seconds by which the times of a table's rows may be off
}

// Summarize sums up each subject's seizures for each period of the given length that has signal. A length of 0 gives one
// period for each subject, with all of its recordings.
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
			warnings = append(warnings, fmt.Sprintf("it is not known when each recording of %s began, so they are summed up "+
				"separately; a manifest's column \"start\" places them", tracks[0].subject))
		}
		for _, t := range tracks {
			periods = append(periods, t.periods(length)...)
		}
	}
	return periods, warnings, nil
}

// tracksOf returns one track for those of a subject's recordings whose start is known, and one for each of the others.
// The recordings must be in time order.
func tracksOf(all []Scored) ([]*track, error) {
	var tracks []*track
	var placed *track
	for i, s := range all {
		target := s.place(pipeline.Seizure)
		if target < 0 {
			return nil, fault.Inputf("a summary counts seizures, and the model of %s has no target seizure; "+
				"leave out --summary", s.Subject)
		}
		t := placed
		switch {
		case s.Start == nil && !s.Table && len(all) > 1:
			t = &track{subject: s.Subject, path: s.Path}
			tracks = append(tracks, t)
		case placed == nil:
			t = &track{subject: s.Subject}
			placed, tracks = t, append(tracks, t)
		}
		if !s.Table {
			t.addRecording(s, target, i > 0 && alarmContinues(all[i-1], s, target))
		} else if err := t.addRows(s, target); err != nil {
			return nil, err
		}
	}
	for _, t := range tracks {
		if err := t.merge(all[0]); err != nil {
			return nil, err
		}
	}
	return tracks, nil
}

// addRecording adds a recording's signal and alarms. continues joins its first alarm to the track's last.
func (t *track) addRecording(s Scored, target int, continues bool) {
	origin := 0.0
	if s.Start != nil {
		origin = *s.Start
	}
	for _, segment := range s.AllSegments() {
		t.recorded = append(t.recorded, recording.Event{Onset: origin + segment.Start, Duration: float64(segment.Samples) / s.Rate})
	}
	alarms := shifted(s.alarms(target), origin)
	if continues {
		last := &t.seizures[len(t.seizures)-1]
		last.Duration, alarms = max(last.End(), alarms[0].End())-last.Onset, alarms[1:]
	}
	t.seizures = append(t.seizures, alarms...)
}

// alarmContinues reports whether b follows a with no gap, and the alarm is on at both sides of the cut. File headers give
// starts in whole seconds, so less than a second is no gap.
func alarmContinues(a, b Scored, target int) bool {
	if a.Start == nil || b.Start == nil || a.Table || math.Abs(recording.Gap(a.Recording, b.Recording)) >= 1 {
		return false
	}
	before, after := a.Results[target].Windows, b.Results[target].Windows
	return len(before) > 0 && len(after) > 0 && before[len(before)-1].Alarm && after[0].Alarm
}

// addRows adds a part of a feature table, on the clock of the table's column "start".
func (t *track) addRows(s Scored, target int) error {
	if s.Times == nil {
		return fault.Inputf(`%s does not say when its rows are, so they cannot be summed up over time; `+
			`give it a column "start", in seconds`, s.Path)
	}
	t.tolerance = s.Times.Step / 2
	for _, run := range s.Times.Runs {
		t.recorded = append(t.recorded, recording.Event{Onset: run.Start, Duration: float64(run.Samples) * s.Times.Step})
		for i, w := range s.Results[target].Windows[run.First:][:run.Samples] {
			if w.Alarm {
				t.seizures = append(t.seizures, recording.Event{Onset: run.Start + float64(i)*s.Times.Step, Duration: s.Times.Step})
			}
		}
	}
	return nil
}

// merge joins the spans that touch. It refuses tables whose rows overlap in time, since they have no common clock.
func (t *track) merge(first Scored) error {
	slices.SortFunc(t.recorded, byOnset)
	for i := 1; i < len(t.recorded) && first.Table; i++ {
		if t.recorded[i].Onset < t.recorded[i-1].End()-t.tolerance {
			return fault.Inputf(`%s: two rows of %s start at about %g s, so they cannot be summed up over time; `+
				`count "start" from one instant for all of a subject's rows`, first.Path, t.subject, t.recorded[i].Onset)
		}
	}
	tolerance := max(touching, t.tolerance)
	t.recorded, t.seizures = union(t.recorded, tolerance), union(t.seizures, tolerance)
	return nil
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

func byOnset(a, b recording.Event) int { return cmp.Compare(a.Onset, b.Onset) }

// union sorts spans, and joins those that overlap or are at most gap seconds apart.
func union(spans []recording.Event, gap float64) []recording.Event {
	slices.SortFunc(spans, byOnset)
	var joined []recording.Event
	for _, span := range spans {
		if last := len(joined) - 1; last >= 0 && span.Onset <= joined[last].End()+gap {
			joined[last].Duration = max(joined[last].End(), span.End()) - joined[last].Onset
		} else {
			joined = append(joined, span)
		}
	}
	return joined
}
