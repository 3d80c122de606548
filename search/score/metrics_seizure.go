package score

import "math"

// seizureMetrics count seizures and alarms as they are, merging none.
var seizureMetrics = []definition{
	{
		Metric: Metric{Name: "seizures", Help: "seizures held out", Unit: Count, Needs: Ordered},
		value:  func(o *outcome) (float64, bool) { return o.seizures, true },
	},
	{
		Metric: Metric{Name: "detected", Help: "seizures during which the alarm was on",
			Unit: Count, Decided: true, Needs: Ordered},
		value: func(o *outcome) (float64, bool) { return provided(o.seizures > 0, o.detected) },
	},
	{
		Metric: Metric{Name: "detection_rate", Help: "detected / seizures", Decided: true, Needs: Ordered},
		value:  func(o *outcome) (float64, bool) { return ratio(o.detected, o.seizures) },
		grain:  func(t *tally) float64 { return 1 / t.seizures },
		weight: "seizures",
	},
	{
		Metric: Metric{Name: "latency", Help: "mean seconds from onset to the end of the first detecting window",
			Unit: Seconds, Lower: true, Decided: true, Needs: Ordered | Detection},
		value:  func(o *outcome) (float64, bool) { return ratio(o.latency, o.timed) },
		weight: "detected",
	},
	{
		Metric: Metric{Name: "latency_sd", Help: "standard deviation of the detected seizures' latency",
			Unit: Seconds, Lower: true, Decided: true, Needs: Ordered | Detection},
		value: func(o *outcome) (float64, bool) { return deviation(o.latencies) },
		pool:  poolLatencyDeviation,
	},
	{
		Metric: Metric{Name: "quiet_segments", Help: "seizure-free recordings held out",
			Unit: Count, Needs: Ordered | QuietRecordings},
		value: func(o *outcome) (float64, bool) { return provided(o.quiet > 0, o.quiet) },
	},
	{
		Metric: Metric{Name: "quiet_alarms", Help: "seizure-free recordings with an alarm",
			Unit: Count, Lower: true, Decided: true, Needs: Ordered | QuietRecordings},
		value: func(o *outcome) (float64, bool) { return provided(o.quiet > 0, o.quietAlarms) },
	},
	{
		Metric: Metric{Name: "false_alarms", Help: "alarms away from seizures; a long one counts every five minutes",
			Unit: Count, Lower: true, Decided: true, Needs: Ordered},
		value: func(o *outcome) (float64, bool) { return provided(o.background > slack, o.falseAlarms) },
	},
	{
		Metric: Metric{Name: "false_alarms_per_day", Help: "false alarms in 24 h of background",
			Unit: PerDay, Lower: true, Decided: true, Needs: Ordered},
		value: func(o *outcome) (float64, bool) {
			return provided(o.background > slack, o.falseAlarms*day/o.background)
		},
		grain: func(t *tally) float64 { return day / t.background },
	},
	{
		Metric: Metric{Name: "joined_seizures", Help: "times that an alarm ran on from a seizure into one close behind",
			Unit: Count, Lower: true, Decided: true, Needs: Ordered, OnRequest: true},
		value: func(o *outcome) (float64, bool) { return provided(o.seizures > 0, o.joined) },
	},
	{
		Metric: Metric{Name: "seizure_precision", Help: "detected / (detected + false_alarms + joined_seizures)",
			Decided: true, Needs: Ordered, OnRequest: true},
		value: func(o *outcome) (float64, bool) { return o.seizureHits().precision() },
	},
	{
		Metric: Metric{Name: "seizure_f1", Help: "F1 over seizures and alarms, with none of them merged",
			Decided: true, Needs: Ordered, OnRequest: true},
		value: func(o *outcome) (float64, bool) { return o.seizureHits().f1() },
		ties:  seizureF1Ties,
	},
	{
		Metric: Metric{Name: "time_in_warning", Help: "share of the time with the alarm on, when forecasting",
			Lower: true, Decided: true, Needs: Forecasting},
		value: func(o *outcome) (float64, bool) { return ratio(o.raised, o.windows) },
	},
}

// seizureHits counts a join as a false alarm. Otherwise an alarm that never went off would have an F1
// near 1 wherever seizures are too frequent to leave background between them.
func (t *tally) seizureHits() hits {
	return hits{reference: t.seizures, tp: t.detected, fp: t.falseAlarms + t.joined}
}

// poolLatencyDeviation returns the standard deviation of the latencies of all subjects' seizures.
func poolLatencyDeviation(p *population) (float64, bool) {
	centre, _ := p.mean("latency", "detected")
	var timed, squares float64
	for _, m := range p.each {
		if latency, ok := m["latency"]; ok {
			n, sd, offset := m["detected"], m["latency_sd"], latency-centre
			timed += n
			squares += (n-1)*sd*sd + n*offset*offset
		}
	}
	return provided(timed > 1, math.Sqrt(squares/(timed-1)))
}
