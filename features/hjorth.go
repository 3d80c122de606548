package features

import (
	"math"

	"github.com/szsweep/szsweep/features/internal/lanes"
	"github.com/szsweep/szsweep/step"
)

var hjorthFamily = family{
	def: step.Def{Name: "hjorth", Version: "1", Help: "Hjorth's mobility and complexity of each channel"},
	plan: func(_ step.Step, l Layout) (recipe, error) {
		if l.Samples < 4 {
			return recipe{}, tooShort(l, 4)
		}
		return recipe{
			columns: func(n *namer) { n.perChannel(kinds("mobility", "complexity")...) },
			cost:    12 * l.values(),
			start:   startHjorth,
		}, nil
	},
}

func startHjorth(w *window) extractor {
	values := make([]lanes.V, 2)
	return func(out []float32) {
		for g, x := range w.groups {
			v := lanes.DifferenceVariances(x)
			for l := range lanes.Width {
				signal, slope, curvature := deviation(v[0][l]), deviation(v[1][l]), deviation(v[2][l])
				values[0][l], values[1][l] = ratio(slope, signal), ratio(curvature*signal, slope*slope)
			}
			w.write(out, len(values), 1, g, values)
		}
	}
}

// deviation returns the root of a variance of normalized samples or of their differences, or 0 for rounding error.
func deviation(variance float64) float64 {
	if d := math.Sqrt(variance); d > flatRange {
		return d
	}
	return 0
}
