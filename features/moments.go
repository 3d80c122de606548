package features

import (
	"math"

	"github.com/szsweep/szsweep/step"
)

var meanFamily = family{
	def: step.Def{Name: "mean", Version: "1", Help: "The mean of each channel"},
	plan: func(_ step.Step, l Layout) (recipe, error) {
		return statistic(l, true, 2, func(w *window, c int) float64 {
			if math.Abs(w.mean[c]) < flatRange*w.scale[c] {
				return 0 // the rounding error of a centred signal
			}
			return w.mean[c]
		}), nil
	},
}

var varianceFamily = family{
	def: step.Def{Name: "variance", Version: "1", Help: "The mean squared deviation of each channel from its mean"},
	plan: func(_ step.Step, l Layout) (recipe, error) {
		return statistic(l, false, 2, func(w *window, c int) float64 {
			return w.energies()[c] * w.scale[c] * w.scale[c] / float64(w.samples)
		}), nil
	},
}

// statistic returns the recipe of one value of each channel that the window holds already.
func statistic(l Layout, additive bool, operations float64, value func(w *window, channel int) float64) recipe {
	return recipe{
		columns:  func(n *namer) { n.perChannel(measure{}) },
		additive: additive,
		cost:     operations * l.values(),
		start: func(w *window) extractor {
			return func(out []float32) {
				for c := range w.channels {
					out[c] = narrow(value(w, c))
				}
			}
		},
	}
}

var skewnessFamily = family{
	def: step.Def{Name: "skewness", Version: "1", Help: "The third standardized moment of each channel"},
	plan: func(_ step.Step, l Layout) (recipe, error) {
		return statistic(l, true, 6, func(w *window, c int) float64 {
			second, third, _ := moments(w, c)
			return ratio(third, second*math.Sqrt(second))
		}), nil
	},
}

var kurtosisFamily = family{
	def: step.Def{Name: "kurtosis", Version: "1", Help: "Excess kurtosis: the fourth standardized moment of each channel, less 3"},
	plan: func(_ step.Step, l Layout) (recipe, error) {
		return statistic(l, true, 6, func(w *window, c int) float64 {
			second, _, fourth := moments(w, c)
			return ratio(fourth-3*second*second, second*second)
		}), nil
	},
}

// moments returns the mean powers of a normalized channel.
func moments(w *window, channel int) (second, third, fourth float64) {
	g, l := place(channel)
	sums, n := &w.moments()[g], float64(w.samples)
	return sums[0][l] / n, sums[1][l] / n, sums[2][l] / n
}
