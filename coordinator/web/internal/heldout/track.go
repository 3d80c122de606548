package heldout

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"sort"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/search/score"
)

// slack absorbs rounding in times that were computed from sample counts.
const slack = 1e-6

// Track is one continuous recording, or the clips of one seizure or run laid end to end, on one clock.
type Track struct {
	// ID is the place of its first recording among the subject's, which is the same in every trial.
	ID       int
	Name     string
	From, To float64
	// Table marks rows of a feature table. Adding Origin to a time of the track gives that of its column "start".
	Table     bool
	Origin    float64
	Stretches []score.Stretch
	// Events are its seizures or preictal periods, and Missed those of them with no alarm.
	Events, Missed []score.Event
	// False has the parts of Alarms that are in background.
	Alarms, False []score.Event

	parts []part
}

// part is a recording, and where it starts in its track.
type part struct {
	file   *recording.Recording
	origin float64
}

func end(e score.Event) float64 { return e.Onset + e.Duration }

func overlap(a, b score.Event) bool { return a.Onset < end(b)-slack && b.Onset < end(a)-slack }

// tracks returns those with events first, and otherwise in the order of the recordings.
func (t *Trial) tracks() []*Track {
	groups := make([]int, len(t.timeline.Files))
	for _, span := range t.timeline.Plan.Spans {
		groups[span.Recording] = span.Group
	}
	stretches := slices.Clone(t.Stretches)
	slices.SortStableFunc(stretches, func(a, b score.Stretch) int {
		return cmp.Or(cmp.Compare(a.Recording, b.Recording), cmp.Compare(a.From, b.From))
	})
	var all []*Track
	for _, s := range stretches {
		if len(all) == 0 || all[len(all)-1].ID != s.Recording {
			all = append(all, t.newTrack(s, groups))
		}
		all[len(all)-1].add(s, score.AlarmEvents(s, t.Thresholds[s.Fold], t.Alarm))
	}
	for _, k := range all {
		for _, e := range k.Events {
			if !slices.ContainsFunc(k.Alarms, func(alarm score.Event) bool { return overlap(alarm, e) }) {
				k.Missed = append(k.Missed, e)
			}
		}
	}
	slices.SortStableFunc(all, func(a, b *Track) int { return min(len(b.Events), 1) - min(len(a.Events), 1) })
	return all
}

func (t *Trial) newTrack(s score.Stretch, groups []int) *Track {
	files := t.timeline.Files
	first, window := files[s.Recording], slices.Max(t.rounds[0].Fit.View.Windows)
	k := &Track{ID: s.Recording, Name: path.Base(first.Path), From: s.From, parts: []part{{file: first}}}
	if first.Table {
		_, k.Origin = first.Locate(0)
		k.Table = true
		if first.Group != "" {
			k.Name += ", group " + first.Group
		}
		return k
	}
	// A stretch of clips has those of its group that hold a window.
	for i, at := s.Recording+1, first.End(); !s.Continuous && i < len(files) && at < s.To-slack; i++ {
		if f := files[i]; groups[i] == s.Group && f.Label == first.Label && f.End()+1/f.Rate >= window {
			k.parts, at = append(k.parts, part{f, at}), at+f.End()
		}
	}
	if len(k.parts) > 1 {
		k.Name += fmt.Sprintf(" and %d more", len(k.parts)-1)
	} else if first.Joined != nil {
		k.Name += fmt.Sprintf(" and %d more", len(first.Joined.Files)-1)
	}
	return k
}

func (k *Track) add(s score.Stretch, alarms []score.Event) {
	k.To, k.Stretches, k.Alarms = s.To, append(k.Stretches, s), append(k.Alarms, alarms...)
	for _, e := range s.Events {
		if e.Onset < s.To && (end(e) > s.From || e.Onset >= s.From) && !slices.Contains(k.Events, e) {
			k.Events = append(k.Events, e)
		}
	}
	background := s.Background()
	for _, alarm := range alarms {
		running := false
		for i := sort.SearchFloat64s(s.Ends, alarm.Onset+slack); i < len(s.Ends) && s.Ends[i] <= end(alarm)+slack; i++ {
			switch {
			case !background[i]:
				running = false
			case running:
				last := &k.False[len(k.False)-1]
				last.Duration = s.Ends[i] - last.Onset
			default:
				onset := max(s.Ends[i]-s.Step, s.From)
				running, k.False = true, append(k.False, score.Event{Onset: onset, Duration: s.Ends[i] - onset})
			}
		}
	}
}

// partAt returns the recording that holds a time of the track.
func (k *Track) partAt(at float64) part {
	return k.parts[max(0, sort.Search(len(k.parts), func(i int) bool { return k.parts[i].origin > at+slack })-1)]
}

// Locate returns the file that holds a time of the track, and the seconds into that file.
func (k *Track) Locate(at float64) (file string, seconds float64) {
	p := k.partAt(at)
	own, seconds := p.file.Locate(max(0, at-p.origin))
	return own.Path, seconds
}

// Course is the scores during one seizure. Times run from its onset to the end of each window.
type Course struct {
	Times  []float64
	Scores []float32
}

// Courses returns the course of each seizure whose onset is known, between two times from that onset,
// and the mean score of the background.
func (t *Trial) Courses(from, to float64) (courses []Course, quiet float64) {
	windows := 0.0
	for _, k := range t.Tracks {
		for _, s := range k.Stretches {
			background := s.Background()
			for i, value := range s.Scores {
				if background[i] && k.parts[0].file.Label != recording.Ictal {
					quiet, windows = quiet+float64(value), windows+1
				}
			}
		}
		for _, e := range k.Events {
			if c := k.course(e, from, to); len(c.Times) > 0 && !t.Forecasting {
				courses = append(courses, c)
			}
		}
	}
	return courses, quiet / windows
}

func (k *Track) course(e score.Event, from, to float64) (c Course) {
	for _, s := range k.Stretches {
		first, last := 0, len(s.Ends)
		if s.Continuous {
			first, last = sort.SearchFloat64s(s.Ends, e.Onset+from-slack), sort.SearchFloat64s(s.Ends, e.Onset+to+slack)
		}
		for i := first; i < last; i++ {
			at := s.Ends[i]
			since := at - e.Onset
			if !s.Continuous {
				p := k.partAt(at - s.Step/2)
				if p.file.Latency == nil {
					continue
				}
				since = *p.file.Latency + at - p.origin
			}
			if since >= from && since <= to && at <= end(e)+s.Step/2 {
				c.Times, c.Scores = append(c.Times, since), append(c.Scores, s.Scores[i])
			}
		}
	}
	return c
}
