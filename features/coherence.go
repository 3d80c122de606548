package features

import (
	"math"
	"math/cmplx"

	"github.com/szsweep/szsweep/step"
)

var coherenceFamily = family{
	def: step.Def{Name: "coherence", Version: "1", Help: "Linear coherence of each pair of channels, at every 5 Hz", Params: []step.Param{
		hertzParam("min", 10, "Lowest frequency, in Hz"),
		hertzParam("max", 95, "Highest frequency, in Hz"),
		{Name: "segment", Type: step.Duration, Default: 0.2, Min: 0.001, Max: 60, Help: "Length of the half-overlapping segments that are averaged"},
	}},
	pairs: true,
	plan: func(s step.Step, l Layout) (recipe, error) {
		// The coherence of a single segment is 1 at every frequency.
		size, err := segmentSamples(s, l, 1.5)
		if err != nil {
			return recipe{}, err
		}
		tones, warnings, err := tonesFrom(s.Int("min"), s.Int("max"), 5, size, l.Rate)
		if err != nil {
			return recipe{}, err
		}
		return recipe{
			columns:   func(n *namer) { n.perPair(toneMeasures(tones)...) },
			warnings:  warnings,
			additive:  true,
			cost:      float64(2*l.Samples/size) * (l.fftCost(size) + 30*l.pairs()*float64(len(tones))),
			perPair:   float64(2*l.Samples/size) * 30 * float64(len(tones)),
			startPart: func(w *window, d demand) extractor { return startCoherence(w, d, size, tones) },
		}, checkWidth(int(l.pairs()) * len(tones))
	},
}

func startCoherence(w *window, d demand, size int, tones []tone) extractor {
	t, pairs, n := newTransform(w, size, hann(size)), d.channelPairs(w.channels), len(tones)
	bins, spectra := make([]complex128, tones[n-1].bin+1), make([]complex128, w.channels*n)
	own, cross := make([]float64, w.channels*n), make([]complex128, len(pairs)*n)
	return func(out []float32) {
		clear(own)
		clear(cross)
		for first := 0; first+size <= w.samples; first += size - size/2 {
			t.compute(first)
			for c := range w.channels {
				if !d.channel(c) {
					continue
				}
				t.channel(bins, c)
				for i, tone := range tones {
					z := bins[tone.bin]
					spectra[c*n+i] = z
					own[c*n+i] += real(z)*real(z) + imag(z)*imag(z)
				}
			}
			for p, pair := range pairs {
				a, b, sums := spectra[pair.a*n:][:n], spectra[pair.b*n:][:n], cross[p*n:][:n]
				for i := range sums {
					sums[i] += a[i] * cmplx.Conj(b[i])
				}
			}
		}
		for i, power := range own {
			if w.flat(i/n) || power <= noiseFloor*w.energies()[i/n] {
				own[i] = 0
			}
		}
		for p, pair := range pairs {
			for i, z := range cross[p*n:][:n] {
				norm := math.Sqrt(own[pair.a*n+i] * own[pair.b*n+i])
				out[pair.index*n+i] = narrow(ratio(modulus(real(z), imag(z)), norm))
			}
		}
	}
}
