package coordinator

import (
	"context"
	"errors"
	"fmt"

	"github.com/szsweep/szsweep/internal/engine/resolve"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/parallel"
	"github.com/szsweep/szsweep/search"
	"github.com/szsweep/szsweep/step"
)

// validateNested searches a line without each outer fold in turn, and scores that search's winner on the fold.
// It repeats the whole search, so it allows for the winner's having been selected, whatever the sampler.
func (s *sweeper) validateNested(ctx context.Context, searched searchedLine) error {
	if !s.study.Sweep.Validation.Nested {
		return nil
	}
	line := searched.repeat.line
	outer := line.Timeline.Plan.Outer(-1)
	values := make([]map[string]float64, len(outer))
	err := parallel.Each(len(outer), func(i int) (err error) {
		values[i], err = s.nestedFold(ctx, searched.repeat, outer[i].Test)
		return err
	})
	if err != nil {
		return err
	}
	var warnings []string
	s.state.editLine(line, func(b *api.Board) {
		sum, n := 0.0, 0
		for _, byScope := range values {
			if value, ok := byScope[b.Scope]; ok {
				sum, n = sum+value, n+1
			}
		}
		if n > 0 {
			b.Verdict = new(*b.Verdict)
			b.Verdict.Nested = new(sum / float64(n))
		}
		if n < len(outer) {
			warnings = append(warnings, fmt.Sprintf("%s, %s, %s: nested validation has a value in %d of %d folds; "+
				"a search needs two seizures besides the one held out", b.Subject, b.Target, b.Scope, n, len(outer)))
		}
	})
	s.state.warn(warnings...)
	return nil
}

// nestedFold returns, by scope, the ranking metric on the test folds of the winner of a search that never saw them.
func (s *sweeper) nestedFold(ctx context.Context, inner lineSearch, test []int) (map[string]float64, error) {
	inner.hidden = test[0]
	result, err := inner.run(ctx)
	if err != nil {
		return nil, err
	}
	values := map[string]float64{}
	for scope, winner := range result.best {
		plan, err := s.study.Plan(inner.line, winner.Spec)
		if err != nil {
			return nil, err
		}
		plan.Validation.Folds = test
		req := resolve.Request{Study: s.study, Order: inner.firstOrder, Memory: plan.FitMemory()}
		results, err := s.resolver.Results(ctx, req, s.study.Score(plan.Validation, []search.Trial{winner.Spec}))
		if _, failed := resolve.Failure(err); failed || errors.Is(err, step.ErrInapplicable) {
			continue
		} else if err != nil {
			return nil, err
		}
		if value, ok := results[0].Metrics[s.study.Sweep.RankBy]; ok {
			values[scope] = value
		}
	}
	return values, nil
}
