package scopes

import (
	"cmp"
	"slices"

	"github.com/szsweep/szsweep/internal/engine/archive/index"
	"github.com/szsweep/szsweep/internal/engine/validation"
)

// Match is one pipeline that a subject has complete in two or more scopes.
type Match struct {
	// Trials has one trial for each of those scopes, in the order of the leaderboards. They share their Pair.
	Trials []index.Standing
	// id tells the pipeline from those that pool the subjects in another way.
	id    string
	merit merit
}

// merit adds up what trials are ranked by, so that each scope and each subject has the same say.
type merit struct {
	trials, tiers, variants int
	keys                    [3]float64
	cost                    float64
}

func (m *merit) add(trials []index.Standing) {
	for _, t := range trials {
		m.trials++
		m.tiers += t.Tier
		m.variants += t.Variant
		m.cost += t.Cost
		for i, key := range t.Keys {
			m.keys[i] += key
		}
	}
}

// compareMatches puts the better first. It never looks at the order in which trials were proposed, which follows the
// order in which the scopes were written.
func compareMatches(a, b Match) int {
	x, y := &a.merit, &b.merit
	return cmp.Or(
		cmp.Compare(y.trials, x.trials),
		cmp.Compare(x.tiers, y.tiers),
		slices.Compare(y.keys[:], x.keys[:]),
		cmp.Compare(x.cost, y.cost),
		cmp.Compare(x.variants, y.variants),
		cmp.Compare(a.id, b.id),
	)
}

// Matches finds the pipelines among one subject's standings for a target, the best on average over the scopes first.
// A personalized trial is matched with each way of pooling its pipeline.
func Matches(standings []index.Standing) []Match {
	own, pooled := map[string]index.Standing{}, map[string][]index.Standing{}
	for _, s := range standings {
		if s.Scope == validation.Personalized {
			own[s.Pair] = s
		} else {
			pooled[s.Pair+s.Pool] = append(pooled[s.Pair+s.Pool], s)
		}
	}
	var matches []Match
	for id, trials := range pooled {
		if personalized, ok := own[trials[0].Pair]; ok {
			trials = slices.Insert(trials, 0, personalized)
		}
		if len(trials) > 1 {
			m := Match{Trials: trials, id: id}
			m.merit.add(trials)
			matches = append(matches, m)
		}
	}
	slices.SortFunc(matches, compareMatches)
	return matches
}
