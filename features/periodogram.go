package features

import (
	"github.com/szsweep/szsweep/features/internal/lanes"
	"github.com/szsweep/szsweep/step"
)

var taperParam = step.Param{
	Name: "taper", Type: step.Bool, Default: false, Help: "Apply a Hann taper, so that less power leaks between bands",
}

func edgesParam(edges ...float64) step.Param {
	return step.Param{
		Name: "edges", Type: step.Floats, Default: edges, Min: 0, Max: 100000,
		Help: "The edges of consecutive bands, in Hz and in ascending order",
	}
}

// maxBands is the most bands that a list of edges may make.
const maxBands = 4096

// bandsAboveZero returns the bands between a user's edges, without the bin at 0 Hz.
func bandsAboveZero(edges []float64, l Layout) ([]band, []string, error) {
	if len(edges) < 2 || len(edges) > maxBands+1 {
		return nil, nil, step.Inapplicable("edges must hold from 2 to %d numbers, such as [1, 4, 8], and it holds %d",
			maxBands+1, len(edges))
	}
	for i, high := range edges[1:] {
		if high <= edges[i] || number(high) == number(edges[i]) {
			return nil, nil, step.Inapplicable("the edge %s does not lie above %s; write the edges in ascending order",
				number(high), number(edges[i]))
		}
	}
	return bandsFromBin(1, edges, l.Samples, l.Rate)
}

// periodogramGain turns the squared modulus of a bin and of its mirror image into their part of the variance.
func periodogramGain(samples int, tapered bool) float64 {
	gain := 2 / (float64(samples) * float64(samples))
	if tapered {
		gain *= 8.0 / 3 // the mean square of the Hann taper is 3/8
	}
	return gain
}

// periodogram gives, by group and bin, the squared moduli of the normalized window, with the bin at the Nyquist
// frequency halved, since it has no mirror image. It holds at least the given number of bins.
func (w *window) periodogram(tapered bool, bins int) func() [][]lanes.V {
	s := w.spectrum(w.samples, tapered, bins)
	if sides(bins-1, w.samples) == 2 {
		return s.power
	}
	if s.oneSided == nil {
		power := w.newGroups(bins)
		s.oneSided = oncePerWindow(w, power, func() {
			for g, squares := range s.power()[:len(w.groups)] {
				copy(power[g], squares)
				for l := range lanes.Width {
					power[g][bins-1][l] /= 2
				}
			}
		})
	}
	return s.oneSided
}

// total returns the sum of values, which are not empty.
func total(values []lanes.V) lanes.V {
	sum, _, _ := lanes.Extent(values)
	return sum
}

// inEveryLane returns x in every lane.
func inEveryLane(x float64) lanes.V { return lanes.V{x, x, x, x, x, x, x, x} }
