package coordinator

import (
	"context"
	"errors"
	"slices"

	"github.com/szsweep/szsweep/internal/engine/codec"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/engine/ranking"
	"github.com/szsweep/szsweep/internal/engine/resolve"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/engine/task"
	"github.com/szsweep/szsweep/internal/engine/validation"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/parallel"
	"github.com/szsweep/szsweep/search"
	"github.com/szsweep/szsweep/step"
)

// trialGroup is trials of one leaderboard that share their fits.
type trialGroup struct {
	board  api.BoardID
	plan   study.Plan
	trials []search.Trial
	// task has one decision for each trial.
	task task.Score
	// holdout validates the same decisions on test data. It may be empty.
	holdout []validation.Validation
}

// addHoldout adds the counterpart of v on a line's test data, if the line has any.
func (g *trialGroup) addHoldout(l *study.Line, v validation.Validation) {
	if l.Holdout != nil {
		v.Final, v.Holdout = true, l.Holdout.Sum
	} else {
		_, v.Final = l.Timeline.Plan.Final()
	}
	if v.Final {
		g.holdout = append(g.holdout, v)
	}
}

// score resolves a group's results, and returns a record for each trial, or the reason that it is skipped.
// A task that fails makes failed records, not an error.
func (s *sweeper) score(
	ctx context.Context, req resolve.Request, g trialGroup,
) (records []leaderboard.Record, skipped []string, err error) {
	results, holdout, err := s.results(ctx, req, g)
	cause, failed := resolve.Failure(err)
	if errors.Is(err, step.ErrInapplicable) {
		return nil, slices.Repeat([]string{err.Error()}, len(g.trials)), nil
	} else if err != nil && !failed {
		return nil, nil, err
	}
	keys := g.task.Keys()
	for i, trial := range g.trials {
		record := ranking.NewRecord(s.study.Sweep, g.board, g.plan, trial)
		record.Board, record.Variant = s.state.indexOf(g.board), i
		switch {
		case failed:
			record.Status, record.Tier, record.Note = api.Failed, leaderboard.TierFailed, cause
		case results[i].Skipped != "":
			skipped = append(skipped, results[i].Skipped)
			continue
		default:
			if err := ranking.SetResult(s.study.Sweep, &record, results[i]); err != nil {
				return nil, nil, err
			}
			record.Result = keys[i].Sum
			s.state.warn(ranking.Warnings(s.study.Sweep, &record, results[i])...)
			if holdout != nil {
				ranking.SetHoldout(s.study.Sweep, &record, holdout[i])
				if holdout[i].Skipped != "" {
					s.state.warn(g.board.Subject + ": for some trials " + ranking.HoldoutNote(holdout[i].Skipped))
				}
			}
		}
		records = append(records, record)
	}
	return records, skipped, nil
}

// results returns each trial's result in cross-validation and, if the group has test data, on that.
func (s *sweeper) results(
	ctx context.Context, req resolve.Request, g trialGroup,
) (results, holdout []codec.Result, err error) {
	req.Memory = g.plan.FitMemory()
	err = parallel.Each(1+min(1, len(g.holdout)), func(i int) (err error) {
		if i == 0 {
			results, err = s.resolver.Results(ctx, req, g.task)
			return err
		}
		onTestData := g.task
		onTestData.Validations = g.holdout
		holdout, err = s.resolver.Results(ctx, req, onTestData)
		if errors.Is(err, step.ErrInapplicable) { // Test data must not decide which trials are ranked.
			holdout, err = slices.Repeat([]codec.Result{{Skipped: err.Error()}}, len(g.trials)), nil
		}
		return err
	})
	return results, holdout, err
}
