package features

import (
	"github.com/szsweep/szsweep/features/internal/lanes"
	"github.com/szsweep/szsweep/step"
)

func hertzParam(name string, value int, help string) step.Param {
	return step.Param{Name: name, Type: step.Int, Default: value, Min: 1, Max: 4096, Help: help}
}

var spectrumFamily = family{
	def: step.Def{Name: "spectrum", Version: "1", Help: "Magnitudes of the Hann-tapered FFT at whole hertz", Params: []step.Param{
		hertzParam("max", 100, "Highest frequency, in Hz"),
	}},
	plan: func(s step.Step, l Layout) (recipe, error) { return planMagnitudes(l, 1, s.Int("max"), true, false) },
}

var fftFamily = family{
	def: step.Def{Name: "fft", Version: "1", Help: "Log magnitudes of the untapered FFT at whole hertz", Params: []step.Param{
		hertzParam("min", 1, "Lowest frequency, in Hz"),
		hertzParam("max", hillsMaxHz, "Highest frequency, in Hz"),
		{Name: "log", Type: step.Bool, Default: true, Help: "Give the base 10 logarithm of the magnitude"},
	}},
	plan: func(s step.Step, l Layout) (recipe, error) {
		return planMagnitudes(l, s.Int("min"), s.Int("max"), false, s.Bool("log"))
	},
}

func planMagnitudes(l Layout, low, high int, tapered, logarithm bool) (recipe, error) {
	tones, warnings, err := tonesFrom(low, high, 1, l.Samples, l.Rate)
	return recipe{
		columns:  func(n *namer) { n.perChannel(toneMeasures(tones)...) },
		warnings: warnings,
		additive: logarithm,
		cost:     l.fftCost(l.Samples) + 50*float64(len(tones)*len(l.Channels)),
		start: func(w *window) extractor {
			measure, values := magnitudes(w, tones, tapered, logarithm), make([]lanes.V, len(tones))
			return func(out []float32) {
				for g := range w.groups {
					measure(values, g)
					w.write(out, len(tones), 1, g, values)
				}
			}
		},
	}, err
}
