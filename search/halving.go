package search

import (
	"cmp"
	"math"
	"slices"

	"github.com/szsweep/szsweep/internal/lib/digest"
)

const (
	halvingRate = 3  // one fit in so many is promoted
	fewestTrees = 10 // below this a forest's score is mostly noise
)

// halving judges fits cheaply first, and promotes the best third to the next rung. A nil halving has no rungs.
type halving struct {
	rungs []rung
	seed  uint64
}

type rung struct {
	folds, trees int // 0 for all
	// marks holds, best first, how every fit so far did here. Scopes have leaderboards of their own, and do not compete.
	marks map[string][]mark
}

type mark struct {
	value float64
	lot   uint64 // breaks ties, which are common on few folds, without favouring the start of a grid
}

func (a mark) compare(b mark) int {
	return cmp.Or(cmp.Compare(b.value, a.value), cmp.Compare(a.lot, b.lot))
}

// newHalving plans the rungs below the full one, given the folds and the largest forest (0 if there is none).
func newHalving(folds, trees int, seed uint64) *halving {
	fewer := func(n, all int) int {
		if n >= all {
			return 0
		}
		return n
	}
	third := func(n int) int { return (n + halvingRate - 1) / halvingRate }
	low := rung{folds: fewer(third(folds), folds), trees: fewer(max(third(third(trees)), fewestTrees), trees)}
	// With few seizures, leaving out a fold misleads more than leaving out trees.
	high := rung{trees: fewer(max(third(trees), fewestTrees), trees)}
	if high.trees == 0 {
		high.folds = fewer(third(2*folds), folds)
	}
	h := &halving{seed: seed}
	if low.folds > 0 || low.trees > 0 {
		h.rungs = append(h.rungs, low)
	}
	if (high.folds > 0 || high.trees > 0) && (high.folds != low.folds || high.trees != low.trees) {
		h.rungs = append(h.rungs, high)
	}
	h.forget()
	return h
}

func (h *halving) height() int {
	if h == nil {
		return 0
	}
	return len(h.rungs)
}

// forget lets the fits to come compete among themselves only.
func (h *halving) forget() {
	for i := range h.height() {
		h.rungs[i].marks = map[string][]mark{}
	}
}

// promote returns the fits that stand in the best third of all that have been on the rung, and those that the
// rung could not judge.
func (h *halving) promote(level int, fits []*fit) []*fit {
	marks := h.rungs[level].marks
	own := mapped(fits, func(f *fit) mark { return mark{f.value, digest.Of(h.seed, f.base).Uint64()} })
	for i, f := range fits {
		if !math.IsNaN(f.value) {
			at, _ := slices.BinarySearchFunc(marks[f.base.Scope], own[i], mark.compare)
			marks[f.base.Scope] = slices.Insert(marks[f.base.Scope], at, own[i])
		}
	}
	var promoted []*fit
	for i, f := range fits {
		place, _ := slices.BinarySearchFunc(marks[f.base.Scope], own[i], mark.compare)
		if !f.inapplicable && (math.IsNaN(f.value) || place*halvingRate < len(marks[f.base.Scope])) {
			promoted = append(promoted, f)
		}
	}
	return promoted
}
