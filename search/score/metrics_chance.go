package score

// chanceMetrics say what a detector that knows nothing would score, and how much recording a rate rests on.
var chanceMetrics = []definition{
	{
		Metric: Metric{Name: "background_hours", Help: "hours of background in which false alarms were counted",
			Unit: Hours, Needs: Ordered, Chance: true},
		value: func(o *outcome) (float64, bool) { return provided(o.background > slack, o.background/hour) },
	},
	{
		Metric: Metric{Name: "chance_detected",
			Help: "seizures caught by random alarms as frequent and long as the false ones",
			Unit: Count, Lower: true, Decided: true, Needs: Ordered, Chance: true},
		value: func(o *outcome) (float64, bool) { return provided(o.seizures > 0 && o.background > slack, o.byChance) },
	},
	{
		Metric: Metric{Name: "brier", Help: "mean squared error of the scores as probabilities, when forecasting",
			Lower: true, Needs: Forecasting, Chance: true},
		value: func(o *outcome) (float64, bool) { return ratio(o.squaredError, o.windows) },
	},
	{
		Metric: Metric{Name: "brier_skill", Help: "1 - brier / that of always forecasting the training share; chance is 0",
			Unit: Skill, Needs: Forecasting, Chance: true},
		value: func(o *outcome) (float64, bool) {
			relative, ok := ratio(o.squaredError, o.referenceError)
			return provided(ok, 1-relative)
		},
	},
	{
		Metric: Metric{Name: "improvement_over_chance", Help: "detection_rate - time_in_warning; chance is 0",
			Unit: Skill, Decided: true, Needs: Ordered | Forecasting, Chance: true},
		value: func(o *outcome) (float64, bool) {
			return provided(o.seizures > 0 && o.windows > 0, o.detected/o.seizures-o.raised/o.windows)
		},
		weight: "seizures",
	},
	{
		Metric: Metric{Name: "improvement_p", Help: "binomial p-value of improvement_over_chance, over the seizures",
			Unit: PValue, Lower: true, Decided: true, Needs: Ordered | Forecasting, Chance: true},
		value: func(o *outcome) (float64, bool) {
			if o.seizures <= 0 || o.windows <= 0 {
				return 0, false
			}
			return binomialTail(int(o.detected), int(o.seizures), o.raised/o.windows), true
		},
		pool: poolImprovementP,
	},
}

const hour = 3600

// poolImprovementP tests all subjects' seizures against the mean time in warning. Where the subjects' times differ,
// that errs on the cautious side.
func poolImprovementP(p *population) (float64, bool) {
	warned, ok := p.mean("time_in_warning", "seizures")
	detected, _ := p.sum("detected", "")
	seizures, _ := p.sum("seizures", "")
	if !ok {
		return 0, false
	}
	return binomialTail(int(detected), int(seizures), warned), true
}
