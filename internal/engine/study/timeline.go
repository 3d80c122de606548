package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/timeline"
	"github.com/szsweep/szsweep/internal/lib/channel"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/search"
	"github.com/szsweep/szsweep/search/score"
	"github.com/szsweep/szsweep/search/split"
	"github.com/szsweep/szsweep/step"
)

// Timeline is a task's timeline with what only the coordinator knows of it.
type Timeline struct {
	*timeline.Timeline
	Sum digest.Sum
	// Files has, for each recording, its entry in the revision.
	Files []*dataset.Recording
}

// sharedChannels returns the channels that the recordings share, and the recordings that have them.
// One with less than half of the commonest montage is left out, so that it cannot empty the set.
func sharedChannels(files []*dataset.Recording) (channels []string, kept []*dataset.Recording, notes []string) {
	counts := map[string]int{}
	var commonest []string
	for _, f := range files {
		montage := strings.Join(f.Channels, "\x00")
		if counts[montage]++; commonest == nil || counts[montage] > counts[strings.Join(commonest, "\x00")] {
			commonest = f.Channels
		}
	}
	channels = commonest
	var odd []string
	for _, f := range files {
		if slices.Equal(f.Channels, commonest) {
			kept = append(kept, f)
			continue
		}
		narrowed := intersect(channels, f.Channels)
		if 2*len(narrowed) < len(commonest) {
			odd = append(odd, f.Path)
			continue
		}
		if _, missing := channel.Match(channels, narrowed); len(missing) > 0 {
			notes = append(notes, fmt.Sprintf("%s has no channel %s, which no recording of the subject will use", f.Path, some(missing)))
		}
		channels, kept = narrowed, append(kept, f)
	}
	if len(odd) > 0 {
		notes = append(notes, fmt.Sprintf("left out for lacking most of the channels that the other recordings have: %s; "+
			"to use them, give them a subject of their own in a manifest", some(odd)))
	}
	return channels, kept, notes
}

// intersect returns those of want that have holds, in any spelling.
func intersect(want, have []string) []string {
	index, _ := channel.Match(want, have)
	shared := []string{}
	for i, at := range index {
		if at >= 0 {
			shared = append(shared, want[i])
		}
	}
	return shared
}

func some(names []string) string {
	const most = 5
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}

// bare returns a recording without what says where it came from.
func bare(r *dataset.Recording) timeline.Recording {
	b := *r
	b.Path, b.Subject, b.Group, b.LeftOut, b.Source, b.Run = "", "", "", nil, dataset.Source{}, false
	return timeline.Recording{Recording: b}
}

// newTimeline splits one subject's labelled recordings, for detection or for forecasting.
func newTimeline(subject string, files []*dataset.Recording, sweep *search.Sweep, forecasting bool) (*Timeline, []string, error) {
	options := split.Options{Scheme: sweep.Validation.Scheme, Folds: sweep.Validation.Folds, Learned: sweep.LearnsThresholds()}
	positive := dataset.Ictal
	if forecasting {
		files = slices.DeleteFunc(slices.Clone(files), func(f *dataset.Recording) bool { return f.Label == dataset.Ictal })
		positive, options.Lead = dataset.Preictal, sweep.Labels.Horizon+sweep.Labels.Period
	}
	if len(files) == 0 {
		return nil, nil, step.Inapplicable("it has no %s recording; add some, or choose other targets", positive)
	}
	channels, files, notes := sharedChannels(files)
	c := &Timeline{Timeline: &timeline.Timeline{Subject: subject, Channels: channels}, Files: files}
	parts := make([]split.Recording, len(files))
	for i, f := range files {
		c.Recordings = append(c.Recordings, bare(f))
		parts[i] = split.Recording{Group: f.Group, Run: f.Run, Positive: f.Label == positive, Continuous: f.Continuous, To: f.End(), Start: f.Start}
		if len(f.Segments) > 0 {
			parts[i].From = f.Segments[0].Start
		}
		for _, e := range f.Events {
			parts[i].Events = append(parts[i].Events, score.Event(e))
		}
	}
	plan, err := split.Make(parts, options)
	if err != nil {
		return nil, notes, err
	}
	if c.Plan = *plan; plan.Scheme == split.Shuffled {
		c.Seed = digest.Of(sweep.Seed, subject).Uint64()
	}
	if forecasting {
		for i, f := range files {
			if f.Continuous {
				c.Recordings[i].Events, c.Recordings[i].Ignore = periods(f, files, sweep.Labels)
			}
		}
	}
	c.Plan.Notes = nil
	return c, append(notes, plan.Notes...), nil
}

// periods returns the preictal periods in a continuous recording, and the times around seizures that
// are not interictal. Seizures in the subject's other recordings count when the files share a clock.
func periods(r *dataset.Recording, all []*dataset.Recording, l search.Labels) (preictal, ignore []dataset.Event) {
	var seizures []dataset.Event
	for _, other := range all {
		if other != r && (r.Start == nil || other.Start == nil) {
			continue
		}
		for _, e := range other.Events {
			if other != r {
				e.Onset += *other.Start - *r.Start
			}
			seizures = append(seizures, e)
		}
	}
	slices.SortFunc(seizures, func(a, b dataset.Event) int { return cmp.Compare(a.Onset, b.Onset) })
	keep := func(list []dataset.Event, from, to float64) []dataset.Event {
		if from, to = max(from, 0), min(to, r.End()); from < to {
			return append(list, dataset.Event{Onset: from, Duration: to - from})
		}
		return list
	}
	previous := math.Inf(-1)
	for _, e := range seizures {
		preictal = keep(preictal, max(previous, e.Onset-l.Horizon-l.Period), e.Onset-l.Horizon)
		ignore = keep(ignore, e.Onset-max(l.Gap, l.Horizon), e.Onset+e.Duration+l.Gap)
		previous = e.Onset + e.Duration
	}
	return preictal, ignore
}

// holdoutTimeline makes one fold of the test clips that a key labels, each clip its own group.
func holdoutTimeline(of *Timeline, files []*dataset.Recording, key map[string]string) (*Timeline, error) {
	c := &Timeline{Timeline: &timeline.Timeline{Subject: of.Subject, Channels: of.Channels}, Files: files}
	c.Plan = split.Plan{Scheme: split.Grouped, Folds: 1, Groups: len(files)}
	for i, f := range files {
		if _, missing := channel.Match(of.Channels, f.Channels); len(missing) > 0 {
			return nil, fmt.Errorf("the test clip %s has no channel %s", f.Path, some(missing))
		}
		r := bare(f)
		// A key says whether a clip is early, not its latency.
		switch r.Label, r.Unlabelled = key[f.Path], false; r.Label {
		case pipeline.Early:
			r.Label, r.Latency = dataset.Ictal, new(-1e9)
		case dataset.Ictal:
			r.Latency = new(1e9)
		}
		c.Recordings = append(c.Recordings, r)
		c.Plan.Spans = append(c.Plan.Spans, split.Span{Recording: i, To: f.End(), Group: i})
	}
	return c, nil
}
