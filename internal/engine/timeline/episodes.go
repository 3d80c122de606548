package timeline

import (
	"slices"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
)

// Episode is a seizure as a fit learns from it: an event of a continuous recording, or a group of positive clips.
type Episode struct {
	// ID is an event's number, or a negative number for a group.
	ID   int
	Fold int
}

// Episodes lists a timeline's episodes for a target, each once, in the order of the recordings and of time.
func (s *Seizures) Episodes(target string) []Episode {
	var all []Episode
	seen := map[int]bool{}
	for i, span := range s.timeline.Plan.Spans {
		for _, id := range s.episodesIn(i, span.From, span.To, target) {
			if !seen[id] {
				seen[id], all = true, append(all, Episode{id, span.Fold})
			}
		}
	}
	return all
}

// Withholds reports whether the window of a row touches an episode, and none of those that are kept.
func (s *Seizures) Withholds(kept []int, r Row, window float64, target string) bool {
	touched := s.episodesIn(int(r.Span), r.End-window, r.End, target)
	return len(touched) > 0 && !slices.ContainsFunc(touched, func(id int) bool { return slices.Contains(kept, id) })
}

// episodesIn returns the episodes that overlap a time within one of the plan's spans. The caller must not change them.
func (s *Seizures) episodesIn(span int, from, to float64, target string) []int {
	place := s.timeline.Plan.Spans[span]
	r := &s.timeline.Recordings[place.Recording]
	if !r.Continuous {
		if r.Label == recording.Ictal || r.Label == recording.Preictal && target == pipeline.Preictal {
			return []int{-1 - place.Group}
		}
		return nil
	}
	first := firstEndingAfter(r.Events, from)
	for first < len(r.Events) && r.Events[first].End() <= from {
		first++
	}
	last := first
	for last < len(r.Events) && r.Events[last].Onset < to {
		last++
	}
	return s.numbers[place.Recording][first:last]
}
