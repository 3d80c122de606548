// Package ranking turns a trial's result into its record on a leaderboard, with the keys that it is ranked by.
package ranking

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/szsweep/szsweep/internal/engine/codec"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/search"
	"github.com/szsweep/szsweep/search/score"
	"github.com/szsweep/szsweep/search/split"
	"github.com/szsweep/szsweep/step"
)

// NewRecord returns the record of a complete trial, without its result.
func NewRecord(sweep *search.Sweep, id api.BoardID, plan study.Plan, trial search.Trial) leaderboard.Record {
	record := leaderboard.Record{Spec: trial, Row: api.Row{
		BoardID: id, Trial: sweep.ID(trial), Params: sweep.Params(trial), Status: api.Complete,
		Cost: plan.DetectorCost, Channels: plan.Channels, Leaky: sweep.Validation.Scheme == split.Shuffled,
	}}
	twin, pair := trial, trial
	if !seesDecisions(sweep) {
		twin.Threshold, twin.Alarm = step.Step{}, step.Step{}
	}
	pair.Scope = ""
	if !search.HasQuantiles(pair.Pool) {
		pair.Pool = ""
	}
	record.Twin, record.Pair = sweep.ID(twin), sweep.ID(pair)
	record.Standard = id.Target != pipeline.Preictal && !seesDecisions(sweep) && !metric(sweep.RankBy).Chance
	return record
}

// seesDecisions reports whether a trial's threshold and alarm rule can change its rank.
func seesDecisions(sweep *search.Sweep) bool {
	decided := func(c score.Constraint) bool { return metric(c.Metric).Decided }
	return metric(sweep.RankBy).Decided || slices.ContainsFunc(sweep.Constraints, decided)
}

// SetResult gives a record its metrics, and the tier and keys that it is ranked by.
func SetResult(sweep *search.Sweep, record *leaderboard.Record, result codec.Result) (err error) {
	record.Metrics, record.Thresholds = api.Metrics(maps.Clone(result.Metrics)), result.Thresholds
	record.Feasible = score.Meets(result.Metrics, sweep.Constraints)
	dropUnasked(sweep, record.Metrics)
	if result.Crossed {
		addNote(record, "in some fold no threshold caught every training seizure without a false alarm")
	}
	if result.Lopsided > 0 {
		addNote(record, fmt.Sprintf("auc is over %d of the %d folds, since the rest lack positive or background windows",
			result.Folds-result.Lopsided, result.Folds))
	}
	record.Keys = score.RankKeys(sweep.RankBy, result.Metrics)
	value, defined := result.Metrics[sweep.RankBy]
	switch {
	case !defined:
		record.Tier = leaderboard.TierUndefined
		return nil
	case !record.Feasible:
		record.Tier = leaderboard.TierInfeasible
	}
	if low, high, ok := result.Evidence.Interval(); ok {
		record.Interval = &api.Estimate{Value: value, Low: low, High: high}
	}
	record.Evidence, err = json.Marshal(result.Evidence)
	return err
}

// SetHoldout gives a record its metrics on test data, or notes why there are none. It does not change the rank.
func SetHoldout(sweep *search.Sweep, record *leaderboard.Record, result codec.Result) {
	record.Holdout = api.Metrics(maps.Clone(result.Metrics))
	dropUnasked(sweep, record.Holdout)
	if result.Skipped != "" {
		addNote(record, HoldoutNote(result.Skipped))
	}
}

func addNote(record *leaderboard.Record, note string) {
	if record.Note != "" {
		record.Note += "; "
	}
	record.Note += note
}

// dropUnasked deletes the metrics that are given only on request, unless the sweep asks for them.
func dropUnasked(sweep *search.Sweep, metrics api.Metrics) {
	onRequest := func(c score.Constraint) bool { return metric(c.Metric).OnRequest }
	if metric(sweep.RankBy).OnRequest || slices.ContainsFunc(sweep.Constraints, onRequest) ||
		sweep.Spans != (score.SpanSettings{}) {
		return
	}
	maps.DeleteFunc(metrics, func(name string, _ float64) bool { return metric(name).OnRequest })
}

// Warnings says why a trial's rank, on a subject's leaderboard, may mislead. The words are the same for all trials
// with the same trouble.
func Warnings(sweep *search.Sweep, record *leaderboard.Record, result codec.Result) (warnings []string) {
	if record.Subject == api.AllSubjects {
		return nil
	}
	if result.Lopsided > 0 {
		warnings = append(warnings, fmt.Sprintf("%s: some trials' auc is over %d of the %d folds, since the rest have no "+
			"positive or no background window; it cannot be compared with an auc over all, so use a shorter window, "+
			"or `labels: {rule: any}`", record.Subject, result.Folds-result.Lopsided, result.Folds))
	}
	if _, defined := result.Metrics[sweep.RankBy]; !defined {
		warnings = append(warnings, fmt.Sprintf("%s: %s is undefined for some trials of the target %s, which are ranked "+
			"last; szsweep list says what it measures", record.Subject, sweep.RankBy, record.Target))
	}
	return warnings
}

// HoldoutNote says that a trial has no metrics on test data, and why.
func HoldoutNote(reason string) string { return "the test data was not scored: " + reason }

// SamplerValues returns the value that a sampler is told for each of a proposal's trials. Larger is better, a trial
// that breaks a constraint comes after all that do not, and a trial with no value has NaN.
func SamplerValues(sweep *search.Sweep, proposal search.Proposal, records []leaderboard.Record) []float64 {
	const penalty = 1e9
	values := slices.Repeat([]float64{math.NaN()}, len(proposal.Trials))
	for _, r := range records {
		if _, defined := r.Metrics[sweep.RankBy]; !defined {
			continue
		}
		values[r.Variant] = r.Keys[0]
		if !r.Feasible {
			values[r.Variant] -= penalty
		}
	}
	return values
}

// AsGood reports whether a does at least as well as b by the ranking metric and the constraints alone.
func AsGood(a, b *leaderboard.Record) bool {
	return a.Tier < b.Tier || (a.Tier == b.Tier && a.Keys[0] >= b.Keys[0])
}

func metric(name string) score.Metric {
	m, _ := score.Find(name)
	return m
}
