package coordinator

import (
	"context"
	"sync"

	"github.com/szsweep/szsweep/internal/engine/ranking"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/parallel"
)

// testPermutations repeats the searches of some lines of one target on permuted labels, and gives each winner its
// p-value. The lines must include every subject that any of them learns from. Each permutation is made once for all.
func (s *sweeper) testPermutations(ctx context.Context, searched []searchedLine) error {
	lines := make([]*study.Line, len(searched))
	for i, l := range searched {
		lines[i] = l.repeat.line
	}
	nulls := make([]nullTally, len(searched))
	atOnce := func() int { return max(8, s.linesAtOnce()) }
	err := parallel.Run(ctx, atOnce, func(ctx context.Context, g *parallel.Group) error {
		for n := 0; n < s.study.Sweep.Validation.Permutations && len(lines) > 0 && ctx.Err() == nil; n++ {
			permuted, err := s.study.Permuted(lines, n)
			if err != nil {
				return err
			}
			for i, actual := range searched {
				null := actual.repeat
				null.study, null.line = permuted, permuted.Line(lines[i].Subject, lines[i].Target)
				if null.line == nil { // The permuted labels cannot be validated.
					continue
				}
				g.Go(func() error {
					result, err := null.run(ctx)
					nulls[i].add(result.best, actual.best)
					return err
				})
			}
		}
		return context.Cause(ctx)
	})
	if err != nil {
		return err
	}
	for i, line := range lines {
		s.state.editLine(line, func(b *api.Board) {
			if p, ok := nulls[i].pValue(b.Scope); ok {
				b.Verdict = new(*b.Verdict)
				b.Verdict.PValue = &p
			}
		})
	}
	return nil
}

// nullTally counts, by scope, one line's searches on permuted labels and those that did as well as the real search.
// The zero nullTally is ready, and is safe for concurrent use.
type nullTally struct {
	mu            sync.Mutex
	tried, asGood map[string]int
}

func (t *nullTally) add(null, actual winners) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.tried == nil {
		t.tried, t.asGood = map[string]int{}, map[string]int{}
	}
	for scope, winner := range null {
		if actual[scope] == nil {
			continue
		}
		t.tried[scope]++
		if ranking.AsGood(winner, actual[scope]) {
			t.asGood[scope]++
		}
	}
}

// pValue returns the share of searches that did as well as the real one, which is counted among them.
func (t *nullTally) pValue(scope string) (p float64, ok bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return float64(1+t.asGood[scope]) / float64(1+t.tried[scope]), t.tried[scope] > 0
}
