package coordinator

import (
	"context"
	"math"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/szsweep/szsweep/internal/engine/archive"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/search"
)

// searchAll runs the search of every line, then what needs all of them: the rows of all subjects together.
func (r *run) searchAll() error {
	lines := r.study.Lines
	// Few subjects at a time keep the workers' caches warm; a large cluster needs more to stay busy.
	perSubject := len(r.study.Targets)
	atOnce := min(len(lines), perSubject*(2+r.coordinator.dispatcher.Slots()/4))
	var budget time.Duration
	if seconds := r.study.Sweep.Search.Time; seconds > 0 {
		atOnce, budget = len(lines), time.Duration(seconds*float64(time.Second))
	}
	group, ctx := errgroup.WithContext(r.ctx)
	gate := newGate(func() int { return max(atOnce, perSubject*(2+r.coordinator.dispatcher.Slots()/4)) })
	for i, l := range lines {
		gate.enter()
		group.Go(func() error {
			defer gate.leave()
			p := pass{run: r, study: r.study, line: l, hidden: -1, budget: budget, public: true}
			if budget == 0 {
				p.base = int64(i/perSubject) << 40
			}
			best, err := p.search(ctx)
			if err != nil {
				return err
			}
			return p.audit(ctx, best)
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	r.flush()
	return r.poolSubjects(r.ctx)
}

// pass is one search of one line. The public one fills the leaderboards; others serve nested validation
// and permutation tests, and give only their winners.
type pass struct {
	run    *run
	study  *study.Study
	line   *study.Line
	hidden int
	// base is the order of the pass's first task.
	base   int64
	budget time.Duration
	public bool
}

// winners holds the best complete trial of each scope.
type winners map[string]*archive.Record

func (w winners) consider(records []archive.Record) {
	for i := range records {
		r := &records[i]
		if best := w[r.Scope]; r.Tier <= archive.TierInfeasible && (best == nil || r.Before(best)) {
			w[r.Scope] = r
		}
	}
}

func (p pass) search(ctx context.Context) (winners, error) {
	s := p.study.Start(p.line, p.hidden)
	best := winners{}
	var mu sync.Mutex
	group, ctx := errgroup.WithContext(ctx)
	// Enough pipelines are under way to fill every slot, and no more, so a vast grid takes no memory.
	gate := newGate(func() int { return max(64, 2*p.run.coordinator.dispatcher.Slots()) })
	if p.budget > 0 {
		gate = newGate(func() int { return max(2, p.run.coordinator.dispatcher.Slots()) })
	}
	started, proposed, reason := time.Now(), 0, ""
	spent := func() bool {
		if p.budget > 0 && time.Since(started) >= p.budget {
			reason = "its budget of " + p.budget.String() + " was spent"
		}
		return reason != "" || ctx.Err() != nil
	}
	orders := map[string]int{} // a trial keeps the place of its first rung
	for generation := 0; ctx.Err() == nil && reason == ""; {
		// The rungs of a generation are finished even when time is up, so that it has complete trials.
		batch := s.Ask()
		if batch == nil || (batch[0].Generation != generation && spent()) {
			break
		}
		generation = batch[0].Generation
		p.announce(ctx, batch)
		values := make([][]float64, len(batch))
		var asked sync.WaitGroup
		for i, proposal := range batch {
			if gate.enter(); !s.Adaptive() && proposed > 0 && spent() {
				gate.leave()
				break
			}
			proposed++
			order, first := proposed, true
			if s.Adaptive() {
				id := p.study.Sweep.ID(proposal.Trials[0])
				if first = orders[id] == 0; first {
					orders[id] = len(orders) + 1
				}
				order = orders[id]
			}
			asked.Add(1)
			group.Go(func() error {
				defer asked.Done()
				defer gate.leave()
				records, err := p.evaluate(ctx, proposal, order, first)
				values[i] = p.values(proposal, records)
				mu.Lock()
				defer mu.Unlock()
				best.consider(records)
				return err
			})
		}
		if s.Adaptive() {
			asked.Wait()
			s.Tell(values)
		}
	}
	err := group.Wait()
	if reason == "" && p.study.Sweep.Search.Sampler != "grid" {
		reason = s.Reason()
	}
	if p.public {
		p.eachBoard(func(b *api.Board) {
			b.Stop, b.Verdict = reason, &api.Verdict{Approximate: s.Adaptive()}
		})
	}
	return best, err
}

func (p pass) eachBoard(edit func(*api.Board)) {
	p.run.change(func(s *api.Sweep) {
		for i := range s.Boards {
			if b := &s.Boards[i]; b.Subject == p.line.Subject && b.Target == p.line.Target {
				edit(b)
			}
		}
	})
}

// announce asks ahead for the blocks of a batch. A search that may run out of time does not.
func (p pass) announce(ctx context.Context, batch []search.Proposal) {
	for _, proposal := range batch {
		if plan, err := p.study.Plan(p.line, proposal.Trials[0]); err == nil && p.budget == 0 {
			if fit, err := plan.Validation.Refit(ctx, p.study); err == nil {
				_ = demand{supply: p.run.supply, study: p.study}.announce(ctx, fit, true) // evaluation meets the same error
			}
		}
	}
}

// values gives the sampler each trial's ranking value. One that breaks a constraint comes after all that do not.
func (p pass) values(proposal search.Proposal, records []archive.Record) []float64 {
	const penalty = 1e9
	values := slices.Repeat([]float64{math.NaN()}, len(proposal.Trials))
	for _, r := range records {
		if _, defined := r.Metrics[p.study.Sweep.RankBy]; defined {
			if values[r.Variant] = r.Keys[0]; !r.Feasible {
				values[r.Variant] -= penalty
			}
		}
	}
	return values
}

// gate bounds how many goroutines are inside. The limit is asked for anew at each entry, as workers come and go.
type gate struct {
	limit  func() int
	inside int
	left   *sync.Cond
}

func newGate(limit func() int) *gate { return &gate{limit: limit, left: sync.NewCond(&sync.Mutex{})} }

func (g *gate) enter() {
	g.left.L.Lock()
	defer g.left.L.Unlock()
	for g.inside >= g.limit() {
		g.left.Wait()
	}
	g.inside++
}

func (g *gate) leave() {
	g.left.L.Lock()
	defer g.left.L.Unlock()
	g.inside--
	g.left.Signal()
}
