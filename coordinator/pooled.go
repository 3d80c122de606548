package coordinator

import (
	"context"

	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/engine/resolve"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/parallel"
	"github.com/szsweep/szsweep/search"
)

// poolSubjects makes the rows of all subjects together, for the trials that are complete on every
// subject that has the leaderboard. It costs no fit.
func (s *sweeper) poolSubjects(ctx context.Context) error {
	boards := s.state.snapshot().Boards
	for _, pooled := range boards {
		if pooled.Subject != api.AllSubjects {
			continue
		}
		var indices []int
		var lines []*study.Line
		for i, b := range boards {
			if b.Subject == api.AllSubjects || b.Target != pooled.Target || b.Scope != pooled.Scope {
				continue
			}
			if s.state.hasComplete(i) {
				indices = append(indices, i)
				lines = append(lines, s.study.Line(b.Subject, b.Target))
				pooled.Seizures += b.Seizures
				pooled.Verdict = &api.Verdict{Approximate: b.Verdict.Approximate}
			}
		}
		if len(lines) < 2 {
			continue
		}
		s.state.editBoard(pooled.BoardID, func(b *api.Board) { *b = pooled })
		if err := s.poolBoard(ctx, pooled.BoardID, indices, lines); err != nil {
			return err
		}
	}
	return nil
}

// poolBoard fills one leaderboard of all subjects from the lines' own leaderboards, whose indices are given.
func (s *sweeper) poolBoard(ctx context.Context, id api.BoardID, indices []int, lines []*study.Line) error {
	return parallel.Run(ctx, s.pipelinesAtOnce, func(ctx context.Context, g *parallel.Group) error {
		var proposal []search.Trial
		order := 0
		launch := func(trials []search.Trial, order int) {
			if len(trials) == 0 {
				return
			}
			for _, sharingFits := range s.study.Pipelines(trials) {
				g.Go(func() error { return s.poolTrials(ctx, id, lines, sharingFits, order) })
			}
		}
		err := s.archive.Shared(ctx, s.study.Name, indices, func(record *leaderboard.Record) error {
			if record.Order != order {
				launch(proposal, order)
				proposal, order = nil, record.Order
			}
			proposal = append(proposal, record.Spec)
			return nil
		})
		if err == nil {
			launch(proposal, order)
		}
		return err
	})
}

// poolTrials scores trials that share their fits on all the lines together.
func (s *sweeper) poolTrials(
	ctx context.Context, id api.BoardID, lines []*study.Line, trials []search.Trial, order int,
) error {
	group := trialGroup{board: id, trials: trials}
	for i, l := range lines {
		plan, err := s.study.Plan(l, trials[0])
		if err != nil {
			return err
		}
		if i == 0 {
			group.task = s.study.Score(plan.Validation, trials)
		} else {
			group.task.Validations = append(group.task.Validations, plan.Validation)
		}
		if plan.DetectorCost >= group.plan.DetectorCost { // The row shows the costliest subject's cost.
			group.plan = plan
		}
		group.addHoldout(l, plan.Validation)
	}
	records, _, err := s.score(ctx, resolve.Request{Study: s.study, Order: int64(order)}, group)
	if err != nil {
		return err
	}
	for i := range records {
		records[i].Order = order
		if records[i].Status == api.Failed {
			s.state.addFailed(api.AllSubjects, records[i].Note)
		}
	}
	return s.publish(ctx, records)
}
