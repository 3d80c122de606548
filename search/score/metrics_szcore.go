package score

// szcoreMetrics are SzCORE's scores over events and over seconds.
var szcoreMetrics = []definition{
	szcoreMetric(definition{
		Metric: Metric{Name: "event_reference", Help: "reference events", Unit: Count},
	}, func(m *matches) (float64, bool) { return m.event.reference, true }),
	szcoreMetric(definition{
		Metric: Metric{Name: "event_tp", Help: "reference events hit", Unit: Count, Decided: true},
	}, func(m *matches) (float64, bool) { return m.event.tp, true }),
	szcoreMetric(definition{
		Metric: Metric{Name: "event_fp", Help: "false events", Unit: Count, Decided: true, Lower: true},
	}, func(m *matches) (float64, bool) { return m.event.fp, true }),
	szcoreMetric(definition{
		Metric: Metric{Name: "event_sensitivity", Help: "share of reference events hit", Decided: true},
		grain:  func(t *tally) float64 { return 1 / t.szcore.event.reference },
	}, func(m *matches) (float64, bool) { return m.event.sensitivity() }),
	szcoreMetric(definition{
		Metric: Metric{Name: "event_precision", Help: "TP / (TP + FP) over events", Decided: true},
	}, func(m *matches) (float64, bool) { return m.event.precision() }),
	szcoreMetric(definition{
		Metric: Metric{Name: "event_f1", Help: "F1 over events", Decided: true},
	}, func(m *matches) (float64, bool) { return m.event.f1() }),
	szcoreMetric(definition{
		Metric: Metric{Name: "event_false_alarms_per_day", Help: "false events in 24 h of recording",
			Unit: PerDay, Decided: true, Lower: true},
		grain: func(t *tally) float64 { return day / t.szcore.seconds },
	}, func(m *matches) (float64, bool) { return ratio(m.event.fp*day, m.seconds) }),

	szcoreMetric(definition{
		Metric: Metric{Name: "sample_reference", Help: "seconds of seizure", Unit: Count},
	}, func(m *matches) (float64, bool) { return m.sample.reference, true }),
	szcoreMetric(definition{
		Metric: Metric{Name: "sample_tp", Help: "seconds of seizure with the alarm on", Unit: Count, Decided: true},
	}, func(m *matches) (float64, bool) { return m.sample.tp, true }),
	szcoreMetric(definition{
		Metric: Metric{Name: "sample_fp", Help: "other seconds with the alarm on", Unit: Count, Decided: true, Lower: true},
	}, func(m *matches) (float64, bool) { return m.sample.fp, true }),
	szcoreMetric(definition{
		Metric: Metric{Name: "sample_sensitivity", Help: "share of seizure seconds with the alarm on", Decided: true},
	}, func(m *matches) (float64, bool) { return m.sample.sensitivity() }),
	szcoreMetric(definition{
		Metric: Metric{Name: "sample_precision", Help: "TP / (TP + FP) over seconds", Decided: true},
	}, func(m *matches) (float64, bool) { return m.sample.precision() }),
	szcoreMetric(definition{
		Metric: Metric{Name: "sample_f1", Help: "F1 over seconds", Decided: true},
	}, func(m *matches) (float64, bool) { return m.sample.f1() }),
	szcoreMetric(definition{
		Metric: Metric{Name: "sample_false_alarms_per_day", Help: "false seconds in 24 h of recording",
			Unit: PerDay, Decided: true, Lower: true},
		grain: func(t *tally) float64 { return day / t.szcore.seconds },
	}, func(m *matches) (float64, bool) { return ratio(m.sample.fp*day, m.seconds) }),
}

// szcoreMetric completes a definition with what all of SzCORE's scores have in common.
func szcoreMetric(d definition, value func(*matches) (float64, bool)) definition {
	d.Help = "SzCORE: " + d.Help
	d.Needs = Ordered | Continuous | Detection
	d.value = func(o *outcome) (float64, bool) {
		if o.szcore.seconds <= slack {
			return 0, false
		}
		return value(&o.szcore)
	}
	return d
}
