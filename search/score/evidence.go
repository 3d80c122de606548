package score

import (
	"math"

	"github.com/szsweep/szsweep/step"
)

// maxUnits bounds the size of an Evidence. Beyond it, neighbouring units are merged.
const maxUnits = 64

// Evidence is one trial's value of a metric, and how that value rests on the seizures and the background.
// It is all that [Evidence.Interval], [Paired] and [Judge] need, and about 1 KB of JSON at most.
// The zero Evidence stands for an undefined metric.
type Evidence struct {
	Metric string  `json:"metric,omitempty"`
	Value  float64 `json:"value"`
	// Influence says, for each unit of resampling, how far Value moves when that unit counts twice and the
	// rest correspondingly less. A unit is one or more seizures with their share of the background.
	Influence []float32 `json:"influence,omitempty"`
	// Down and Up are the influence that a unit unlike those seen, a low one or a high one, would have.
	Down float64 `json:"down,omitempty"`
	Up   float64 `json:"up,omitempty"`
	// Grain is the least influence that such a unit would have on a difference between two trials.
	Grain float64 `json:"grain,omitempty"`
	// Weight is the subject's weight in a mean over subjects.
	Weight float64 `json:"weight,omitempty"`
}

// Evidence returns the evidence for a metric of [Held.Metrics], which takes the same other arguments.
func (h *Held) Evidence(metric string, thresholds map[int]float64, alarm step.Step) Evidence {
	d := lookup(metric)
	if d.value == nil || d.Needs&^h.traits != 0 {
		return Evidence{}
	}
	if d.influence != nil {
		return h.rankEvidence(d)
	}
	decided := h.decide(thresholds, parseRule(alarm))
	value, ok := d.value(&decided.outcome)
	if !ok {
		return Evidence{}
	}
	grain := float64(bit(d.Unit == Count))
	if d.grain != nil {
		grain = d.grain(&decided.tally)
	}
	e := newEvidence(d.Metric, value, jackknife(d, decided.units), grain)
	if d.weight != "" {
		e.Weight, _ = lookup(d.weight).value(&decided.outcome)
	}
	return e
}

// rankEvidence returns the evidence for a metric that no decision changes, working it out only once.
func (h *Held) rankEvidence(d definition) Evidence {
	e, known := h.evidence[d.Name]
	if known {
		return e
	}
	if value, ok := d.value(&outcome{ranks: &h.ranks}); ok {
		e = newEvidence(d.Metric, value, d.influence(h), 0)
	}
	h.evidence[d.Name] = e
	return e
}

// jackknife finds each unit's influence by leaving it out. It returns nil if the metric is undefined
// without some unit: one unit alone says nothing about spread.
func jackknife(d definition, units []tally) []float64 {
	total := sum(units)
	without := make([]float64, len(units))
	var rest outcome
	for u, t := range units {
		rest.tally = total
		rest.add(t, -1)
		var ok bool
		if without[u], ok = d.value(&rest); !ok && !d.Unit.adds() {
			return nil
		}
	}
	centre, shrink := mean(without), 1.0
	if !d.Unit.adds() {
		shrink -= 1 / float64(len(units))
	}
	for u, v := range without {
		without[u] = (centre - v) * shrink
	}
	return without
}

// leastShare is how far two trials are taken to differ, at least, in a share on a unit unlike those seen.
const leastShare = 0.05

// newEvidence takes, as grain, how far one more event would move the metric, or 0 if it does not count events.
func newEvidence(m Metric, value float64, influence []float64, grain float64) Evidence {
	e := Evidence{Metric: m.Name, Value: value, Weight: 1, Grain: grain}
	if len(influence) < 2 {
		return e
	}
	e.Influence = rebin(influence, min(len(influence), maxUnits))
	n := float64(len(influence))
	switch {
	case m.Unit == Skill: // half a point either way, but no further than halfway to 1
		e.Down, e.Up, e.Grain = 0.5/n, min(1, 1-value)/2/n, leastShare/n
	case m.Unit != Share: // half as much; twice as much, or one more event
		e.Down, e.Up = value/2/n, max(value/n, grain)
	case grain > 0: // one more seizure, missed or detected
		e.Down, e.Up = value*grain, (1-value)*grain
	default: // halfway to either end; below a perfect AUC, that is chance
		e.Down, e.Up, e.Grain = value/2/n, (1-value)/2/n, leastShare/n
	}
	return e
}

// rebin adds neighbouring influences to make n of them.
func rebin[T float32 | float64](influence []T, n int) []float32 {
	out := make([]float32, n)
	for u, v := range influence {
		out[u*n/len(influence)] += float32(v)
	}
	return out
}

// Estimate is a value with its 95% interval.
type Estimate struct {
	Value float64 `json:"value"`
	Low   float64 `json:"low"`
	High  float64 `json:"high"`
}

// Interval returns a 95% interval for the metric on further seizures of the same subject.
// It reports false with fewer than two units.
func (e Evidence) Interval() (low, high float64, ok bool) { return e.interval(lookup(e.Metric).Unit) }

func (e Evidence) interval(u Unit) (low, high float64, ok bool) {
	if len(e.Influence) < 2 {
		return 0, 0, false
	}
	below, above := e.margins()
	return u.clamp(e.Value - below), u.clamp(e.Value + above), true
}

func (e Evidence) margins() (below, above float64) {
	var squares float64
	for _, v := range e.Influence {
		squares += float64(v) * float64(v)
	}
	return margin(squares, len(e.Influence), e.Down), margin(squares, len(e.Influence), e.Up)
}

func (u Unit) clamp(v float64) float64 {
	switch u {
	case Skill:
		return min(v, 1)
	case Share, PValue:
		return min(max(v, 0), 1)
	}
	return max(v, 0)
}

// dependence multiplies the variance seen between units. Folds train on each other's test data, so their
// errors agree, and the variance of their mean is about twice that of independent folds when there is
// little to learn.
const dependence = 2

// margin returns the distance from a value to one end of its interval: Student's, on n units and one more,
// whose influence is unseen. Without that unit, five seizures that happen to agree would claim certainty.
func margin(squares float64, units int, unseen float64) float64 {
	n := float64(units)
	shift := unseen * n / (n + 1)
	return shift + student(units)*math.Sqrt(dependence*squares*n/(n-1)+shift*shift)
}

// student returns the 97.5th percentile of Student's t, to three decimals, for two or more degrees of freedom.
func student(freedom int) float64 {
	if small := [...]float64{2: 4.3027, 3: 3.1824, 4: 2.7764, 5: 2.5706}; freedom < len(small) {
		return small[freedom]
	}
	x := 1 / float64(freedom) // Fisher's expansion about the normal percentile
	return 1.959964 + x*(2.372272+x*(2.822499+x*(2.555850+x*1.589534)))
}

// Paired returns a minus b, with a 95% interval from their differences on the same seizures.
// It reports false unless both are of one metric and have two units or more.
func Paired(a, b Evidence) (Estimate, bool) {
	n := min(len(a.Influence), len(b.Influence))
	if n < 2 || a.Metric != b.Metric {
		return Estimate{}, false
	}
	x, y := a.influenceOver(n), b.influenceOver(n)
	var squares float64
	for u := range x {
		d := float64(x[u]) - float64(y[u])
		squares += d * d
	}
	difference := a.Value - b.Value
	m := margin(squares, n, max(math.Abs(difference)/float64(n), a.Grain, b.Grain))
	out := Estimate{difference, difference - m, difference + m}
	if lookup(a.Metric).Unit == Share {
		out.Low, out.High = max(out.Low, -1), min(out.High, 1)
	}
	return out, true
}

// influenceOver returns n influences. Trials have the same units unless a window is too long for some group;
// then units are matched by position.
func (e Evidence) influenceOver(n int) []float32 {
	if len(e.Influence) == n {
		return e.Influence
	}
	return rebin(e.Influence, n)
}
