package study

import (
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/search/split"
	"github.com/szsweep/szsweep/step"
)

// checkTemporal says why a view whose rows draw on earlier windows cannot apply to a pool, or returns nil.
func checkTemporal(view pipeline.View, pool []*Timeline) error {
	if !view.Temporal() {
		return nil
	}
	for _, t := range pool {
		if t.Plan.Scheme == split.Shuffled {
			return step.Inapplicable("normalize and context look at earlier windows, which shuffled folds put in other folds")
		}
		for i := range t.Recordings {
			if !t.Recordings[i].Continuous {
				return step.Inapplicable("normalize and context look at earlier windows, and %s has separate clips or rows", t.Subject)
			}
		}
	}
	return view.Check()
}
