package fir

import (
	"math"
	"slices"

	"github.com/szsweep/szsweep/features/internal/lanes"
)

// Highpass is the second-order Butterworth high-pass filter, with a memory that ends. It is safe for concurrent use.
//
// A recursive filter never forgets, so its bits would depend on where a piece of a recording starts. This one uses
// 1 / (1 - pz) = (1 + pz)(1 + p²z²)(1 + p⁴z⁴)... for each pole p, and stops where the power of p is negligible.
// Its cost grows only with the logarithm of its length.
type Highpass struct {
	gain float64
	// stages[i] holds three taps that lie 2^i samples apart, the oldest first.
	stages [][3]float64
}

// forgotten is the power of a pole at which the product ends. Twice that bounds the relative error of the response.
const forgotten = 1e-11

// NewHighpass designs the filter by the bilinear transform, for a cutoff that is a fraction of the sampling rate
// between 0 and 1/2. It returns nil if the filter would need more than limit earlier samples.
func NewHighpass(cutoff float64, limit int) *Highpass {
	k := math.Tan(math.Pi * cutoff)
	analog := complex(-k/math.Sqrt2, k/math.Sqrt2)
	f := &Highpass{gain: 1 / (1 + math.Sqrt2*k + k*k)}
	for p := (1 + analog) / (1 - analog); f.History() <= limit; p *= p {
		square := real(p)*real(p) + imag(p)*imag(p)
		if square <= forgotten*forgotten {
			return f
		}
		f.stages = append(f.stages, [3]float64{square, 2 * real(p), 1})
	}
	return nil
}

// History is the number of earlier samples that an output depends on.
func (f *Highpass) History() int { return 2 << len(f.stages) }

// Causal filters x so that no output uses a later sample. Before its start x holds its first value. A sample larger
// in magnitude than largest, or NaN, is missing: it gives NaN, and the steps into and out of it count as 0.
func (f *Highpass) Causal(x []float64, largest float64) []float64 {
	history, y := f.History(), make([]float64, len(x))
	// Work goes in stretches that stay in the cache.
	stretch := min(len(x), max(1<<15, 4*history))
	steps, work := make([]float64, history+stretch), make([]float64, history+stretch)
	for from := 0; from < len(x); from += stretch {
		to, first := min(from+stretch, len(x)), from-history+1
		part := steps[:to-first]
		clear(part[:max(0, 1-first)])
		for t := max(first, 1); t < to; t++ {
			var step float64
			if math.Abs(x[t]) <= largest && math.Abs(x[t-1]) <= largest {
				step = x[t] - x[t-1]
			}
			part[t-first] = step
		}
		for t, v := range f.ofSteps(part, work) {
			if !(math.Abs(x[from+t]) <= largest) {
				v = math.NaN()
			}
			y[from+t] = v
		}
	}
	return y
}

// Centered filters x forwards and backwards, which gives zero phase and squares the gain. Beyond its ends x is
// reflected, as often as it takes.
func (f *Highpass) Centered(x []float64) []float64 {
	history := f.History()
	y, work := make([]float64, len(x)+2*history), make([]float64, len(x)+2*history)
	for t := range y {
		y[t] = x[reflected(t-history, len(x))]
	}
	for range 2 {
		for t, next := range y[1:] {
			y[t] = next - y[t]
		}
		y = y[:copy(y, f.ofSteps(y[:len(y)-1], work))]
		slices.Reverse(y)
	}
	return slices.Clone(y)
}

// ofSteps filters a signal that is given by its differences, of which the first History() - 1 give no output.
// It overwrites both of its arguments, and the result is part of one of them.
func (f *Highpass) ofSteps(x, work []float64) []float64 {
	apply := func(stride int, taps []float64) {
		y := work[:len(x)-stride*(len(taps)-1)]
		clear(y)
		lanes.Combine(y, x, stride, taps)
		x, work = y, x
	}
	apply(1, []float64{-f.gain, f.gain})
	for i := range f.stages {
		apply(1<<i, f.stages[i][:])
	}
	return x
}
