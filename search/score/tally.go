package score

// tally holds the counts from which the metrics of decisions follow. Tallies of units add up.
type tally struct {
	window                   hits
	negatives                float64
	windows, raised          float64 // labelled or not; with the alarm on
	seizures, detected       float64
	timed, latency           float64 // detections whose latency is known; the sum of those latencies
	quiet, quietAlarms       float64
	falseAlarms, joined      float64
	background, falseSeconds float64 // seconds of background; of those, with the alarm on
	szcore                   matches
	// byChance is the number of seizures that random alarms are expected to catch.
	byChance float64
	// squaredError is that of the scores as forecasts, and referenceError that of a constant forecast.
	squaredError, referenceError float64
}

// add adds o, or takes it away if sign is -1.
func (t *tally) add(o tally, sign float64) {
	t.window.add(o.window, sign)
	t.szcore.add(o.szcore, sign)
	t.negatives += sign * o.negatives
	t.windows += sign * o.windows
	t.raised += sign * o.raised
	t.seizures += sign * o.seizures
	t.detected += sign * o.detected
	t.timed += sign * o.timed
	t.latency += sign * o.latency
	t.quiet += sign * o.quiet
	t.quietAlarms += sign * o.quietAlarms
	t.falseAlarms += sign * o.falseAlarms
	t.joined += sign * o.joined
	t.background += sign * o.background
	t.falseSeconds += sign * o.falseSeconds
	t.byChance += sign * o.byChance
	t.squaredError += sign * o.squaredError
	t.referenceError += sign * o.referenceError
}

func sum(tallies []tally) (total tally) {
	for _, t := range tallies {
		total.add(t, 1)
	}
	return total
}

func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}

// hits compares what was found with a reference, in windows, seizures, events or seconds.
type hits struct{ reference, tp, fp float64 }

func (h *hits) add(o hits, sign float64) {
	h.reference += sign * o.reference
	h.tp += sign * o.tp
	h.fp += sign * o.fp
}

func (h hits) sensitivity() (float64, bool) { return ratio(h.tp, h.reference) }
func (h hits) precision() (float64, bool)   { return ratio(h.tp, h.tp+h.fp) }
func (h hits) f1() (float64, bool)          { return ratio(2*h.tp, h.tp+h.fp+h.reference) }
