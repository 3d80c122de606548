package coordinator

import (
	"context"

	"golang.org/x/sync/errgroup"

	"github.com/szsweep/szsweep/internal/engine/archive"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/engine/task"
	"github.com/szsweep/szsweep/internal/engine/validation"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/search"
)

// poolSubjects makes the rows of all subjects together, for the trials that are complete on every
// subject that has the leaderboard. It costs no fit.
func (r *run) poolSubjects(ctx context.Context) error {
	boards := r.status().Boards
	for at, pooled := range boards {
		if pooled.Subject != api.AllSubjects {
			continue
		}
		var places []int
		var lines []*study.Line
		for i, b := range boards {
			if b.Subject != api.AllSubjects && b.Target == pooled.Target && b.Scope == pooled.Scope && r.complete[i] > 0 {
				places, lines = append(places, i), append(lines, r.study.Line(b.Subject, b.Target))
				pooled.Seizures, pooled.Verdict = pooled.Seizures+b.Seizures, &api.Verdict{Approximate: b.Verdict.Approximate}
			}
		}
		if len(lines) < 2 {
			continue
		}
		r.change(func(s *api.Sweep) { s.Boards[at] = pooled })
		if err := r.poolBoard(ctx, pooled.BoardID, places, lines); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) poolBoard(ctx context.Context, id api.BoardID, places []int, lines []*study.Line) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(max(64, 2*r.coordinator.dispatcher.Slots()))
	var trials []search.Trial
	order := 0
	launch := func() {
		if len(trials) == 0 {
			return
		}
		for _, shared := range r.study.Pipelines(trials) {
			order := order
			group.Go(func() error { return r.poolTrials(ctx, id, lines, shared, order) })
		}
	}
	err := r.coordinator.config.Archive.Shared(ctx, r.head.Name, places, func(record *archive.Record) error {
		if record.Order != order {
			launch()
			trials, order = nil, record.Order
		}
		trials = append(trials, record.Spec)
		return nil
	})
	launch()
	if err := group.Wait(); err != nil {
		return err
	}
	return err
}

func (r *run) poolTrials(ctx context.Context, id api.BoardID, lines []*study.Line, trials []search.Trial, order int) error {
	var t task.Score
	var final []validation.Validation
	var costliest study.Plan
	for i, l := range lines {
		plan, err := r.study.Plan(l, trials[0])
		if err != nil {
			return err
		}
		if i == 0 {
			t = r.study.Score(plan.Validation, trials)
		} else {
			t.Validations = append(t.Validations, plan.Validation)
		}
		if plan.Cost >= costliest.Cost {
			costliest = plan
		}
		if withheld(l, &plan.Validation) {
			final = append(final, plan.Validation)
		}
	}
	d := demand{supply: r.supply, study: r.study, order: int64(order), memory: fitMemory(costliest)}
	records, _, err := r.records(ctx, d, id, costliest, t, trials, final)
	for i := range records {
		records[i].Order = order
	}
	r.record(records)
	return err
}
