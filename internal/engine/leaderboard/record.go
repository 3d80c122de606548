// Package leaderboard orders the trials of one subject, target and scope, and says how far the winner can be trusted.
// It stores nothing.
package leaderboard

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"

	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/search"
	"github.com/szsweep/szsweep/search/score"
)

// The tiers of a leaderboard. Every trial of a tier ranks above every trial of the next.
const (
	TierComplete = iota
	TierInfeasible
	TierUndefined
	TierPruned
	TierFailed
)

// Record is a leaderboard's row, with what it takes to rank the row and to find its results in the store.
type Record struct {
	api.Row
	Spec   search.Trial `json:"spec"`
	Result digest.Sum   `json:"result,omitzero"`
	// Board is the leaderboard's index among the sweep's leaderboards.
	Board int `json:"board"`
	// Place is the rank with folded rows left out.
	Place int `json:"place"`
	// Rows are ranked by Tier, then by Keys from the highest, then by Cost, Order and Variant from the lowest.
	Tier    int        `json:"tier"`
	Keys    [3]float64 `json:"keys"`
	Variant int        `json:"variant"`
	// Twin is the same for trials that the ranking metric cannot tell apart.
	Twin string `json:"twin"`
	// Pair is the same for trials that differ only in scope.
	Pair string `json:"pair"`
	// Standard keeps the figures against chance out of exports that do not ask for them.
	Standard bool `json:"standard,omitempty"`
	// Evidence is a [score.Evidence] as JSON. The index has it only while the sweep runs; the stored result keeps it.
	Evidence json.RawMessage `json:"-"`
}

// Params lists the keys that a row's parameters can have, in the order of a pipeline.
var Params = search.Axes()

// Decisions lists those of [Params] that turn a pipeline's scores into alarms.
var Decisions = []string{"threshold", "alarm"}

// Export returns the row as JSON and CSV give it. With chance set, it has the figures against chance in any case.
func (r *Record) Export(chance bool) api.Row {
	row := r.Row
	if r.Standard && !chance {
		row.Metrics, row.Holdout = withoutChance(row.Metrics), withoutChance(row.Holdout)
	}
	return row
}

func withoutChance(metrics api.Metrics) api.Metrics {
	kept := maps.Clone(metrics)
	maps.DeleteFunc(kept, func(name string, _ float64) bool {
		m, _ := score.Find(name)
		return m.Chance
	})
	return kept
}

// Before reports whether r ranks above other.
func (r *Record) Before(other *Record) bool {
	return cmp.Or(
		cmp.Compare(r.Tier, other.Tier),
		slices.Compare(other.Keys[:], r.Keys[:]),
		cmp.Compare(r.Cost, other.Cost),
		cmp.Compare(r.Order, other.Order),
		cmp.Compare(r.Variant, other.Variant),
		cmp.Compare(r.Trial, other.Trial),
	) < 0
}
