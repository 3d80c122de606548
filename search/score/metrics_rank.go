package score

// rankMetrics follow from the order of the scores, whatever the threshold.
var rankMetrics = []definition{
	{
		Metric:    Metric{Name: "auc", Help: "area under the ROC curve, mean over folds"},
		value:     func(o *outcome) (float64, bool) { return provided(len(o.ranks.areas) > 0, mean(o.ranks.areas)) },
		influence: areaInfluence,
	},
	{
		Metric:    Metric{Name: "auc_sd", Help: "standard deviation of the folds' AUC", Unit: Spread, Lower: true},
		value:     func(o *outcome) (float64, bool) { return deviation(o.ranks.areas) },
		influence: noInfluence,
		pool:      func(p *population) (float64, bool) { return deviation(p.values("auc")) },
	},
	{
		Metric:    Metric{Name: "auc_low", Help: "lower end of the 95% interval of auc"},
		value:     func(o *outcome) (float64, bool) { return lowEnd(o.ranks.evidence) },
		influence: areaInfluence,
		pool:      func(p *population) (float64, bool) { return lowEnd(p.ranks.evidence) },
	},
	{
		Metric:    Metric{Name: "auc_high", Help: "upper end of the 95% interval of auc"},
		value:     func(o *outcome) (float64, bool) { return highEnd(o.ranks.evidence) },
		influence: areaInfluence,
		pool:      func(p *population) (float64, bool) { return highEnd(p.ranks.evidence) },
	},
	{
		Metric: Metric{Name: "auc_pooled", Help: "AUC of all held-out scores together"},
		value:  func(o *outcome) (float64, bool) { return provided(o.ranks.bothClasses, o.ranks.pooledArea) },
		influence: func(h *Held) []float64 {
			_, influence := foldAreas(sortRanked(h.appendRanked(nil)), make([]int, len(h.foldOf)))
			return influence
		},
		pool: func(p *population) (float64, bool) { return provided(p.ranks.bothClasses, p.ranks.pooledArea) },
	},
	{
		Metric: Metric{Name: "average_precision", Help: "area under the precision-recall steps of all held-out scores"},
		value:  func(o *outcome) (float64, bool) { return provided(o.ranks.bothClasses, o.ranks.precision) },
		influence: func(h *Held) []float64 {
			influence := make([]float64, len(h.foldOf))
			averagePrecision(sortRanked(h.appendRanked(nil)), influence)
			return influence
		},
		pool: func(p *population) (float64, bool) { return provided(p.ranks.bothClasses, p.ranks.precision) },
	},
}

// ranks holds what one sort of the scores gives, so that the sorted scores need not be kept.
type ranks struct {
	areas     []float64 // the AUC of each fold that has both classes
	influence []float64 // of each unit on the mean of the areas
	evidence  Evidence  // for that mean

	bothClasses           bool
	pooledArea, precision float64
}

func (r *ranks) setPooled(sorted []ranked) {
	if r.pooledArea, r.bothClasses = area(sorted); r.bothClasses {
		r.precision = averagePrecision(sorted, nil)
	}
}

func areaInfluence(h *Held) []float64 { return h.ranks.influence }

// noInfluence is for a metric that has no interval.
func noInfluence(*Held) []float64 { return nil }

// lowEnd and highEnd return the ends of the interval of a share.
func lowEnd(e Evidence) (float64, bool) {
	low, _, ok := e.interval(Share)
	return low, ok
}

func highEnd(e Evidence) (float64, bool) {
	_, high, ok := e.interval(Share)
	return high, ok
}
