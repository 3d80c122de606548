// Package ranking turns a trial's result into its record on a leaderboard, with the keys that it is ranked by.
package ranking

import (
	"encoding/json"
	"maps"
	"math"
	"slices"

	"github.com/szsweep/szsweep/internal/engine/archive"
	"github.com/szsweep/szsweep/internal/engine/codec"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/search"
	"github.com/szsweep/szsweep/search/score"
	"github.com/szsweep/szsweep/search/split"
	"github.com/szsweep/szsweep/step"
)

// NewRecord returns the record of a complete trial, without its result.
func NewRecord(sweep *search.Sweep, id api.BoardID, plan study.Plan, trial search.Trial) archive.Record {
	record := archive.Record{Spec: trial, Row: api.Row{
		BoardID: id, Trial: sweep.ID(trial), Params: sweep.Params(trial), Status: api.Complete,
		Cost: plan.DetectorCost, Channels: plan.Channels, Leaky: sweep.Validation.Scheme == split.Shuffled,
	}}
	twin, pair := trial, trial
	seesDecisions := func(c score.Constraint) bool { return metric(c.Metric).Decided }
	if !metric(sweep.RankBy).Decided && !slices.ContainsFunc(sweep.Constraints, seesDecisions) {
		twin.Threshold, twin.Alarm = step.Step{}, step.Step{}
	}
	pair.Scope = ""
	if !search.HasQuantiles(pair.Pool) {
		pair.Pool = ""
	}
	record.Twin, record.Pair = sweep.ID(twin), sweep.ID(pair)
	return record
}

// SetResult gives a record its metrics, and the tier and keys that it is ranked by.
func SetResult(sweep *search.Sweep, record *archive.Record, result codec.Result) (err error) {
	record.Metrics, record.Thresholds = api.Metrics(maps.Clone(result.Metrics)), result.Thresholds
	record.Feasible = score.Meets(result.Metrics, sweep.Constraints)
	if result.Crossed {
		record.Note = "in some fold no threshold caught every training seizure without a false alarm"
	}
	// Ties in a metric of events go to fewer false alarms, then to lower latency. Other ties go to the pooled AUC.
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

// SetHoldout gives a record its metrics on test data, or notes why there are none. It does not change the rank.
func SetHoldout(record *archive.Record, result codec.Result) {
	record.Holdout = api.Metrics(result.Metrics)
	if result.Skipped == "" {
		return
	}
	if record.Note != "" {
		record.Note += "; "
	}
	record.Note += HoldoutNote(result.Skipped)
}

// HoldoutNote says that a trial has no metrics on test data, and why.
func HoldoutNote(reason string) string { return "the test data was not scored: " + reason }

// SamplerValues returns the value that a sampler is told for each of a proposal's trials. Larger is better, a trial
// that breaks a constraint comes after all that do not, and a trial with no value has NaN.
func SamplerValues(sweep *search.Sweep, proposal search.Proposal, records []archive.Record) []float64 {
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
func AsGood(a, b *archive.Record) bool {
	return a.Tier < b.Tier || (a.Tier == b.Tier && a.Keys[0] >= b.Keys[0])
}

var catalog = score.Catalog()

func metric(name string) score.Metric {
	return catalog[slices.IndexFunc(catalog, func(m score.Metric) bool { return m.Name == name })]
}
