package study

import (
	"cmp"
	"math"
	"slices"

	"github.com/szsweep/szsweep/internal/data/events"
	"github.com/szsweep/szsweep/internal/data/recording"
)

// wholeEvents returns each recording's events. One that runs across a break between recordings is given whole to
// each of them, on that recording's clock. continues marks the recordings whose first event began in the one before.
func wholeEvents(files []*recording.Recording, own [][]recording.Event) (whole [][]recording.Event, continues []bool) {
	whole, continues = make([][]recording.Event, len(files)), make([]bool, len(files))
	for i, f := range files {
		whole[i] = slices.Clone(own[i])
		if i == 0 || !recording.Continues(files[i-1], f, own[i-1], own[i]) {
			continue
		}
		continues[i] = true
		onset := whole[i-1][len(whole[i-1])-1].Onset - (*f.Start - *files[i-1].Start)
		whole[i][0] = recording.Event{Onset: onset, Duration: own[i][0].End() - onset}
	}
	for i := len(files) - 1; i > 0; i-- {
		if continues[i] {
			whole[i-1][len(whole[i-1])-1].Duration = whole[i][0].Duration
		}
	}
	return whole, continues
}

// ownEvents returns each recording's seizures, or else its marked preictal periods, in order and without overlaps.
func ownEvents(files []*recording.Recording, preictal bool) [][]recording.Event {
	own := make([][]recording.Event, len(files))
	for i, f := range files {
		if own[i] = f.Events; preictal {
			own[i] = f.Preictal
		}
		if len(own[i]) > 1 {
			own[i] = events.Merge(own[i])
		}
	}
	return own
}

// seizuresSeenFrom returns the seizures that the i-th recording can place on its own clock, in order: its own, and
// those of the recordings that share a clock with it.
func seizuresSeenFrom(i int, files []*recording.Recording, own [][]recording.Event) []recording.Event {
	var seizures []recording.Event
	for k, other := range files {
		if k != i && (files[i].Start == nil || other.Start == nil) {
			continue
		}
		for _, e := range own[k] {
			if k != i {
				e.Onset += *other.Start - *files[i].Start
			}
			seizures = append(seizures, e)
		}
	}
	slices.SortFunc(seizures, func(a, b recording.Event) int { return cmp.Compare(a.Onset, b.Onset) })
	return seizures
}

// periods returns the preictal periods that lie partly in a recording, and the times in it that are too near a
// seizure to be interictal. A period that also lies in another recording is whole, so that it counts once.
func (s *Study) periods(r *recording.Recording, seizures []recording.Event) (preictal, ignore []recording.Event) {
	l, previous := s.Sweep.Labels, math.Inf(-1)
	for _, e := range seizures {
		from, to := max(previous, e.Onset-l.Horizon-l.Period), e.Onset-l.Horizon
		if s.Legacy || r.Start == nil {
			preictal = appendWithin(preictal, r, from, to)
		} else if max(from, 0) < min(to, r.End()) {
			preictal = append(preictal, recording.Event{Onset: from, Duration: to - from})
		}
		ignore = appendWithin(ignore, r, e.Onset-max(l.Gap, l.Horizon), e.End()+l.Gap)
		previous = e.End()
	}
	return preictal, ignore
}

// neighboursMargins returns the times in a recording that lie within the margin of another recording's seizure.
func neighboursMargins(r *recording.Recording, seizures []recording.Event, margin float64) (ignore []recording.Event) {
	for _, e := range seizures {
		if e.End() <= r.Begin() || e.Onset >= r.End() {
			ignore = appendWithin(ignore, r, e.Onset-margin, e.End()+margin)
		}
	}
	return ignore
}

// appendWithin appends the part of the time from one second to another that lies in the recording, if there is any.
func appendWithin(list []recording.Event, r *recording.Recording, from, to float64) []recording.Event {
	if from, to = max(from, 0), min(to, r.End()); from < to {
		return append(list, recording.Event{Onset: from, Duration: to - from})
	}
	return list
}
