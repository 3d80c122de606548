package coordinator

import (
	"context"
	"fmt"
	"strings"

	"github.com/szsweep/szsweep/classifiers/builtin"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/progress"
	"github.com/szsweep/szsweep/internal/engine/resolve"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/search"
)

// evaluate returns a record for each trial of a proposal that is not skipped. It fails only if the sweep must stop.
func (s lineSearch) evaluate(
	ctx context.Context, proposal search.Proposal, order int, counter *progress.Pipeline,
) ([]leaderboard.Record, error) {
	advance := func(share float64) {
		if ctx.Err() == nil { // Work that is given up is not done.
			counter.Advance(share)
		}
	}
	defer advance(1)
	req := resolve.Request{Study: s.study, Order: s.firstOrder + int64(order), Advance: advance}
	var all []leaderboard.Record
	offset := 0
	for _, trials := range s.study.Pipelines(proposal.Trials) {
		records, err := s.evaluatePipeline(ctx, req, proposal, trials)
		if err != nil {
			return nil, err
		}
		for _, record := range records {
			record.Order, record.Variant = order, record.Variant+offset
			all = append(all, record)
		}
		offset += len(trials)
	}
	if s.public {
		return all, s.sweeper.publish(ctx, all)
	}
	return all, nil
}

// evaluatePipeline evaluates those of a proposal's trials that share their fits.
func (s lineSearch) evaluatePipeline(
	ctx context.Context, req resolve.Request, proposal search.Proposal, trials []search.Trial,
) ([]leaderboard.Record, error) {
	state := s.sweeper.state
	plan, err := s.study.Plan(s.line, trials[0])
	if err != nil {
		s.skip(err.Error(), len(trials))
		return nil, nil
	}
	state.warn(plan.Warnings...)
	plan.Validation.Hidden = s.hidden
	for _, outer := range s.line.Timeline.Plan.Outer(s.hidden) {
		if len(plan.Validation.Folds) < proposal.Folds {
			plan.Validation.Folds = append(plan.Validation.Folds, outer.Test...)
		}
	}
	group := trialGroup{
		board: api.BoardID{Subject: s.line.Subject, Target: s.line.Target, Scope: trials[0].Scope},
		plan:  plan, trials: trials, task: s.study.Score(plan.Validation, trials),
	}
	if proposal.Trees > 0 {
		for i := range group.task.Decisions {
			group.task.Decisions[i].Trees = min(group.task.Decisions[i].Trees, proposal.Trees)
		}
	}
	rung := proposal.Folds > 0 || proposal.Trees > 0
	if s.public && !rung {
		group.addHoldout(s.line, plan.Validation)
	}
	records, skipped, err := s.sweeper.score(ctx, req, group)
	for _, cause := range skipped {
		s.skip(cause, 1)
	}
	for i := range records {
		switch record := &records[i]; {
		case record.Status == api.Failed && s.public:
			state.addFailed(s.line.Subject, record.Note)
		case record.Status != api.Failed && rung:
			record.Status, record.Tier = api.Pruned, leaderboard.TierPruned
			record.Note = rungNote(proposal, group.task.Decisions[record.Variant], trials[0].Classifier.Name)
		}
	}
	return records, err
}

// rungNote says how far a trial has gone that stops at a rung of halving.
func rungNote(proposal search.Proposal, d pipeline.Decision, classifier string) string {
	var parts []string
	if proposal.Folds > 0 {
		parts = append(parts, fmt.Sprintf("%d of the folds", proposal.Folds))
	}
	if proposal.Trees > 0 && d.Trees > 0 {
		parts = append(parts, fmt.Sprintf("%d %s", d.Trees, builtin.Stages(classifier)))
	}
	return strings.TrimSuffix("pruned after "+strings.Join(parts, " with "), " after ")
}

func (s lineSearch) skip(cause string, trials int) {
	if s.public {
		s.sweeper.state.addSkipped(s.line.Subject, cause, trials)
	}
}
