package coordinator

import (
	"context"
	"slices"
	"time"

	"github.com/szsweep/szsweep/internal/engine/archive"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/engine/progress"
	"github.com/szsweep/szsweep/internal/engine/resolve"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/engine/validation"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/parallel"
)

// sweeper does the work of a run. It has no state of its own, and its parts are safe for concurrent use.
type sweeper struct {
	study    *study.Study
	archive  *archive.Archive
	resolver *resolve.Resolver
	state    *sweepState
	index    *indexWriter
	meter    *progress.Meter
	slots    func() int // of the workers, which come and go
}

// run searches every line and checks its winners, and then makes the rows of all subjects together and the curves.
func (s *sweeper) run(ctx context.Context) error {
	// A subject that learns from others needs their labels permuted too, so all subjects are then tested together.
	pooled := slices.ContainsFunc(s.study.Sweep.Scopes(), func(s string) bool { return s != validation.Personalized })
	searched := make([]searchedLine, len(s.study.Lines))
	err := parallel.Run(ctx, s.linesAtOnce, func(ctx context.Context, g *parallel.Group) error {
		for i := 0; i < len(searched) && ctx.Err() == nil; i++ {
			g.Go(func() (err error) {
				if searched[i], err = s.searchLine(ctx, i); err != nil {
					return err
				}
				if err := s.validateNested(ctx, searched[i]); err != nil || pooled {
					return err
				}
				return s.testPermutations(ctx, searched[i:i+1])
			})
		}
		return context.Cause(ctx)
	})
	if err != nil {
		return err
	}
	if pooled {
		for _, target := range s.study.Targets {
			other := func(l searchedLine) bool { return l.repeat.line.Target != target }
			if err := s.testPermutations(ctx, slices.DeleteFunc(slices.Clone(searched), other)); err != nil {
				return err
			}
		}
	}
	if err := s.index.flush(ctx); err != nil {
		return err
	}
	if err := s.poolSubjects(ctx); err != nil {
		return err
	}
	if err := s.addContestScores(ctx); err != nil {
		return err
	}
	return s.drawCurves(ctx)
}

// linesAtOnce bounds the lines that are searched together. Few subjects at a time keep the workers' caches warm, but a
// large cluster needs more to stay busy, and a budget in time is shared by all.
func (s *sweeper) linesAtOnce() int {
	if s.study.Sweep.Search.Time > 0 {
		return len(s.study.Lines)
	}
	return len(s.study.Targets) * (2 + s.slots()/4)
}

// pipelinesAtOnce is enough pipelines to fill every slot and no more, so that a vast grid takes no memory.
func (s *sweeper) pipelinesAtOnce() int { return max(64, 2*s.slots()) }

// searchedLine is a line whose own search has ended.
type searchedLine struct {
	best winners
	// repeat is a search of the same size that fills no leaderboard.
	repeat lineSearch
}

// searchLine runs the search that fills the leaderboards of the study's i-th line.
func (s *sweeper) searchLine(ctx context.Context, i int) (searchedLine, error) {
	line := s.study.Lines[i]
	own := lineSearch{sweeper: s, study: s.study, line: line, hidden: -1, public: true}
	own.budget.time = time.Duration(s.study.Sweep.Search.Time * float64(time.Second))
	if own.budget.time == 0 {
		own.firstOrder = int64(i/len(s.study.Targets)) << 40 // An earlier subject's tasks go first.
	}
	result, err := own.run(ctx)
	s.state.editLine(line, func(b *api.Board) {
		b.Stop, b.Verdict = result.reason, &api.Verdict{Approximate: result.adaptive}
	})
	if err != nil {
		return searchedLine{}, err
	}
	s.meter.Searched(result.pipelines, s.study.Searches(line))
	repeat := own
	repeat.public, repeat.budget = false, result.spent
	return searchedLine{best: result.best, repeat: repeat}, nil
}

// publish puts rows on the leaderboards.
func (s *sweeper) publish(ctx context.Context, records []leaderboard.Record) error {
	s.state.count(records)
	return s.index.add(ctx, records)
}
