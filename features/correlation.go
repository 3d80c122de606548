package features

import "github.com/szsweep/szsweep/step"

var correlationFamily = family{
	def:   step.Def{Name: "correlation", Version: "1", Help: "Pearson's correlation of each pair of channels"},
	pairs: true,
	plan: func(_ step.Step, l Layout) (recipe, error) {
		return recipe{
			columns:  func(n *namer) { n.perPair(measure{}) },
			additive: true,
			cost:     2 * l.pairs() * float64(l.Samples),
			start: func(w *window) extractor {
				gram, matrix, work := w.covariance(0), make([]float64, w.channels*w.channels), make([]float64, w.channels)
				return func(out []float32) {
					gram().correlations(matrix, work)
					upperTriangle(out, matrix, w.channels)
				}
			},
		}, nil
	},
}
