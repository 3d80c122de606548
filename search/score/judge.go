package score

import (
	"math"
	"math/rand/v2"
)

// resamples is the least number of bootstrap samples.
const resamples = 320

// Judge compares the trials of one leaderboard with the best, and estimates how much of the best's value
// is the luck of having been picked. Its memory does not grow with the number of trials.
//
// The method is bootstrap bias correction (Tsamardinos, Greasidou and Borboudakis, 2018): pick the winner on
// a resample of the units, and value it on the units left out. docs/validation.md gives the departures.
type Judge struct {
	best    Evidence
	sign    float64 // makes larger better
	samples []sample
	scratch []float64
	trials  float64
	total   float64
}

// sample is a resample of the units, and the trials that lead on it so far.
type sample struct {
	drawn, left []float64 // weights of the units
	top         float64
	// Trials that tie are averaged: their order on the leaderboard has seen the units left out.
	leaders, whole, outside float64
}

// NewJudge returns a Judge for the leaderboard whose first trial has the given evidence.
func NewJudge(best Evidence, seed uint64) *Judge {
	n := len(best.Influence)
	j := &Judge{best: best, sign: 1, scratch: make([]float64, n)}
	if lookup(best.Metric).Lower {
		j.sign = -1
	}
	random := rand.New(rand.NewPCG(seed, 0x6a75646765))
	for n >= 2 && len(j.samples) < resamples {
		// Each draw serves in all its rotations, so that every unit is left out equally often.
		drawn, left := make([]float64, 2*n), make([]float64, 2*n)
		out := n
		for range n {
			u := random.IntN(n)
			out -= bit(drawn[u] == 0)
			drawn[u]++
		}
		if out == 0 {
			continue
		}
		copy(drawn[n:], drawn[:n])
		for u := range left {
			left[u] = float64(bit(drawn[u] == 0)*n) / float64(out)
		}
		for u := range n {
			j.samples = append(j.samples, sample{drawn: drawn[u : u+n], left: left[u : u+n], top: math.Inf(-1)})
		}
	}
	return j
}

// Add takes the trials that could have won, best first, and reports whether this one cannot be told from the best:
// whether the interval of [Paired] reaches 0, once the best's luck among the trials so far is taken off. With too
// few units for an interval it cannot. A trial whose metric is undefined is ignored and is not tied.
func (j *Judge) Add(e Evidence) (tied bool) {
	if e.Metric == "" || e.Metric != j.best.Metric {
		return false
	}
	value, influence := j.sign*e.Value, j.scratch
	j.trials++
	j.total += value
	best := j.best
	if len(j.samples) > 0 {
		near := math.Abs(value) // influences have float32's precision
		for u, v := range e.influenceOver(len(influence)) {
			influence[u] = j.sign * float64(v)
			near += math.Abs(float64(v))
		}
		near *= 1e-6
		for i := range j.samples {
			s := &j.samples[i]
			inside := value + dot(s.drawn, influence)
			if inside < s.top-near {
				continue
			}
			if inside > s.top+near {
				s.top, s.leaders, s.whole, s.outside = inside, 0, 0, 0
			}
			s.leaders++
			s.whole += value
			s.outside += value + dot(s.left, influence)
		}
		best.Value = j.corrected()
	}
	d, ok := Paired(best, e)
	return !ok || min(j.sign*d.Low, j.sign*d.High) <= 0
}

func dot(a, b []float64) float64 {
	var even, odd float64
	b = b[:len(a)]
	for i := 1; i < len(a); i += 2 {
		even += a[i-1] * b[i-1]
		odd += a[i] * b[i]
	}
	if last := len(a) - 1; last%2 == 0 {
		even += a[last] * b[last]
	}
	return even + odd
}

// Corrected returns what to expect of the best trial on further seizures, given the trials added so far
// in any order. The estimate lies between the best's value and the mean of all trials, which is what picking
// blindly would give. It assumes trials fixed beforehand: after an adaptive search some optimism remains.
// It reports false before the first trial, or with fewer than two units.
func (j *Judge) Corrected() (Estimate, bool) {
	if len(j.samples) == 0 || j.trials == 0 {
		return Estimate{}, false
	}
	value := j.corrected()
	below, above := j.best.margins()
	// The correction errs on the cautious side, so the interval reaches as far as the best's own does.
	low, high := min(value, j.best.Value)-below, max(value, j.best.Value)+above
	unit := lookup(j.best.Metric).Unit
	return Estimate{value, unit.clamp(low), unit.clamp(high)}, true
}

func (j *Judge) corrected() float64 {
	var outside, whole float64
	for _, s := range j.samples {
		outside += s.outside / s.leaders
		whole += s.whole / s.leaders
	}
	outside /= float64(len(j.samples))
	whole /= float64(len(j.samples))
	blind := j.total / j.trials
	value := max(outside-carriedOver(whole-outside, whole-blind, len(j.scratch)), blind)
	return j.sign * min(value, j.sign*j.best.Value)
}

// carriedOver returns the luck that a winner keeps on the units left out, because the models scored there were
// trained on the units it was picked on. lead is its lead over the mean trial, and lost is the part of that lead
// which does not hold on the units left out. The less holds, the less there was to learn and the more the folds'
// errors agree. The form and the constants were fitted to simulated subjects; see docs/validation.md.
func carriedOver(lost, lead float64, units int) float64 {
	if lost <= 0 || lead <= 0 {
		return 0
	}
	return min(max(40/float64(units), 2), 8) * lost * lost / lead
}
