package study

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/lib/digest"
)

// Permuted returns the n-th study in which the labels of a target say nothing of the samples, while
// windows of one group still resemble each other. Groups of one class trade labels; a group with both
// swaps them or not; a seizure in a continuous recording moves to a random place in its stretch.
func (s *Study) Permuted(target string, n int) (*Study, error) {
	r := *s.Revision
	r.Recordings, r.Key = nil, nil
	positive := dataset.Ictal
	if target == pipeline.Preictal {
		positive = dataset.Preictal
	}
	for _, l := range s.Lines {
		if l.Target == target {
			random := rand.New(rand.NewPCG(digest.Of(s.Sweep.Seed, l.Subject).Uint64(), uint64(n)))
			r.Recordings = append(r.Recordings, permute(l.Timeline, positive, random)...)
		}
	}
	return Survey(&r)
}

func permute(c *Timeline, positive string, random *rand.Rand) []dataset.Recording {
	out := make([]dataset.Recording, len(c.Files))
	clips := make([][]int, c.Plan.Groups)
	for i, f := range c.Files {
		out[i] = *f
		out[i].Events = nil
	}
	for _, span := range c.Plan.Spans {
		f, r := c.Files[span.Recording], &out[span.Recording]
		if !f.Continuous {
			r.Group, r.Run = fmt.Sprint("group ", span.Group), false
			clips[span.Group] = append(clips[span.Group], span.Recording)
		}
		shift := random.Float64()
		for _, e := range f.Events {
			if room := span.To - span.From - e.Duration; e.Onset >= span.From && e.Onset < span.To {
				if room > 0 {
					e.Onset = span.From + math.Mod(e.Onset-span.From+float64(shift*room), room)
				}
				r.Events = append(r.Events, e)
			}
		}
		slices.SortFunc(r.Events, func(a, b dataset.Event) int { return cmp.Compare(a.Onset, b.Onset) })
	}
	var pure [][]int
	var flags []bool
	for _, group := range clips {
		is := func(i int) bool { return c.Files[i].Label == positive }
		some, all := slices.ContainsFunc(group, is), !slices.ContainsFunc(group, func(i int) bool { return !is(i) })
		switch {
		case len(group) == 0:
		case all || !some:
			pure, flags = append(pure, group), append(flags, all)
		case random.IntN(2) == 1:
			relabel(out, group, positive, func(i int) bool { return !is(i) })
		}
	}
	random.Shuffle(len(flags), func(i, j int) { flags[i], flags[j] = flags[j], flags[i] })
	for i, group := range pure {
		relabel(out, group, positive, func(int) bool { return flags[i] })
	}
	return out
}

// relabel gives a group's clips new labels, and the positive ones latencies as if they were one seizure.
func relabel(all []dataset.Recording, group []int, positive string, isPositive func(int) bool) {
	latency := 0.0
	for _, i := range group {
		r := &all[i]
		if r.Label, r.Latency = dataset.Interictal, nil; isPositive(i) {
			r.Label, r.Latency = positive, new(math.Round(latency))
			latency += r.End()
		}
	}
}
