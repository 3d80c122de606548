package pipeline

import (
	"github.com/szsweep/szsweep/features"
	"github.com/szsweep/szsweep/features/selection"
	"github.com/szsweep/szsweep/step"
)

// CostAfter estimates the operations for one row of a detector that computes only the columns that the selection
// steps keep. Those differ from fold to fold, so it takes the costliest that the steps could keep.
func (l *Layout) CostAfter(steps []step.Step) float64 {
	cost := l.Cost
	if len(steps) == 0 {
		return cost
	}
	var panelOf []int
	for i, p := range l.Panels {
		for range p.Columns {
			panelOf = append(panelOf, i)
		}
	}
	for _, quotas := range selection.Quotas(steps, l.Columns()) {
		taken := make([]int, len(l.Panels))
		for _, q := range quotas {
			offered := make([]int, len(l.Panels))
			for _, j := range q.Columns {
				offered[panelOf[j%len(panelOf)]]++ // the columns of earlier windows follow a row's own
			}
			l.takeCostliest(taken, offered, q.Keep)
		}
		sum := 0.0
		for i, p := range l.Panels {
			sum += p.Price.Of(taken[i])
		}
		cost = min(cost, sum)
	}
	return cost
}

// takeCostliest moves up to count columns from offered to taken, both by panel, each time the one that adds most.
func (l *Layout) takeCostliest(taken, offered []int, count int) {
	for range count {
		costliest, most := 0, 0.0
		for i, p := range l.Panels {
			if more := p.Price.Of(taken[i]+1) - p.Price.Of(taken[i]); offered[i] > 0 && more > most {
				costliest, most = i, more
			}
		}
		if most == 0 {
			return
		}
		taken[costliest]++
		offered[costliest]--
	}
}

// price returns the price of a family's columns under the view. A statistic across channels needs them all.
func (v View) price(family features.Price) features.Price {
	if v.Summaries || v.Quantiles {
		return features.Price{Whole: family.Whole}
	}
	return family
}
