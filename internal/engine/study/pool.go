package study

import (
	"fmt"
	"slices"

	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/validation"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/memo"
	"github.com/szsweep/szsweep/step"
)

// pool is the subjects that take part in a line's fits. It always holds the line's own.
type pool struct {
	timelines []*Timeline
	// channels are read from every subject. They are nil where each subject's own are read.
	channels []string
	// warnings name the subjects that are left out.
	warnings []string
}

// pool returns the subjects that take part in a line's fits, and changes a trial's view into the one that is
// extracted for them.
//
// A trial chooses its channels after preprocessing. Where that is the same as reading only the chosen channels, the
// view does so, which is cheaper. Otherwise it reads them all, and its preprocessing gains a step that chooses.
func (s *Study) pool(l *Line, scope string, view *pipeline.View) (pool, error) {
	if s.Legacy && view.Channels != nil {
		return s.legacyPool(l, scope, view)
	}
	m := newMontage(*view)
	p, err := s.members(l, scope, m, view.Summaries)
	if err != nil {
		return pool{}, err
	}
	view.Channels = p.channels
	readsMore := func(c *Timeline) bool { return !m.choosesAll(channelsRead(*view, c)) }
	switch {
	case m.Chosen == nil:
	case len(m.Steps) > 0 && slices.ContainsFunc(p.timelines, readsMore):
		view.Preprocess = m.withChoice(view.Preprocess)
	case scope == validation.Personalized:
		view.Channels = m.Chosen
	default:
		view.Channels = p.respell(m.Chosen)
	}
	return p, nil
}

// members returns the subjects that take part in a line's fits under a scope and a montage.
func (s *Study) members(l *Line, scope string, m montage, summaries bool) (pool, error) {
	if scope == validation.Personalized {
		return pool{timelines: []*Timeline{l.Timeline}}, m.check(l.Subject, l.Timeline.Channels)
	}
	if m.Chosen != nil && len(m.Steps) > 0 && !summaries {
		// A bipolar montage of the shared channels can have pairs that no subject's own montage has.
		p, err := s.members(l, scope, montage{Steps: m.Steps}, false)
		if err == nil && m.check(l.Subject, p.channels) == nil {
			return p, nil
		}
	}
	type outcome struct {
		pool pool
		err  error
	}
	found, _ := memo.Get(s.plans, digest.Of(l.Subject, l.Target, scope, summaries, m), func() (outcome, int64, error) {
		p, err := s.join(l, scope, m, summaries)
		return outcome{p, err}, 8 * int64(len(p.timelines)), nil
	})
	return found.pool, found.err
}

// respell returns channels in the first subject's spelling and order, so that every line asks for the same fits.
func (p pool) respell(channels []string) []string {
	return intersect(p.timelines[0].Channels, channels)
}

// join pools a line with each other subject of its target on which the montage can be made. Without summaries, it must
// be made from the channels that the subject shares with those pooled so far.
func (s *Study) join(l *Line, scope string, m montage, summaries bool) (pool, error) {
	var p pool
	if err := m.check(l.Subject, l.Timeline.Channels); err != nil {
		return p, err
	}
	var disjoint, lacking []string
	shared := l.Timeline.Channels
	for _, other := range s.Lines {
		if other.Target != l.Target {
			continue
		}
		read := other.Timeline.Channels
		if !summaries {
			read = intersect(shared, read)
		}
		switch {
		case other.Subject == l.Subject:
			p.timelines = append(p.timelines, l.Timeline)
		case len(read) == 0 && m.Chosen == nil:
			disjoint = append(disjoint, other.Subject)
		case m.check(other.Subject, read) != nil:
			lacking = append(lacking, other.Subject)
		default:
			p.timelines, shared = append(p.timelines, other.Timeline), read
		}
	}
	if !summaries {
		p.channels = p.respell(shared)
	}
	needed := "the channels that the preprocessing needs"
	if m.Chosen != nil {
		needed = "all of the channels " + some(m.Chosen)
	}
	switch {
	case len(p.timelines) > 1:
	case len(lacking) > 0:
		return p, step.Inapplicable("for the scope %s, no subject but %s has %s; choose channels that the subjects share",
			scope, l.Subject, needed)
	case len(disjoint) > 0:
		return p, step.Inapplicable("for the scope %s, %s has no channel in common with another subject; "+
			"add `pool: summaries` to the space, which pools summaries across channels", scope, l.Subject)
	default:
		return p, step.Inapplicable("the scope %s needs a second subject that can be validated", scope)
	}
	if len(disjoint) > 0 {
		p.warnings = append(p.warnings, fmt.Sprintf("%s is not pooled with %s, which would leave no channel in common; "+
			"`pool: summaries` pools any subjects", l.Subject, some(disjoint)))
	}
	if len(lacking) > 0 {
		p.warnings = append(p.warnings, fmt.Sprintf("some pooled trials leave out %s, for not having %s",
			some(lacking), needed))
	}
	return p, nil
}
