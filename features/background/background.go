// Package background expresses each feature relative to its own recent level, so that slow changes of state, such as
// sleep or a drying electrode, do not look like seizures. The method is that of Logesparan and others (2015).
//
// It is causal: a value depends only on the windows up to its own.
package background

import (
	"math"

	"github.com/szsweep/szsweep/internal/lib/exact"
	"github.com/szsweep/szsweep/step"
)

// maxHistory is the most windows whose median a [Normalizer] keeps.
const maxHistory = 100_000

// Steps declares the ways to normalise.
func Steps() []step.Def {
	return []step.Def{{
		Name: "background", Version: "1",
		Help: "divide each column by a smoothed median of its recent values, or subtract that from a logarithm",
		Params: []step.Param{
			{Name: "history", Type: step.Duration, Default: 120.0, Min: 1, Max: 86400,
				Help: "how far back the median looks"},
			{Name: "keep", Type: step.Float, Default: 0.92, Min: 0, Max: 0.9999,
				Help: "the share of the old level that remains after 2 s"},
		},
	}}
}

// Check returns an error that matches [step.ErrInapplicable] if s cannot serve windows that are interval seconds apart.
func Check(s step.Step, interval float64) error {
	if windows := s.Float("history") / interval; windows < 2 || windows > maxHistory {
		return step.Inapplicable("a history of %gs holds %.3g windows at a step of %gs; it must hold 2 to %d",
			s.Float("history"), windows, interval, maxHistory)
	}
	return nil
}

// Normalizer follows one column through a stretch of time with no gap. Make a new one after a gap.
type Normalizer struct {
	additive bool
	keep     float64
	level    float64
	// recent is a ring of the latest values, whose oldest is at next. sorted holds the same values in order.
	recent, sorted []float32
	next           int
}

// New returns a normalizer for windows that are interval seconds apart. s must pass [Check]. An additive column, such as
// a logarithm, has its level subtracted. Any other is divided by it.
func New(s step.Step, interval float64, additive bool) *Normalizer {
	n := max(1, int(math.Round(s.Float("history")/interval)))
	keep := 0.0
	if s.Float("keep") > 0 {
		keep = exact.Exp(math.Log(s.Float("keep")) * interval / 2)
	}
	return &Normalizer{additive: additive, keep: keep, recent: make([]float32, 0, n), sorted: make([]float32, 0, n)}
}

// Apply takes the column's next values and writes their normalised forms to out, which may be values itself.
//
// Until the history is full, the level is the median so far, and the first value is its own level. A value that is not
// finite is passed on, and leaves the level alone. Where the level of a divided column is 0, as on a flat channel,
// the result is 1.
func (n *Normalizer) Apply(out, values []float32) {
	for i, v := range values {
		if v-v != 0 {
			out[i] = v
			continue
		}
		switch held := len(n.sorted); held {
		case 0:
			n.level = float64(v)
		case cap(n.sorted):
			// The conversions forbid fused multiplication, whose rounding differs between processors.
			n.level = float64(n.keep*n.level) + float64((1-n.keep)*n.median())
		default:
			n.level = n.median()
		}
		n.add(v)
		out[i] = n.relative(float64(v))
	}
}

func (n *Normalizer) median() float64 {
	held := len(n.sorted)
	return (float64(n.sorted[(held-1)/2]) + float64(n.sorted[held/2])) / 2
}

func (n *Normalizer) relative(v float64) float32 {
	switch {
	case n.additive:
		v -= n.level
	case n.level == 0:
		return 1
	default:
		v /= math.Abs(n.level)
	}
	if math.Abs(v) > math.MaxFloat32 {
		v = math.Copysign(math.MaxFloat32, v)
	}
	return float32(v)
}

// add puts v in the history, in place of the oldest value once that is full.
func (n *Normalizer) add(v float32) {
	if len(n.recent) < cap(n.recent) {
		n.recent, n.sorted = append(n.recent, v), append(n.sorted, math.MaxFloat32)
		replace(n.sorted, math.MaxFloat32, v)
		return
	}
	replace(n.sorted, n.recent[n.next], v)
	n.recent[n.next] = v
	if n.next++; n.next == len(n.recent) {
		n.next = 0
	}
}

// replace takes old out of an ascending list and puts v in. The two binary searches run together and without
// branches, because their outcomes cannot be predicted.
func replace(sorted []float32, old, v float32) {
	from, to := 0, 0
	for size := len(sorted); size > 1; size -= size / 2 {
		half := size / 2
		from += half & -bit(sorted[from+half-1] < old)
		to += half & -bit(sorted[to+half-1] < v)
	}
	to += bit(sorted[to] < v)
	if to > from {
		to--
		copy(sorted[from:to], sorted[from+1:])
	} else {
		copy(sorted[to+1:from+1], sorted[to:])
	}
	sorted[to] = v
}

func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}
