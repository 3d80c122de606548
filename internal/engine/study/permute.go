package study

import (
	"cmp"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/memo"
	"github.com/szsweep/szsweep/search/split"
)

// Permuted returns the n-th study of some lines of one target in which the labels say nothing of the samples, while
// windows of one group still resemble each other. Groups of one class trade labels; a group with both
// swaps them or not; a seizure in a continuous recording moves to a random place in its stretch.
//
// A subject's n-th permutation is the same whichever other lines are given. The study lacks a line whose permuted
// labels cannot be validated.
func (s *Study) Permuted(lines []*Line, n int) (*Study, error) {
	permuted := *s
	permuted.Targets, permuted.Lines, permuted.Notes = []string{lines[0].Target}, nil, nil
	permuted.timelines, permuted.plans = map[digest.Sum]*Timeline{}, memo.New(16<<20)
	positive := recording.Ictal
	if lines[0].Target == pipeline.Preictal {
		positive = recording.Preictal
	}
	for _, l := range lines {
		random := rand.New(rand.NewPCG(digest.Of(s.Sweep.Seed, l.Subject).Uint64(), uint64(n)))
		recordings := permute(l.Timeline, positive, random)
		files := make([]*recording.Recording, len(recordings))
		for i := range recordings {
			files[i] = &recordings[i]
		}
		if err := permuted.addSubject(l.Subject, files, nil); err != nil {
			return nil, err
		}
	}
	return &permuted, nil
}

// PipelinesPerSearch returns the size of the space in pipelines, or the sweep's budget if that ends a search first.
func (s *Study) PipelinesPerSearch() (pipelines float64, budgeted bool) {
	_, count, finite := s.Sweep.Count()
	pipelines, _ = new(big.Float).SetInt(count).Float64()
	if budget := float64(s.Sweep.Search.Trials); budget > 0 && (!finite || budget < pipelines) {
		return budget, true
	}
	return pipelines, false
}

// Searches counts the searches of a line: its own, one for each fold of nested validation, and one for each
// permutation.
func (s *Study) Searches(l *Line) int {
	n := 1 + s.Sweep.Validation.Permutations
	if s.Sweep.Validation.Nested {
		n += len(l.Timeline.Plan.Outer(-1))
	}
	return n
}

func permute(c *Timeline, positive string, random *rand.Rand) []recording.Recording {
	out := make([]recording.Recording, len(c.Files))
	clips := make([][]int, c.Plan.Groups)
	for i, f := range c.Files {
		out[i] = *f
		out[i].Events, out[i].Preictal = nil, nil
	}
	for _, span := range c.Plan.Spans {
		f, r := c.Files[span.Recording], &out[span.Recording]
		if !f.Continuous {
			r.Group, r.Run = fmt.Sprint("group ", span.Group), false
			clips[span.Group] = append(clips[span.Group], span.Recording)
		}
		shift := random.Float64()
		r.Events = append(r.Events, shifted(f.Events, span, shift)...)
		r.Preictal = append(r.Preictal, shifted(f.Preictal, span, shift)...)
	}
	tradeRows(out, positive, random)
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

// shifted returns the events that begin in a span, in order, each moved round it by a share of its room there.
func shifted(events []recording.Event, span split.Span, share float64) (moved []recording.Event) {
	for _, e := range events {
		if e.Onset < span.From || e.Onset >= span.To {
			continue
		}
		if room := span.To - span.From - e.Duration; room > 0 {
			e.Onset = span.From + math.Mod(e.Onset-span.From+float64(share*room), room)
		}
		moved = append(moved, e)
	}
	slices.SortFunc(moved, func(a, b recording.Event) int { return cmp.Compare(a.Onset, b.Onset) })
	return moved
}

// tradeRows lets the groups of a feature table that are of one class trade labels, as groups of clips do. A seizure
// that fills its group has no room to move in.
func tradeRows(all []recording.Recording, positive string, random *rand.Rand) {
	var lists []*[]recording.Event
	var lengths []float64
	var flags []bool
	for i := range all {
		r := &all[i]
		list := &r.Events
		if positive == recording.Preictal {
			list = &r.Preictal
		}
		full := len(*list) == 1 && (*list)[0].Duration > r.End()-0.5/r.Rate
		if r.Table && r.Continuous && (full || len(r.Events)+len(r.Preictal) == 0) {
			lists, lengths, flags = append(lists, list), append(lengths, r.End()), append(flags, full)
		}
	}
	random.Shuffle(len(flags), func(i, j int) { flags[i], flags[j] = flags[j], flags[i] })
	for i, list := range lists {
		if *list = nil; flags[i] {
			*list = []recording.Event{{Duration: lengths[i]}}
		}
	}
}

// relabel gives a group's clips new labels, and the positive ones latencies as if they were one seizure.
func relabel(all []recording.Recording, group []int, positive string, isPositive func(int) bool) {
	latency := 0.0
	for _, i := range group {
		r := &all[i]
		if r.Label, r.Latency = recording.Interictal, nil; isPositive(i) {
			r.Label, r.Latency = positive, new(math.Round(latency))
			latency += r.End()
		}
	}
}
