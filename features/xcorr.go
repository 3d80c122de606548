package features

import (
	"math"
	"math/cmplx"

	"github.com/szsweep/szsweep/features/internal/fft"
	"github.com/szsweep/szsweep/features/internal/lanes"
	"github.com/szsweep/szsweep/step"
)

var xcorrFamily = family{
	def: step.Def{Name: "xcorr", Version: "1", Help: "The largest absolute cross-correlation of each pair of channels, and its lag", Params: []step.Param{
		{Name: "max_lag", Type: step.Duration, Default: 0.5, Min: 0, Max: 60, Help: "The longest lag either way; at most half the window is used"},
	}},
	pairs: true,
	plan: func(s step.Step, l Layout) (recipe, error) {
		reach := int(min(math.Round(s.Float("max_lag")*l.Rate), float64(l.Samples/2)))
		size := fft.FastLength(l.Samples + reach)
		return recipe{
			columns:   func(n *namer) { n.perPair(kinds("max", "lag")...) },
			additive:  true,
			cost:      l.fftCost(size) + 2*l.pairs()*fft.Cost(size),
			perPair:   2 * fft.Cost(size),
			startPart: func(w *window, d demand) extractor { return startXcorr(w, d, reach, size, l.Rate) },
		}, nil
	},
}

// startXcorr puts a pair of channels in each lane.
func startXcorr(w *window, d demand, reach, size int, rate float64) extractor {
	s, plan, pairs := w.spectrum(size, false, 1), w.fft(size), d.channelPairs(w.channels)
	bins := size/2 + 1
	spectra, cross, sums := make([]complex128, w.channels*bins), lanes.NewSignal(size), lanes.NewSignal(size)
	weights := make([]float64, reach+1)
	for lag := range weights {
		weights[lag] = float64(w.samples) / float64(w.samples-lag) / float64(size)
	}
	return func(out []float32) {
		t, energies := s.transform(), w.energies()
		for c := range w.channels {
			if d.channel(c) {
				t.channel(spectra[c*bins:][:bins], c)
			}
		}
		for first := 0; first < len(pairs); first += lanes.Width {
			batch := pairs[first:min(first+lanes.Width, len(pairs))]
			for k := range bins {
				re, im, mirrorRe, mirrorIm := &cross.Re[k], &cross.Im[k], &cross.Re[(size-k)%size], &cross.Im[(size-k)%size]
				for l, pair := range batch {
					z := spectra[pair.a*bins+k] * cmplx.Conj(spectra[pair.b*bins+k])
					re[l], im[l], mirrorRe[l], mirrorIm[l] = real(z), imag(z), real(z), -imag(z)
				}
			}
			plan.Inverse(sums, cross)
			for l, pair := range batch {
				var peak float64
				var lag int
				if norm := math.Sqrt(energies[pair.a] * energies[pair.b]); norm > 0 {
					peak, lag = strongestLag(sums.Re, l, weights)
					peak /= norm
				}
				out[2*pair.index], out[2*pair.index+1] = narrow(peak), narrow(float64(lag)/rate)
			}
		}
	}
}

// strongestLag searches one lane of circular sums of products. Of peaks that are equal to within rounding,
// it takes the one with the shortest lag, and of two such the positive.
func strongestLag(sums []lanes.V, lane int, weights []float64) (peak float64, lag int) {
	peak = math.Abs(sums[0][lane]) * weights[0]
	for d := 1; d < len(weights); d++ {
		if v := math.Abs(sums[d][lane]) * weights[d]; v > peak*(1+slack) {
			peak, lag = v, d
		}
		if v := math.Abs(sums[len(sums)-d][lane]) * weights[d]; v > peak*(1+slack) {
			peak, lag = v, -d
		}
	}
	return peak, lag
}
