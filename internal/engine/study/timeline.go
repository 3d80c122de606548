package study

import (
	"fmt"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/data/recording"

	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/timeline"
	"github.com/szsweep/szsweep/internal/lib/channel"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/search/score"
	"github.com/szsweep/szsweep/search/split"
	"github.com/szsweep/szsweep/step"
)

// Timeline is a task's timeline with what only the coordinator knows of it.
type Timeline struct {
	*timeline.Timeline
	Sum digest.Sum
	// Files has, for each recording, its entry in the revision, or the entries that were joined to make it.
	Files []*recording.Recording
}

// sharedChannels returns the channels that the recordings share, and the recordings that have them.
// One with less than half of the commonest montage is left out, so that it cannot empty the set.
func sharedChannels(files []*recording.Recording) (channels []string, kept []*recording.Recording, notes []string) {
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
			notes = append(notes, fmt.Sprintf("%s has no channel %s, which no recording of the subject will use",
				f.Path, some(missing)))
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
func bare(r *recording.Recording) timeline.Recording {
	b := *r
	b.Path, b.Subject, b.Group, b.LeftOut, b.Source, b.Run = "", "", "", nil, recording.Source{}, false
	b.Times, b.Preictal = nil, nil
	if r.Joined != nil {
		b.Joined = &recording.Joined{Portions: r.Joined.Portions}
		for i := range r.Joined.Files {
			b.Joined.Files = append(b.Joined.Files, bare(&r.Joined.Files[i]).Recording)
		}
	}
	return timeline.Recording{Recording: b}
}

// newTimeline labels and splits one subject's joined recordings, for detection or for forecasting.
func (s *Study) newTimeline(
	subject string, files []*recording.Recording, forecasting bool,
) (*Timeline, []string, error) {
	sweep, positive := s.Sweep, recording.Ictal
	if forecasting {
		positive = recording.Preictal
		ictal := func(f *recording.Recording) bool { return f.Label == recording.Ictal }
		files = slices.DeleteFunc(slices.Clone(files), ictal)
	}
	if len(files) == 0 {
		return nil, nil, step.Inapplicable("it has no %s recording; add some, or choose other targets", positive)
	}
	channels, files, notes := sharedChannels(files)
	t := &Timeline{Timeline: &timeline.Timeline{Subject: subject, Channels: channels}, Files: files}
	// A table that marks its preictal rows is split around those, as other recordings are around their seizures.
	marked := forecasting && slices.ContainsFunc(files, func(f *recording.Recording) bool { return len(f.Preictal) > 0 })
	own := ownEvents(files, marked)
	whole, continues := wholeEvents(files, own)
	if s.Legacy {
		whole, continues = own, make([]bool, len(files))
	}
	parts := make([]split.Recording, len(files))
	for i, f := range files {
		r := bare(f)
		r.Events = whole[i]
		switch {
		case !f.Continuous:
		case marked:
			r.Ignore = f.Events
		case forecasting:
			r.Events, r.Ignore = s.periods(f, seizuresSeenFrom(i, files, own))
		case sweep.Labels.Margin > 0 && !s.Legacy:
			r.Ignore = neighboursMargins(f, seizuresSeenFrom(i, files, own), sweep.Labels.Margin)
		}
		t.Recordings = append(t.Recordings, r)
		parts[i] = split.Recording{Group: f.Group, Run: f.Run, Positive: f.Label == positive, Continuous: f.Continuous,
			From: f.Begin(), To: f.End(), Start: f.Start, Continues: continues[i]}
		for _, e := range own[i] {
			parts[i].Events = append(parts[i].Events, score.Event(e))
		}
	}
	options := split.Options{Scheme: sweep.Validation.Scheme, Folds: sweep.Validation.Folds,
		Learned: sweep.LearnsThresholds()}
	if forecasting && !marked {
		options.Lead = sweep.Labels.Horizon + sweep.Labels.Period
	}
	if options.Lead > 0 && !s.Legacy {
		options.Grain = 60 // Forecasts use long windows, which mostly divide a minute.
	}
	spans := timeline.NewSeizures(t.Timeline).Spans(sweep.Spans)
	options.LeastGap = max(1, min(split.DefaultLeastGap, spans.Before+spans.After))
	plan, err := split.Make(parts, options)
	if err != nil {
		return nil, notes, err
	}
	if t.Plan = *plan; plan.Scheme == split.Shuffled {
		t.Seed = digest.Of(sweep.Seed, subject).Uint64()
	}
	t.Plan.Notes = nil
	return t, append(notes, plan.Notes...), nil
}

// holdoutTimeline makes one fold of the test clips that a key labels, each clip its own group.
func holdoutTimeline(of *Timeline, files []*recording.Recording, key map[string]string) (*Timeline, error) {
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
			r.Label, r.Latency = recording.Ictal, new(-1e9)
		case recording.Ictal:
			r.Latency = new(1e9)
		}
		c.Recordings = append(c.Recordings, r)
		c.Plan.Spans = append(c.Plan.Spans, split.Span{Recording: i, To: f.End(), Group: i})
	}
	return c, nil
}
