package search

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/szsweep/szsweep/search/internal/space"
)

const (
	mostTrials      = 2048 // of one proposal
	usualGeneration = 64
	usedUp          = "every point of the space was tried"
)

// Subject is what a search needs to know of the subject that it is for.
type Subject struct {
	// Channels are those that a greedy search may choose from.
	Channels []string
	// ChannelsOf, if set, takes the place of Channels. It returns those that a trial's preprocessing and scope leave.
	ChannelsOf func(Trial) []string
	// Folds is the number of folds that judge a trial in full.
	Folds int
	// Applies, if set, reports whether a trial's pipeline can be fitted for the subject at all.
	Applies func(Trial) bool
}

// Proposal asks for one fit in each fold.
type Proposal struct {
	// Trials differ only in trees, threshold, alarm and combine. There are at most 2048; a grid spreads more
	// over neighbouring proposals.
	Trials []Trial
	// Folds, if above 0, limits judging to the first so many folds, and Trees each forest to so many trees.
	// Such a proposal is a rung of halving. A trial that is never proposed without limits was pruned.
	Folds, Trees int
	// Generation counts from 0. The rungs of a generation share its number.
	Generation int
	// Inapplicable marks one that [Subject.Applies] refused. It costs none of the budget, and is proposed only
	// so that the caller can count it.
	Inapplicable bool
}

// Search proposes the trials for one subject and target. What it proposes depends only on the sweep, the subject
// and the values it is told. It is not safe for concurrent use.
type Search struct {
	sweep   *Sweep
	sampler sampler
	halving *halving // nil without pruning
	plateau plateau
	size    int // of a generation
	applies func(Trial) bool

	generations, spent int
	fits               []*fit        // the generation in progress
	running            []*fit        // those of them that are not pruned
	rung               int           // that running is on
	spill              *space.Cursor // the trials of the last fit that did not go in its proposal
	untold             bool
	reason             string
}

// fit is a pipeline with the trials that share it.
type fit struct {
	path space.Path
	base Trial // without what is decided after the fit
	// value is that of its best trial on the highest rung it reached, and pruned the number of rungs it missed.
	value        float64
	pruned       int
	inapplicable bool
}

// sampler chooses fits.
type sampler interface {
	// next returns fits that it has not returned before, of which up to n apply; or none and the reason.
	next(n int) ([]*fit, string)
	// learn receives the fits last returned, with their values.
	learn(fits []*fit)
}

func newFit(p space.Path) *fit { return &fit{path: p, base: Trial{}.with(p.Tokens)} }

// Start begins a search.
func (s *Sweep) Start(sub Subject) *Search {
	search := &Search{sweep: s, size: usualGeneration, applies: sub.Applies}
	if sub.Applies == nil {
		search.applies = func(Trial) bool { return true }
	}
	if s.Search.Prune == pruneHalving {
		search.halving = newHalving(sub.Folds, s.mostTrees, s.Seed)
	}
	rng := rand.New(rand.NewPCG(s.Seed, 0))
	switch s.Search.Sampler {
	case samplerRandom:
		search.sampler = newRandom(s.space, rng, search.applies)
	case samplerTPE:
		search.sampler, search.size = newTPE(s.space, rng, search.applies), tpeGeneration
	case samplerGreedy:
		search.sampler = newGreedy(s, sub, search.halving.forget)
	default:
		search.sampler = &grid{s.space.Paths()}
	}
	if s.Search.Patience > 0 { // Patience is looked at only between generations.
		search.size = min(search.size, max(s.Search.Patience, tpeGeneration))
	}
	if s.Search.Generation > 0 {
		search.size = s.Search.Generation
	}
	return search
}

// Adaptive reports whether proposals depend on results. If so, each Ask must be followed by a Tell; if not,
// the caller may ask ahead and never tell.
func (s *Search) Adaptive() bool {
	strategy := s.sweep.Search
	return s.halving != nil || strategy.Patience > 0 || strategy.Sampler == samplerTPE || strategy.Sampler == samplerGreedy
}

// Reason says why the search finished, or is "" until Ask has returned nil.
func (s *Search) Reason() string { return s.reason }

// Ask returns the next proposals, which may run in any order, or nil when the search is finished.
// Proposals of an adaptive search that were asked for and never told count as failed.
func (s *Search) Ask() []Proposal {
	if s.untold {
		s.Tell(nil)
	}
	if s.spill != nil {
		return []Proposal{s.propose(s.fits[len(s.fits)-1], s.spill)}
	}
	if len(s.running) == 0 && !s.begin() {
		return nil
	}
	proposals := mapped(s.running, func(f *fit) Proposal { return s.propose(f, f.path.Rest.Paths()) })
	if s.untold = s.Adaptive(); !s.untold {
		s.running = nil
	}
	return proposals
}

// begin starts a generation, if there is another.
func (s *Search) begin() bool {
	if s.reason != "" {
		return false
	}
	if patience := s.sweep.Search.Patience; patience > 0 && s.plateau.length >= patience {
		s.reason = fmt.Sprintf("its last %d fits did not beat the best, and its patience is %d", s.plateau.length, patience)
		return false
	}
	n := s.size
	if budget := s.sweep.Search.Trials; budget > 0 {
		if n = min(n, budget-s.spent); n == 0 {
			s.reason = fmt.Sprintf("the budget of %d fits is spent", budget)
			return false
		}
	}
	if s.fits, s.reason = s.sampler.next(n); len(s.fits) == 0 {
		return false
	}
	s.running, s.rung = s.fits, 0
	s.generations++
	for _, f := range s.fits {
		if f.inapplicable = !s.applies(f.base); !f.inapplicable {
			s.spent++
		}
	}
	return true
}

func (s *Search) propose(f *fit, rest *space.Cursor) Proposal {
	p := Proposal{Generation: s.generations - 1, Inapplicable: f.inapplicable}
	if s.rung < s.halving.height() {
		p.Folds, p.Trees = s.halving.rungs[s.rung].folds, s.halving.rungs[s.rung].trees
	}
	for !rest.Done() && len(p.Trials) < mostTrials {
		p.Trials = append(p.Trials, f.base.with(rest.Next().Tokens))
	}
	if s.spill = rest; rest.Done() {
		s.spill = nil
	}
	return p
}

// Tell gives the results of the last Ask: for each proposal, a value for each trial. Larger is better, and NaN
// or a missing value stands for a trial that failed or was skipped.
func (s *Search) Tell(values [][]float64) {
	if !s.untold {
		return
	}
	s.untold = false
	for i, f := range s.running {
		f.value, f.pruned = math.NaN(), s.halving.height()-s.rung
		if i < len(values) {
			for _, v := range values[i] {
				if v > f.value || math.IsNaN(f.value) {
					f.value = v
				}
			}
		}
	}
	if s.rung < s.halving.height() {
		s.running = s.halving.promote(s.rung, s.running)
		s.rung++
	} else {
		s.running = nil
	}
	if len(s.running) == 0 {
		s.sampler.learn(s.fits)
		s.plateau.extend(s.fits)
	}
}
