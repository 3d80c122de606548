package search

import "math"

// plateau counts the fits since a search last improved. It takes them in the order in which they were proposed, not in
// which they ended, so the count does not depend on the workers.
type plateau struct {
	length int
	// best holds the best value of each scope, since each has a leaderboard of its own.
	best map[string]float64
}

// extend takes the fits of a generation that has ended. One that was pruned or that failed is no improvement, and one
// that could not apply is not counted.
func (p *plateau) extend(fits []*fit) {
	if p.best == nil {
		p.best = map[string]float64{}
	}
	for _, f := range fits {
		best, known := p.best[f.base.Scope]
		switch {
		case f.inapplicable:
		case f.pruned == 0 && !math.IsNaN(f.value) && (!known || f.value > best):
			p.best[f.base.Scope], p.length = f.value, 0
		default:
			p.length++
		}
	}
}
