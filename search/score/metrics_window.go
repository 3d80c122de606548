package score

// windowMetrics compare the alarm's state in each window with the window's label.
var windowMetrics = []definition{
	{
		Metric: Metric{Name: "sensitivity", Help: "share of positive windows with the alarm on", Decided: true},
		value:  func(o *outcome) (float64, bool) { return o.window.sensitivity() },
	},
	{
		Metric: Metric{Name: "specificity", Help: "share of negative windows with the alarm off", Decided: true},
		value:  func(o *outcome) (float64, bool) { return ratio(o.negatives-o.window.fp, o.negatives) },
	},
	{
		Metric: Metric{Name: "precision", Help: "share of windows with the alarm on that are positive", Decided: true},
		value:  func(o *outcome) (float64, bool) { return o.window.precision() },
	},
	{
		Metric: Metric{Name: "f1", Help: "2TP / (2TP + FP + FN) over windows", Decided: true},
		value:  func(o *outcome) (float64, bool) { return o.window.f1() },
	},
	{
		Metric: Metric{Name: "accuracy", Help: "share of windows decided correctly", Decided: true},
		value: func(o *outcome) (float64, bool) {
			return ratio(o.window.tp+o.negatives-o.window.fp, o.window.reference+o.negatives)
		},
	},
	{
		Metric: Metric{Name: "majority", Help: "accuracy of always answering the larger class"},
		value: func(o *outcome) (float64, bool) {
			return ratio(max(o.window.reference, o.negatives), o.window.reference+o.negatives)
		},
	},
}
