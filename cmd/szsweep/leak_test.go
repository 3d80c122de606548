package main

import (
	"slices"
	"testing"

	"github.com/szsweep/szsweep/internal/data/simulate"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/infra/store"
)

// A fit's key says which folds it learned from, so the store shows what the coordinator really asked for.
func TestNestedSearchesFitWithoutTheirOuterFold(t *testing.T) {
	const folds = 4
	d := newDesk(t)
	d.must(simulate.Rats(d.path("rats"), 1, simulate.Options{Subjects: 1, Seizures: folds, Background: folds, Seconds: 40}))
	d.sweep("data: rats\nspace: {features: variance, classifier: logistic}\nvalidation: {nested: true}")

	revision, _, err := study.Load(d.Context(), study.Request{Path: d.path("s.yaml")})
	d.must(err)
	s, err := study.New(revision)
	d.must(err)
	trials := s.Start(d.Context(), s.Lines[0], -1).Ask()[0].Trials
	plan, err := s.Plan(s.Lines[0], trials[0])
	d.must(err)
	objects, err := store.Open(d.Context(), store.Config{URL: d.path("home/store")})
	d.must(err)
	defer objects.Close()
	stored := func(key keys.Key) bool {
		has, err := objects.Has(d.Context(), key.String())
		d.must(err)
		return has
	}

	for outer := range folds {
		for inner := outer + 1; inner < folds; inner++ {
			part := pipeline.Part{Timeline: s.Lines[0].Timeline.Sum, Test: []int{outer, inner}}
			part.Train = slices.DeleteFunc([]int{0, 1, 2, 3}, func(fold int) bool { return fold == outer || fold == inner })
			fit := pipeline.Fit{Pipeline: plan.Validation.Pipeline, Parts: []pipeline.Part{part}}
			if !stored(keys.Output(keys.Scores, keys.Fit(fit), 0)) {
				t.Errorf("no search fitted without both of the folds %d and %d", outer, inner)
			}
		}
		searched, tested := plan.Validation, plan.Validation
		searched.Hidden, tested.Folds = outer, []int{outer}
		if !stored(s.Score(searched, trials).Keys()[0]) || !stored(s.Score(tested, trials).Keys()[0]) {
			t.Errorf("fold %d was not hidden from a search and then scored alone", outer)
		}
	}
}
