package features

import (
	"math"

	"github.com/szsweep/szsweep/features/internal/lanes"
	"github.com/szsweep/szsweep/step"
)

var plvFamily = family{
	def:   step.Def{Name: "plv", Version: "1", Help: "Phase locking value of each pair of channels, from the analytic signal"},
	pairs: true,
	plan: func(_ step.Step, l Layout) (recipe, error) {
		return recipe{
			columns:  func(n *namer) { n.perPair(measure{}) },
			additive: true,
			cost:     2*l.fftCost(l.Samples) + 20*l.values() + 8*l.pairs()*float64(l.Samples),
			start:    startPLV,
		}, nil
	},
}

func startPLV(w *window) extractor {
	n, groups := w.samples, len(w.groups)
	s, plan, work := w.spectrum(n, false, 1), w.fft(n), lanes.NewSignal(n)
	// The Hilbert transform takes real signals to real ones, so it serves both halves of a packed signal at once.
	hilbert := make([]complex128, n)
	for k := 1; 2*k < n; k++ {
		hilbert[k], hilbert[n-k] = complex(0, -1/float64(n)), complex(0, 1/float64(n))
	}
	cos, sin := w.newGroups(n), w.newGroups(n)
	cc, ss, sc := newProducts(w.channels), newProducts(w.channels), newProducts(w.channels)
	return func(out []float32) {
		for p, z := range s.transform().packed {
			lanes.Rotate(work, z, hilbert)
			plan.Inverse(lanes.Signal{Re: sin[2*p], Im: sin[2*p+1]}, work)
		}
		for g, x := range w.groups {
			origin := w.origin(g) // the analytic signal keeps the mean
			lanes.Unit(lanes.Signal{Re: cos[g], Im: sin[g]}, lanes.Signal{Re: x, Im: sin[g]}, &origin, flatRange)
		}
		cc.gram(cos[:groups])
		ss.gram(sin[:groups])
		sc.lagged(sin[:groups], cos[:groups], 0)
		for a := range w.channels {
			g, i := place(a)
			for h := g; h < groups; h++ {
				cosines, sines, ahead, behind := &cc.tile(g, h)[i], &ss.tile(g, h)[i], &sc.tile(g, h)[i], sc.tile(h, g)
				first := h * lanes.Width
				for j := max(0, a+1-first); j < min(lanes.Width, w.channels-first); j++ {
					out[0] = 0
					if !w.flat(a) && !w.flat(first+j) {
						out[0] = float32(modulus(cosines[j]+sines[j], ahead[j]-behind[j][i]) / float64(n))
					}
					out = out[1:]
				}
			}
		}
	}
}

// modulus is math.Hypot for values that cannot overflow.
func modulus(re, im float64) float64 { return math.Sqrt(re*re + im*im) }
