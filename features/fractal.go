package features

import (
	"math"

	"github.com/szsweep/szsweep/step"
)

var fractalFamily = family{
	def: step.Def{Name: "fractal", Version: "1", Help: "The fractal dimensions of Higuchi, Katz and Petrosian", Params: []step.Param{
		{Name: "k_max", Type: step.Int, Default: 10, Min: 2, Max: 256, Help: "Higuchi's longest interval, in samples"},
	}},
	plan: func(s step.Step, l Layout) (recipe, error) {
		longest := s.Int("k_max")
		if l.Samples < 2*longest {
			return recipe{}, tooShort(l, 2*longest)
		}
		return recipe{
			columns:    func(n *namer) { n.perChannel(kinds("higuchi", "katz", "petrosian")...) },
			additive:   true,
			cost:       float64(3*longest+10) * l.values(),
			perChannel: float64((3*longest + 10) * l.Samples),
			startPart: func(w *window, d demand) extractor {
				x := make([]float64, w.samples)
				return func(out []float32) {
					for c := range w.channels {
						if !d.channel(c) {
							continue
						}
						w.row(x, c)
						out[3*c], out[3*c+1], out[3*c+2] = narrow(higuchi(x, longest)), narrow(katz(x)), narrow(petrosian(x))
					}
				}
			},
		}, nil
	},
}

// higuchi returns the slope of the curve's log length against the log of the reciprocal interval.
// An interval at which the length is 0 takes no part; with fewer than two left, the dimension is that of a line.
func higuchi(x []float64, longest int) float64 {
	var n, sumU, sumV, sumUU, sumUV float64
	for k := 1; k <= longest; k++ {
		var meanStep float64
		for first := range k {
			var sum, steps float64
			for t := first + k; t < len(x); t += k {
				sum += math.Abs(x[t] - x[t-k])
				steps++
			}
			meanStep += sum / steps / float64(k)
		}
		if meanStep > flatRange {
			u, v := -math.Log(float64(k)), math.Log(meanStep/float64(k*k))
			n, sumU, sumV, sumUU, sumUV = n+1, sumU+u, sumV+v, sumUU+u*u, sumUV+u*v
		}
	}
	if n < 2 {
		return 1
	}
	return (n*sumUV - sumU*sumV) / (n*sumUU - sumU*sumU)
}

// katz measures lengths in amplitude alone, which keeps the dimension free of the unit.
// It is undefined, and given as 1, if the signal never gets further from its first sample than its mean step.
func katz(x []float64) float64 {
	var length, reach float64
	for t, v := range x[1:] {
		length += math.Abs(v - x[t])
		if d := math.Abs(v - x[0]); d > reach {
			reach = d
		}
	}
	steps := float64(len(x) - 1)
	if reach*steps <= length*(1+slack) {
		return 1
	}
	return math.Log(steps) / math.Log(reach*steps/length)
}

// petrosian counts the strict local extremes. A step within rounding error is no step.
func petrosian(x []float64) float64 {
	var turns, previous int
	for t, v := range x[1:] {
		var rising, falling int
		if v-x[t] > flatRange {
			rising = 1
		}
		if x[t]-v > flatRange {
			falling = 1
		}
		turns += (previous*(falling-rising) + 1) >> 1
		previous = rising - falling
	}
	n := float64(len(x))
	return math.Log(n) / math.Log(n*n/(n+0.4*float64(turns)))
}
