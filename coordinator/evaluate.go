package coordinator

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/engine/archive"
	"github.com/szsweep/szsweep/internal/engine/codec"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/engine/task"
	"github.com/szsweep/szsweep/internal/engine/validation"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/infra/queue"
	"github.com/szsweep/szsweep/search"
	"github.com/szsweep/szsweep/search/score"
	"github.com/szsweep/szsweep/search/split"
	"github.com/szsweep/szsweep/step"
)

// evaluate returns a record for each trial of a proposal that is not skipped. It fails only if the sweep must stop.
func (p pass) evaluate(ctx context.Context, proposal search.Proposal, order int, counted bool) ([]archive.Record, error) {
	r := p.run
	d := demand{supply: r.supply, study: p.study, order: p.base + int64(order)}
	share := 0.0
	// Where progress is measured against a budget, what costs none of it is no progress.
	if counted && (!proposal.Inapplicable || !r.progress.budgeted) {
		d.advance = func(part float64) {
			r.mu.Lock()
			defer r.mu.Unlock()
			if part = min(part, 1-share); ctx.Err() == nil { // work that is given up is not done
				share, r.progress.done = share+part, r.progress.done+part
			}
		}
		defer func() {
			r.mu.Lock()
			defer r.mu.Unlock()
			if ctx.Err() != nil {
				return
			}
			if r.progress.done += 1 - share; share == 0 {
				r.progress.free++
			}
		}()
	}
	var all []archive.Record
	offset := 0
	for _, trials := range p.study.Pipelines(proposal.Trials) {
		records, err := p.judge(ctx, d, proposal, trials)
		if err != nil {
			return nil, err
		}
		for _, record := range records {
			record.Order, record.Variant = order, record.Variant+offset
			all = append(all, record)
		}
		offset += len(trials)
	}
	if p.public {
		r.record(all)
	}
	return all, nil
}

// judge evaluates trials that share their fits.
func (p pass) judge(ctx context.Context, d demand, proposal search.Proposal, trials []search.Trial) ([]archive.Record, error) {
	plan, err := p.study.Plan(p.line, trials[0])
	if err != nil {
		p.skip(err.Error(), len(trials))
		return nil, nil
	}
	if left := p.study.Unpooled(plan); len(left) > 0 {
		p.run.warn(fmt.Sprintf("%s is not pooled with %s, which would leave no channel in common; `pool: summaries` pools any subjects",
			p.line.Subject, strings.Join(left, ", ")))
	}
	p.run.warn(plan.Warnings...)
	plan.Validation.Hidden, d.memory = p.hidden, fitMemory(plan)
	for _, outer := range p.line.Timeline.Plan.Outer(p.hidden) {
		if len(plan.Validation.Folds) < proposal.Folds {
			plan.Validation.Folds = append(plan.Validation.Folds, outer.Test...)
		}
	}
	t := p.study.Score(plan.Validation, trials)
	rung := proposal.Folds > 0 || proposal.Trees > 0
	for i := range t.Decisions {
		if proposal.Trees > 0 {
			t.Decisions[i].Trees = min(t.Decisions[i].Trees, proposal.Trees)
		}
	}
	id := api.BoardID{Subject: p.line.Subject, Target: p.line.Target, Scope: trials[0].Scope}
	var final []validation.Validation
	if p.public && !rung && withheld(p.line, &plan.Validation) {
		final = append(final, plan.Validation)
	}
	records, skipped, err := p.run.records(ctx, d, id, plan, t, trials, final)
	for _, cause := range skipped {
		p.skip(cause, 1)
	}
	for i := range records {
		if record := &records[i]; record.Status == api.Failed && p.public {
			p.run.change(func(s *api.Sweep) { s.Failures = api.Tally(s.Failures, id.Subject, record.Note, 1) })
		} else if rung && record.Status != api.Failed {
			record.Status, record.Tier, record.Note = api.Pruned, archive.TierPruned, rungNote(proposal, t.Decisions[record.Variant])
		}
	}
	return records, err
}

func rungNote(proposal search.Proposal, d pipeline.Decision) string {
	var parts []string
	if proposal.Folds > 0 {
		parts = append(parts, fmt.Sprintf("%d of the folds", proposal.Folds))
	}
	if proposal.Trees > 0 && d.Trees > 0 {
		parts = append(parts, fmt.Sprintf("%d trees", d.Trees))
	}
	return strings.TrimSuffix("pruned after "+strings.Join(parts, " with "), " after ")
}

func (p pass) skip(cause string, trials int) {
	if p.public {
		p.run.change(func(s *api.Sweep) { s.Skipped = api.Tally(s.Skipped, p.line.Subject, cause, trials) })
	}
}

// withheld turns v into the validation on a line's test data, and reports whether it has any.
func withheld(l *study.Line, v *validation.Validation) bool {
	if l.Holdout != nil {
		v.Final, v.Holdout = true, l.Holdout.Sum
	} else {
		_, v.Final = l.Timeline.Plan.Final()
	}
	return v.Final
}

// fitMemory allows for a matrix, its sorted order and a classifier's own copy.
func fitMemory(p study.Plan) int64 { return 10 * p.Rows * int64(p.Columns) }

// records runs a score task, and the same decisions under any final validations, and makes the trials' records.
// It returns the causes of skipped trials apart. A task that fails makes failed records, not an error.
func (r *run) records(ctx context.Context, d demand, id api.BoardID, plan study.Plan, t task.Score, trials []search.Trial,
	final []validation.Validation) (records []archive.Record, skipped []string, err error) {
	tasks, holdout := []task.Score{t}, len(final) > 0
	if holdout {
		tasks = append(tasks, task.Score{Validations: final, Decisions: t.Decisions, Metric: t.Metric})
	}
	results := make([][]codec.Result, len(tasks))
	err = each(len(tasks), func(i int) (err error) {
		results[i], err = d.results(ctx, tasks[i])
		return err
	})
	cause, failed := failure(err)
	if errors.Is(err, step.ErrInapplicable) {
		return nil, slices.Repeat([]string{err.Error()}, len(trials)), nil
	} else if err != nil && !failed {
		return nil, nil, err
	}
	keys, board := t.Keys(), r.board(id)
	for i, trial := range trials {
		record := r.newRecord(id, plan, trial)
		record.Board, record.Variant = board, i
		switch {
		case failed:
			record.Status, record.Tier, record.Note = api.Failed, archive.TierFailed, cause
		case results[0][i].Skipped != "":
			skipped = append(skipped, results[0][i].Skipped)
			continue
		default:
			if err := r.fill(&record, results[0][i]); err != nil {
				return nil, nil, err
			}
			if record.Result = keys[i].Sum; holdout {
				record.Holdout = api.Metrics(results[1][i].Metrics)
			}
		}
		records = append(records, record)
	}
	return records, skipped, nil
}

// failure returns the cause of a task's failure, without the worker's name, which differs from run to run.
func failure(err error) (cause string, ok bool) {
	if failed, ok := errors.AsType[*queue.TaskError](err); ok {
		return failed.Cause, true
	}
	if errors.Is(err, errKeepsLosing) {
		return err.Error(), true
	}
	return "", false
}

func (r *run) newRecord(id api.BoardID, plan study.Plan, trial search.Trial) archive.Record {
	sweep := r.study.Sweep
	record := archive.Record{Spec: trial, Row: api.Row{BoardID: id, Trial: sweep.ID(trial), Params: sweep.Params(trial),
		Status: api.Complete, Cost: plan.Cost, Channels: plan.Channels, Leaky: sweep.Validation.Scheme == split.Shuffled}}
	twin, pair := trial, trial
	sees := func(c score.Constraint) bool { return metric(c.Metric).Decided }
	if !metric(sweep.RankBy).Decided && !slices.ContainsFunc(sweep.Constraints, sees) {
		twin.Threshold, twin.Alarm = step.Step{}, step.Step{}
	}
	pair.Scope, pair.Pool = "", ""
	record.Twin, record.Pair = sweep.ID(twin), sweep.ID(pair)
	return record
}

// fill gives a record its metrics, and the keys that it is ranked by.
func (r *run) fill(record *archive.Record, result codec.Result) (err error) {
	sweep := r.study.Sweep
	record.Metrics, record.Thresholds = api.Metrics(maps.Clone(result.Metrics)), result.Thresholds
	record.Feasible = score.Meets(result.Metrics, sweep.Constraints)
	if result.Crossed {
		record.Note = "in some fold no threshold caught every training seizure without a false alarm"
	}
	// Ties in a metric of events go to fewer false alarms, then to lower latency; others to the pooled AUC.
	ranked := []string{sweep.RankBy, "auc_pooled", "average_precision"}
	if metric(sweep.RankBy).Decided {
		ranked = []string{sweep.RankBy, "false_alarms_per_day", "latency"}
	}
	for i, name := range ranked {
		value, defined := result.Metrics[name]
		switch {
		case !defined:
			record.Keys[i] = -1e300
		case metric(name).Lower:
			record.Keys[i] = -value
		default:
			record.Keys[i] = value
		}
	}
	value, defined := result.Metrics[sweep.RankBy]
	switch {
	case !defined:
		record.Tier = archive.TierUndefined
		return nil
	case !record.Feasible:
		record.Tier = archive.TierInfeasible
	}
	if low, high, ok := result.Evidence.Interval(); ok {
		record.Interval = &api.Estimate{Value: value, Low: low, High: high}
	}
	record.Evidence, err = json.Marshal(result.Evidence)
	return err
}

var catalog = score.Catalog()

func metric(name string) score.Metric {
	return catalog[slices.IndexFunc(catalog, func(m score.Metric) bool { return m.Name == name })]
}
