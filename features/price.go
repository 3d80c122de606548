package features

import "github.com/szsweep/szsweep/step"

// Price estimates the operations that a family takes for one window.
type Price struct {
	// Whole is the cost of all the columns.
	Whole float64
	// A partial bank saves perChannel for each channel, and perPair for each pair, that no wanted column is of.
	perChannel, perPair float64
	channels            int
}

// PriceOf returns the price of a family, which is zero if it cannot apply. It depends on its arguments alone.
func PriceOf(family step.Step, l Layout) Price {
	r, _, err := planFamily(family, l)
	if err != nil {
		return Price{}
	}
	return Price{r.cost + 6*l.values(), r.perChannel, r.perPair, len(l.Channels)}
}

// Cost estimates the operations that a family takes for one window, or is 0 if it cannot apply.
// It depends on its arguments alone.
func Cost(family step.Step, l Layout) float64 { return PriceOf(family, l).Whole }

// Of returns the most that so many of the family's columns cost in a bank from [NewPartialBank].
func (p Price) Of(columns int) float64 {
	if columns == 0 {
		return 0
	}
	channels := columns
	if p.perPair > 0 {
		channels *= 2
	}
	spareChannels, sparePairs := max(0, p.channels-channels), max(0, p.channels*(p.channels-1)/2-columns)
	return p.Whole - float64(p.perChannel*float64(spareChannels)) - float64(p.perPair*float64(sparePairs))
}
