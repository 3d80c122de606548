package search

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"

	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/search/internal/space"
	"github.com/szsweep/szsweep/search/internal/tpe"
)

// grid proposes every fit in order.
type grid struct{ cursor *space.Cursor }

func (g *grid) next(n int) ([]*fit, string) {
	if g.cursor.Done() {
		return nil, usedUp
	}
	var fits []*fit
	for len(fits) < n && !g.cursor.Done() {
		f := newFit(g.cursor.Next())
		fits = append(fits, f)
		// Only the last fit of a generation may spill into further proposals.
		if trials, _ := f.path.Rest.Count(); trials.Cmp(big.NewInt(mostTrials)) > 0 {
			break
		}
	}
	return fits, ""
}

func (g *grid) learn([]*fit) {}

// random draws fits without replacement.
type random struct {
	space *space.State
	rng   *rand.Rand
	seen  map[digest.Sum]bool
	// rest finds what draws no longer do, once nearly all of the space is seen.
	rest    *space.Cursor
	applies func(Trial) bool
	misses  int // fits in a row that did not apply
}

const mostDraws, mostMisses = 100, 2000

func newRandom(s *space.State, rng *rand.Rand, applies func(Trial) bool) *random {
	return &random{space: s, rng: rng, seen: map[digest.Sum]bool{}, rest: s.Paths(), applies: applies}
}

// claim returns the path's fit, or nil if it was claimed before.
func (r *random) claim(p space.Path) *fit {
	f := newFit(p)
	key := digest.Of(f.base)
	if r.seen[key] {
		return nil
	}
	r.seen[key] = true
	return f
}

// draw returns a new fit, or nil if there is none.
func (r *random) draw() *fit {
	for i := 0; i < mostDraws && !r.rest.Done(); i++ {
		if f := r.claim(r.space.Draw(r.rng)); f != nil {
			return f
		}
	}
	for !r.rest.Done() {
		if f := r.claim(r.rest.Next()); f != nil {
			return f
		}
	}
	return nil
}

func (r *random) next(n int) ([]*fit, string) { return r.gather(n, r.draw) }

func (r *random) learn([]*fit) {}

// gather draws fits until n of them apply.
func (r *random) gather(n int, draw func() *fit) ([]*fit, string) {
	if r.misses == mostMisses {
		return nil, fmt.Sprintf("none of the last %d points could apply to the data", mostMisses)
	}
	var fits []*fit
	for n > 0 && r.misses < mostMisses {
		f := draw()
		if f == nil {
			break
		}
		if fits, r.misses = append(fits, f), r.misses+1; r.applies(f.base) {
			n, r.misses = n-1, 0
		}
	}
	if len(fits) == 0 {
		return nil, usedUp
	}
	return fits, ""
}

// tpeGeneration is small, so that the model is often renewed, and does not depend on the number of workers.
const tpeGeneration = 8

// parzen proposes what a tree-structured Parzen estimator favours, and draws at random while it has no opinion.
type parzen struct {
	*random
	model *tpe.Model
}

func newTPE(s *space.State, rng *rand.Rand, applies func(Trial) bool) *parzen {
	return &parzen{random: newRandom(s, rng, applies), model: tpe.New(s, rng)}
}

func (p *parzen) next(n int) ([]*fit, string) {
	return p.gather(n, func() *fit {
		var f *fit
		for _, path := range p.model.Candidates() {
			if f = p.claim(path); f != nil {
				break
			}
		}
		if f == nil {
			f = p.draw()
		}
		if f != nil && p.applies(f.base) {
			p.model.Begin(f.path)
		}
		return f
	})
}

func (p *parzen) learn(fits []*fit) {
	fits = slices.DeleteFunc(slices.Clone(fits), func(f *fit) bool { return f.inapplicable })
	p.model.Finish(mapped(fits, func(f *fit) tpe.Result {
		if math.IsNaN(f.value) {
			return tpe.Result{Tier: math.MaxInt}
		}
		return tpe.Result{Tier: f.pruned, Value: f.value}
	}))
}
