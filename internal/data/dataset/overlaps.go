package dataset

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/szsweep/szsweep/internal/data/events"
	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// groupOverlaps puts one subject's clips of one class that share samples in one group.
func (s *scanner) groupOverlaps(entries []*entry) {
	start := func(e *entry) format.Optional { return e.start }
	if !slices.ContainsFunc(entries, func(e *entry) bool { return e.start.Known }) {
		start = func(e *entry) format.Optional { return e.facts.Date }
	}
	clips := slices.DeleteFunc(slices.Clone(entries), func(e *entry) bool { return e.label == "" || !start(e).Known })
	slices.SortStableFunc(clips, func(a, b *entry) int { return cmp.Compare(start(a).Value, start(b).Value) })
	if len(clips) < 2 || !clips[0].start.Known && !ownStarts(clips) {
		return
	}
	slack := 1e-3
	if !clips[0].start.Known {
		slack = 1 // headers count whole seconds
	}
	joined, furthest := groups{}, map[string]*entry{}
	var same, mixed []string
	for i, e := range clips {
		for _, label := range []string{recording.Ictal, recording.Interictal, recording.Preictal} {
			other := furthest[label]
			switch {
			case other == nil || start(e).Value >= start(other).Value+other.end()-slack:
			case label != e.label:
				mixed = append(mixed, other.path+" and "+e.path)
			case e.group == "" || e.group != other.group:
				same = append(same, other.path+" and "+e.path)
				other.group = cmp.Or(other.group, e.group, "overlap-"+strconv.Itoa(i))
				e.group = cmp.Or(e.group, other.group)
				joined.join(other.group, e.group)
			}
		}
		if other := furthest[e.label]; other == nil || start(e).Value+e.end() > start(other).Value+other.end() {
			furthest[e.label] = e
		}
	}
	for _, e := range entries {
		e.group = joined.find(e.group)
	}
	if len(same) > 0 {
		s.warn("", fmt.Sprintf("%s: clips that overlap in time share a fold, as they share samples: %s",
			entries[0].subject, text.List(same, 3)))
	}
	if len(mixed) > 0 {
		s.warn("", fmt.Sprintf("%s: clips of different classes overlap in time, so some samples have two labels: %s; "+
			"check their starts", entries[0].subject, text.List(mixed, 3)))
	}
}

// checkLatencies warns of ictal clips whose latencies show that they are parts of seizures, and that are in no group.
func (s *scanner) checkLatencies(entries []*entry) {
	loose := slices.DeleteFunc(slices.Clone(entries), func(e *entry) bool {
		return e.label != recording.Ictal || e.group != "" || !e.latency.Known
	})
	if slices.ContainsFunc(loose, func(e *entry) bool { return e.latency.Value != loose[0].latency.Value }) {
		s.warn("", fmt.Sprintf("%s: by their latencies, %s may be parts of the same seizures, and they can go to different "+
			"folds; give each seizure's clips a group", entries[0].subject, text.List(paths(loose), 3)))
	}
}

// ownStarts reports whether clips, in the order of their headers' starts, each have their own. Those that were cut
// from one recording often keep its start instead.
func ownStarts(clips []*entry) bool {
	for i, e := range clips {
		if i > 0 && e.facts.Date == clips[i-1].facts.Date || events.Wiped(e.facts.Date.Value) {
			return false
		}
	}
	return true
}

// groups records which groups have been joined into which.
type groups map[string]string

func (g groups) find(name string) string {
	for next, ok := g[name]; ok; next, ok = g[name] {
		name = next
	}
	return name
}

func (g groups) join(a, b string) {
	if a, b = g.find(a), g.find(b); a != b {
		g[b] = a
	}
}
