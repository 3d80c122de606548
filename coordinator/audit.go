package coordinator

import (
	"context"
	"errors"
	"fmt"

	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/search"
	"github.com/szsweep/szsweep/step"
)

// audit runs the checks of a line's winners that the sweep file asks for. Each repeats the whole search,
// so it allows for the winner's having been selected, whatever the sampler.
func (p pass) audit(ctx context.Context, best winners) error {
	p.public = false
	if p.study.Sweep.Validation.Nested {
		if err := p.nest(ctx); err != nil {
			return err
		}
	}
	if p.study.Sweep.Validation.Permutations > 0 {
		return p.permute(ctx, best)
	}
	return nil
}

// nest searches without each outer fold in turn, and scores that search's winner on the fold.
func (p pass) nest(ctx context.Context) error {
	outer := p.line.Timeline.Plan.Outer(-1)
	values := make([]map[string]float64, len(outer)) // by scope
	err := each(len(outer), func(i int) error {
		inner := p
		inner.hidden, values[i] = outer[i].Test[0], map[string]float64{}
		best, err := inner.search(ctx)
		if err != nil {
			return err
		}
		for scope, winner := range best {
			plan, err := p.study.Plan(p.line, winner.Spec)
			if err != nil {
				return err
			}
			plan.Validation.Folds = outer[i].Test
			d := demand{supply: p.run.supply, study: p.study, order: p.base, memory: fitMemory(plan)}
			results, err := d.results(ctx, p.study.Score(plan.Validation, []search.Trial{winner.Spec}))
			if _, failed := failure(err); failed || errors.Is(err, step.ErrInapplicable) {
				continue
			} else if err != nil {
				return err
			}
			if value, ok := results[0].Metrics[p.study.Sweep.RankBy]; ok {
				values[i][scope] = value
			}
		}
		return nil
	})
	var short []string
	p.eachBoard(func(b *api.Board) {
		sum, n := 0.0, 0
		for _, byScope := range values {
			if value, ok := byScope[b.Scope]; ok {
				sum, n = sum+value, n+1
			}
		}
		if n > 0 {
			verdict := *b.Verdict
			verdict.Nested, b.Verdict = new(sum/float64(n)), &verdict
		}
		if n < len(outer) && err == nil {
			short = append(short, fmt.Sprintf("%s, %s, %s: nested validation has a value in %d of %d folds; a search needs two seizures besides the one held out",
				b.Subject, b.Target, b.Scope, n, len(outer)))
		}
	})
	p.run.warn(short...)
	return err
}

// permute counts the searches on permuted labels whose winner does as well as the real one.
func (p pass) permute(ctx context.Context, best winners) error {
	asWell, tried := map[string]int{}, map[string]int{}
	const atOnce = 8
	for first, total := 0, p.study.Sweep.Validation.Permutations; first < total; first += atOnce {
		found := make([]winners, min(atOnce, total-first))
		err := each(len(found), func(i int) (err error) {
			null := p
			if null.study, err = p.study.Permuted(p.line.Target, first+i); err != nil {
				return err
			}
			if null.line = null.study.Line(p.line.Subject, p.line.Target); null.line != nil {
				found[i], err = null.search(ctx)
			}
			return err
		})
		if err != nil {
			return err
		}
		for _, null := range found {
			for scope, winner := range null {
				tried[scope]++
				if actual := best[scope]; actual != nil && (winner.Tier < actual.Tier || (winner.Tier == actual.Tier && winner.Keys[0] >= actual.Keys[0])) {
					asWell[scope]++
				}
			}
		}
	}
	p.eachBoard(func(b *api.Board) {
		if best[b.Scope] != nil && tried[b.Scope] > 0 {
			verdict := *b.Verdict
			verdict.PValue, b.Verdict = new(float64(1+asWell[b.Scope])/float64(1+tried[b.Scope])), &verdict
		}
	})
	return nil
}
