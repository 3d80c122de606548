package study

import (
	"slices"
	"strings"

	"github.com/szsweep/szsweep/features"
	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/lib/channel"
	"github.com/szsweep/szsweep/search"
	"github.com/szsweep/szsweep/step"
)

// montage is the part of a trial that decides which channels its features are computed on.
type montage struct {
	// Steps are the preprocessing steps that drop, rename or combine channels.
	Steps []step.Step
	// Chosen names some of the channels that the steps give, or is nil for all of them.
	Chosen []string
}

func newMontage(view pipeline.View) montage {
	m := montage{Chosen: view.Channels}
	for _, s := range view.Preprocess {
		if features.ChangesMontage(s) {
			m.Steps = append(m.Steps, s)
		}
	}
	return m
}

// channelsRead returns the channels that a view reads from a subject's recordings.
func channelsRead(view pipeline.View, c *Timeline) []string {
	return view.Spec(c.Channels, extract.Grid{}).Channels
}

// available returns the channels that the steps make of those that are read.
func (m montage) available(read []string) ([]string, error) {
	if len(m.Steps) == 0 {
		return read, nil
	}
	const anyRate = 1 // A montage does not depend on the sampling rate.
	chain, err := features.NewChain(m.Steps, read, anyRate)
	if err != nil {
		return nil, err
	}
	return chain.Channels(), nil
}

// check says why the montage cannot be made from the channels that are read of a subject, or returns nil.
func (m montage) check(subject string, read []string) error {
	available, err := m.available(read)
	if err != nil || m.Chosen == nil {
		return err
	}
	_, missing := channel.Match(m.Chosen, available)
	if len(missing) == 0 {
		return nil
	}
	if len(intersect(missing[:1], available)) > 0 {
		return step.Inapplicable("channels names %s twice; name it once", missing[0])
	}
	when := ""
	if len(m.Steps) > 0 {
		when = " after preprocessing"
	}
	const mostShown = 32
	choices := strings.Join(available[:min(len(available), mostShown)], ", ")
	if len(available) > mostShown {
		choices += " and the others that szsweep inspect lists"
	}
	return step.Inapplicable("%s has no channel %s%s; choose channels among %s", subject, some(missing), when, choices)
}

// choosesAll reports whether the chosen channels are exactly those that are read.
func (m montage) choosesAll(read []string) bool {
	return len(m.Chosen) == len(read) && len(intersect(m.Chosen, read)) == len(read)
}

// withChoice returns the preprocessing with a step that keeps the chosen channels. That step follows the last change
// of montage, so later filters do no work on channels that would be dropped.
func (m montage) withChoice(preprocess []step.Step) []step.Step {
	at := len(preprocess)
	for at > 0 && !features.ChangesMontage(preprocess[at-1]) {
		at--
	}
	return slices.Insert(slices.Clone(preprocess), at, features.KeepChannels(m.Chosen))
}

// candidates returns the channels that a greedy search may choose for a trial: those that every subject of its pool
// has after preprocessing. Every choice is thus compared on the same subjects.
func (s *Study) candidates(l *Line, t search.Trial) []string {
	own := l.Timeline.Channels
	t.Channels = nil
	view := trialView(l, t)
	p, err := s.pool(l, t.Scope, &view)
	if err != nil || s.Legacy {
		return own
	}
	m := newMontage(pipeline.View{Preprocess: view.Preprocess})
	var shared []string
	for _, c := range p.timelines {
		available, _ := m.available(channelsRead(view, c)) // Channels that give an error offer no candidate.
		if c == p.timelines[0] {
			shared = available
		}
		shared = intersect(shared, available)
	}
	// Where the channels keep their names, trials name them as this subject's files do.
	if respelled := intersect(own, shared); len(respelled) == len(shared) {
		return respelled
	}
	return shared
}
