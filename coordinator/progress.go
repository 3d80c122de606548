package coordinator

import (
	"math/big"

	"github.com/szsweep/szsweep/internal/engine/study"
)

// progress counts pipelines, and the share of those under way whose fits are done.
type progress struct {
	total, done float64
	// free is the part of done that took no work, and so says nothing of the pace.
	free float64
	// budgeted says that total is a budget of fits, not the size of the space.
	budgeted bool
}

// newProgress has a total that is exact for a grid, and an upper bound for a search that may stop early.
func newProgress(s *study.Study) (p progress) {
	_, count, finite := s.Sweep.Count()
	pipelines, _ := new(big.Float).SetInt(count).Float64()
	if budget := float64(s.Sweep.Search.Trials); budget > 0 && (!finite || budget < pipelines) {
		pipelines, p.budgeted = budget, true
	}
	for _, l := range s.Lines {
		searches := 1 + s.Sweep.Validation.Permutations
		if s.Sweep.Validation.Nested {
			searches += len(l.Timeline.Plan.Outer(-1))
		}
		p.total += pipelines * float64(searches)
	}
	return p
}

// estimate returns the share done and, if there is a pace to go by, the seconds left.
// budget is the sweep's limit in seconds, or 0.
func (p progress) estimate(elapsed, budget float64) (share float64, left *float64) {
	share = p.done / p.total
	if worked := p.done - p.free; worked > 0.1 && share < 1 && elapsed > 1 {
		left = new(elapsed * (p.total - p.done) / worked)
	}
	if budget > 0 && (left == nil || *left > budget-elapsed) {
		share, left = max(share, elapsed/budget), new(max(0, budget-elapsed))
	}
	return min(share, 0.99), left
}
