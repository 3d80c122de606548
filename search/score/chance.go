package score

// The products in this file are rounded before they are added, so that every processor gives the same bits.

// countChance adds, to each seizure's unit, the probability that random alarms catch it. Those are a chain of two
// states that is on for the same share of the time as the false alarms, and switches on as often.
func (h *Held) countChance(units []tally) {
	total := sum(units)
	if total.falseAlarms == 0 {
		return
	}
	off := max(0, total.background-total.falseSeconds)
	for _, z := range h.seizures {
		missed := 1.0
		for _, p := range z.parts {
			if windows := p.last - p.first; windows > 0 {
				starts := min(1, total.falseAlarms*h.stretches[p.stretch].Step/off)
				missed = float64(missed * off / total.background * power(1-starts, windows-1))
			}
		}
		units[h.unitOf[z.parts[0].stretch]].byChance += 1 - missed
	}
}

// power returns x to the n, by multiplication alone.
func power(x float64, n int) float64 {
	result := 1.0
	for ; n > 0; n /= 2 {
		if n%2 == 1 {
			result *= x
		}
		x *= x
	}
	return result
}

// countForecastErrors adds up the squared errors of the scores, and those of always forecasting the share of preictal
// windows in the other folds. A window that the labels leave out counts as not preictal: a forecast in use must
// answer for that time too.
func (h *Held) countForecastErrors() {
	type count struct{ positive, all int }
	var total count
	byFold := map[int]count{}
	for i := range h.stretches {
		s, positive := &h.stretches[i], windowsIn(h.marks[i].positive)
		total = count{total.positive + positive, total.all + len(s.Scores)}
		byFold[s.Fold] = count{byFold[s.Fold].positive + positive, byFold[s.Fold].all + len(s.Scores)}
	}
	for i := range h.stretches {
		s, t := &h.stretches[i], &h.base[h.unitOf[i]]
		own := byFold[s.Fold]
		share, ok := ratio(float64(total.positive-own.positive), float64(total.all-own.all))
		if !ok { // There is no other fold, as on test data.
			share, _ = ratio(float64(own.positive), float64(own.all))
		}
		for j, value := range s.Scores {
			truth := float64(bit(s.Labels[j] > 0))
			miss := float64(min(max(finite(value), 0), 1)) - truth
			t.squaredError += float64(miss * miss)
			t.referenceError += float64((share - truth) * (share - truth))
		}
	}
}

// binomialTail returns the probability of k or more successes in n tries that each succeed with probability p.
func binomialTail(k, n int, p float64) float64 {
	switch {
	case k <= 0 || p >= 1:
		return 1
	case p <= 0:
		return 0
	}
	// The terms are relative to the largest, so that none overflows.
	var tail, total float64
	add := func(successes int, term float64) {
		total += term
		if successes >= k {
			tail += term
		}
	}
	mode, odds := min(n, int(float64(n+1)*p)), p/(1-p)
	for i, term := mode, 1.0; i <= n; i++ {
		add(i, term)
		term = term * odds * float64(n-i) / float64(i+1)
	}
	for i, term := mode, 1.0; i > 0; i-- {
		term = term / odds * float64(i) / float64(n-i+1)
		add(i-1, term)
	}
	return tail / total
}
