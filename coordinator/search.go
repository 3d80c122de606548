package coordinator

import (
	"context"
	"sync"
	"time"

	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/engine/progress"
	"github.com/szsweep/szsweep/internal/engine/ranking"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/lib/parallel"
	"github.com/szsweep/szsweep/search"
)

// lineSearch describes one search of one subject and target. The public search fills the leaderboards. Others serve
// nested validation and the permutation test, and give only their winners.
type lineSearch struct {
	sweeper *sweeper
	// study is the sweep's, or one with permuted labels.
	study *study.Study
	line  *study.Line
	// hidden is a fold that nested validation keeps from the search, or -1.
	hidden int
	// firstOrder ranks the search's tasks among the sweep's.
	firstOrder int64
	budget     budget
	public     bool
}

// budget stops a search before its sampler does. The zero budget does not.
//
// Only a public search is stopped by time. The searches that repeat it are stopped at the size that it reached, because
// a winner of fewer trials would make the real one look better than it is.
type budget struct {
	time time.Duration
	// generations bounds an adaptive search, and proposals any other.
	generations, proposals int
}

// searchResult is how a search ended.
type searchResult struct {
	best     winners
	adaptive bool
	// reason says why the search stopped, unless it is a grid that was finished.
	reason string
	// pipelines counts what was tried, as the meter counts it.
	pipelines int
	// spent is the budget that stops another search where the budget stopped this one, or zero.
	spent budget
}

// winners holds the best complete trial of each scope.
type winners map[string]*leaderboard.Record

func (w winners) consider(records []leaderboard.Record) {
	for i := range records {
		r := &records[i]
		if best := w[r.Scope]; r.Tier <= leaderboard.TierInfeasible && (best == nil || r.Before(best)) {
			w[r.Scope] = r
		}
	}
}

// searchLoop is the state of a running lineSearch. Only best is shared with the goroutines that evaluate proposals.
type searchLoop struct {
	lineSearch
	sampler *search.Search
	started time.Time

	generations, proposals, pipelines int
	stopped                           bool           // by the budget
	orders                            map[string]int // by trial, which keeps the order of its first rung

	mu   sync.Mutex
	best winners
}

func (s lineSearch) run(ctx context.Context) (searchResult, error) {
	loop := &searchLoop{lineSearch: s, started: time.Now(), orders: map[string]int{}, best: winners{}}
	atOnce := s.sweeper.pipelinesAtOnce
	if s.budget.time > 0 {
		atOnce = func() int { return max(2, s.sweeper.slots()) }
	}
	var result searchResult
	err := parallel.Run(ctx, atOnce, func(ctx context.Context, g *parallel.Group) error {
		loop.sampler = s.study.Start(ctx, s.line, s.hidden)
		result.adaptive = loop.sampler.Adaptive()
		return loop.propose(ctx, g)
	})
	result.best, result.pipelines = loop.best, loop.pipelines
	switch {
	case err != nil:
	case loop.stopped:
		result.reason = "its budget of " + s.budget.time.String() + " was spent"
		result.spent = budget{proposals: loop.proposals}
		if result.adaptive {
			result.spent = budget{generations: loop.generations}
		}
	case s.study.Sweep.Search.Sampler != "grid":
		result.reason = loop.sampler.Reason()
	}
	return result, err
}

// propose evaluates what the sampler proposes, until it or the budget ends the search.
func (l *searchLoop) propose(ctx context.Context, g *parallel.Group) error {
	for {
		batch := l.sampler.Ask()
		if batch == nil || ctx.Err() != nil {
			return context.Cause(ctx)
		}
		// The rungs of a generation are finished even when time is up, so that it has complete trials.
		if batch[0].Generation >= l.generations && l.outOfBudget() {
			return nil
		}
		l.generations = batch[0].Generation + 1
		l.expect(ctx, batch)
		values := make([][]float64, len(batch))
		for i, proposal := range batch {
			g.WaitForRoom()
			if ctx.Err() != nil || (!l.sampler.Adaptive() && l.outOfBudget()) {
				return context.Cause(ctx)
			}
			order, counter := l.admit(proposal)
			g.Go(func() error {
				records, err := l.evaluate(ctx, proposal, order, counter)
				values[i] = ranking.SamplerValues(l.study.Sweep, proposal, records)
				l.mu.Lock()
				defer l.mu.Unlock()
				l.best.consider(records)
				return err
			})
		}
		if l.sampler.Adaptive() {
			if err := g.Wait(); err != nil {
				return err
			}
			l.sampler.Tell(values)
		}
	}
}

// outOfBudget reports whether the budget stops the search now. It always allows the first proposal.
func (l *searchLoop) outOfBudget() bool {
	b := l.budget
	l.stopped = l.proposals > 0 && (b.time > 0 && time.Since(l.started) >= b.time ||
		b.generations > 0 && l.generations >= b.generations ||
		b.proposals > 0 && l.proposals >= b.proposals)
	return l.stopped
}

// admit returns a proposal's place in the order of the search, and the counter of its progress, which may be nil.
func (l *searchLoop) admit(proposal search.Proposal) (order int, counter *progress.Pipeline) {
	l.proposals++
	order = l.proposals
	if l.sampler.Adaptive() {
		id := l.study.Sweep.ID(proposal.Trials[0])
		if earlier, ok := l.orders[id]; ok {
			return earlier, nil
		}
		order = len(l.orders) + 1
		l.orders[id] = order
	}
	if counter = l.sweeper.meter.Begin(proposal.Inapplicable); counter != nil {
		l.pipelines++
	}
	return order, counter
}

// expect tells the resolver of the blocks that a batch needs, unless the budget may stop the search short of them.
func (l *searchLoop) expect(ctx context.Context, batch []search.Proposal) {
	for _, proposal := range batch {
		if l.budget != (budget{}) || ctx.Err() != nil {
			return
		}
		// The evaluation of the proposal meets the same errors, and reports them.
		if plan, err := l.study.Plan(l.line, proposal.Trials[0]); err == nil {
			if fit, err := plan.Validation.Refit(ctx, l.study); err == nil {
				_ = l.sweeper.resolver.Expect(ctx, l.study, fit)
			}
		}
	}
}
