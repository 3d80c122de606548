package features

import (
	"math"

	"github.com/szsweep/szsweep/features/internal/lanes"
	"github.com/szsweep/szsweep/step"
)

var rangeParams = []step.Param{
	{Name: "min", Type: step.Float, Default: 0.5, Min: 0, Max: 100000, Help: "Lowest frequency, in Hz"},
	{Name: "max", Type: step.Float, Default: 70, Min: 0.1, Max: 100000, Help: "Frequencies from this one up are left out"},
	taperParam,
}

var spectralEntropyFamily = family{
	def: step.Def{
		Name: "spectral_entropy", Version: "1", Params: rangeParams,
		Help: "The entropy of the power spectrum, from 0 for one tone to 1 for equal power at all frequencies",
	},
	plan: func(s step.Step, l Layout) (recipe, error) {
		return planShape(s, l, true, func(b band) shape {
			logs, floor := make([]lanes.V, b.to-b.from), inEveryLane(leastNormal)
			most := math.Log10(float64(len(logs)))
			return func(power []lanes.V, sum lanes.V) (entropy lanes.V) {
				var gain lanes.V
				for l := range gain {
					gain[l] = ratio(1, sum[l])
				}
				copy(logs, power)
				lanes.Log10(logs, &gain, &floor)
				for l, weighted := range lanes.Dot(power, logs) {
					if v := -weighted * gain[l] / most; v > flatRange {
						entropy[l] = v
					}
				}
				return entropy
			}
		})
	},
}

var spectralEdgeFamily = family{
	def: step.Def{
		Name: "spectral_edge", Version: "1", Help: "The frequency below which a given share of the power lies, in Hz",
		Params: append([]step.Param{
			{Name: "share", Type: step.Float, Default: 0.9, Min: 0.01, Max: 0.999, Help: "The share; 0.5 gives the median"},
		}, rangeParams...),
	},
	plan: func(s step.Step, l Layout) (recipe, error) {
		share, spacing := s.Float("share"), l.Rate/float64(l.Samples)
		return planShape(s, l, false, func(b band) shape {
			return func(power []lanes.V, target lanes.V) (edge lanes.V) {
				for l := range target {
					target[l] *= share
				}
				count, below := lanes.Crossing(power, &target)
				for l, whole := range count {
					// A bin's power is spread evenly over the frequencies nearest to it.
					part := ratio(target[l]-below[l], power[int(whole)][l])
					edge[l] = (float64(b.from) - 0.5 + whole + part) * spacing
				}
				return edge
			}
		})
	},
}

// A shape describes the power in a range of bins, whose sum is given, by one value in each lane.
type shape func(power []lanes.V, sum lanes.V) lanes.V

// planShape returns the recipe of a shape between the parameters min and max. It is 0 where that range has no power.
func planShape(s step.Step, l Layout, additive bool, start func(b band) shape) (recipe, error) {
	low, high := s.Float("min"), s.Float("max")
	if low >= high {
		return recipe{}, step.Inapplicable("min is not below max; make it less than %s", number(high))
	}
	bands, _, err := bandsFromBin(1, []float64{low, high}, l.Samples, l.Rate)
	if err != nil || bands[0].to-bands[0].from < 2 {
		return recipe{}, step.Inapplicable("it needs two frequencies from %s to %s Hz, and those of this window lie %s Hz "+
			"apart and end at %s Hz; widen the range or use a longer window",
			number(low), number(high), number(l.Rate/float64(l.Samples)), number(l.Rate/2))
	}
	b := bands[0]
	return recipe{
		columns:  func(n *namer) { n.perChannel(measure{low: low, high: high}) },
		additive: additive,
		cost:     l.fftCost(l.Samples) + 20*float64((b.to-b.from)*len(l.Channels)),
		start: func(w *window) extractor {
			power, describe := w.periodogram(s.Bool("taper"), b.to), start(b)
			value := make([]lanes.V, 1)
			return func(out []float32) {
				for g := range w.groups {
					inside := power()[g][b.from:b.to]
					sums := total(inside)
					value[0] = describe(inside, sums)
					for l, sum := range sums {
						if w.silent(g*lanes.Width+l, sum) {
							value[0][l] = 0
						}
					}
					w.write(out, 1, 1, g, value)
				}
			}
		},
	}, nil
}
