package score

// Total returns the agreement over several recordings together: their counts and their durations are added up.
func Total(all []Agreement) Agreement {
	var sum matches
	for _, a := range all {
		sum.event.add(hits{float64(a.Event.Reference), float64(a.Event.TP), float64(a.Event.FP)}, 1)
		sum.sample.add(hits{float64(a.Sample.Reference), float64(a.Sample.TP), float64(a.Sample.FP)}, 1)
		sum.seconds += a.Duration
	}
	return Agreement{sum.event.counts(sum.seconds), sum.sample.counts(sum.seconds), sum.seconds}
}
