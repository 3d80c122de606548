package fir

import "github.com/szsweep/szsweep/features/internal/lanes"

// Filter applies symmetric taps and keeps every factor-th output. It is safe for concurrent use.
type Filter struct {
	length int
	// phases[p] holds the taps p, p+factor, and so on, so that only the outputs that are kept are computed.
	phases [][]float64
}

// New returns the filter of an odd number of symmetric taps, more than factor.
func New(taps []float64, factor int) *Filter {
	f := &Filter{length: len(taps), phases: make([][]float64, factor)}
	for i, tap := range taps {
		f.phases[i%factor] = append(f.phases[i%factor], tap)
	}
	return f
}

// Centered filters x with zero phase. Beyond its ends x is reflected, as often as it takes.
func (f *Filter) Centered(x []float64) []float64 {
	return f.apply(x, f.length/2, func(i int) int { return reflected(i, len(x)) })
}

// reflected maps any index into a signal of n samples that is mirrored at both ends.
func reflected(i, n int) int {
	period := max(2*n-2, 1)
	i = max(i, -i) % period
	return min(i, period-i)
}

// Causal filters x so that no output uses a later sample. Before its start x holds its first value.
// The bits of an output depend only on the samples that it uses.
func (f *Filter) Causal(x []float64) []float64 {
	return f.apply(x, f.length-1, func(i int) int { return max(0, min(i, len(x)-1)) })
}

// apply makes output j from the samples that start at j*factor - lead. outside maps an index into x.
func (f *Filter) apply(x []float64, lead int, outside func(int) int) []float64 {
	factor := len(f.phases)
	y := make([]float64, (len(x)+factor-1)/factor)
	// Work goes in stretches that stay in the cache.
	const stretch = 2048
	samples := make([]float64, min(len(y), stretch)+len(f.phases[0]))
	for from := 0; from < len(y); from += stretch {
		out := y[from:min(from+stretch, len(y))]
		for p, taps := range f.phases {
			i := from*factor + p - lead
			for t := range samples[:len(out)+len(taps)-1] {
				if uint(i) < uint(len(x)) {
					samples[t] = x[i]
				} else {
					samples[t] = x[outside(i)]
				}
				i += factor
			}
			lanes.Combine(out, samples, 1, taps)
		}
	}
	return y
}
