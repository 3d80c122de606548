package features

import (
	"math/bits"
	"strconv"

	"github.com/szsweep/szsweep/features/internal/lanes"
	"github.com/szsweep/szsweep/step"
)

var waveletFamily = family{
	def: step.Def{Name: "wavelet", Version: "1", Help: "Mean absolute detail at each level of the 8-tap Daubechies wavelet", Params: []step.Param{
		{Name: "levels", Type: step.Int, Default: 6, Min: 1, Max: 12, Help: "Number of levels; each halves the frequencies of the last"},
	}},
	plan: func(s step.Step, l Layout) (recipe, error) {
		measures := make([]measure, s.Int("levels"))
		for level := range measures {
			high := l.Rate / float64(int(2)<<level)
			measures[level] = measure{detail: "level " + strconv.Itoa(level), low: high / 2, high: high}
		}
		return recipe{
			columns:    func(n *namer) { n.perChannel(measures...) },
			cost:       35 * float64(len(measures)) * l.values(),
			perChannel: 35 * float64(len(measures)*l.Samples),
			startPart:  func(w *window, d demand) extractor { return startWavelet(w, d, len(measures)) },
		}, nil
	},
}

// daubechies is the scaling filter with four vanishing moments.
var daubechies = [...]float64{
	0.2303778133088965, 0.7148465705529157, 0.6308807679298589, -0.027983769416859854,
	-0.18703481171909309, 0.030841381835560764, 0.0328830116668852, -0.010597401785069032,
}

// startWavelet filters round the window as a circle, with no decimation: at each level the taps lie twice as far apart.
func startWavelet(w *window, d demand, levels int) extractor {
	const last = len(daubechies) - 1
	var wavelet [len(daubechies)]float64
	for i := range wavelet {
		wavelet[i] = float64(1-2*(i%2)) * daubechies[last-i]
	}
	n := w.samples
	smooth, next := make([]lanes.V, n+last<<(levels-1)), make([]lanes.V, n+last<<(levels-1))
	sizes := make([]lanes.V, levels)
	// The bits of wanted[g] are the levels that are wanted of a group.
	wanted := make([]uint, len(w.groups))
	for j := range w.channels * levels {
		if d.column(j) {
			wanted[j/levels/lanes.Width] |= 1 << (j % levels)
		}
	}
	return func(out []float32) {
		for g, x := range w.groups {
			copy(smooth, x)
			for level := range bits.Len(wanted[g]) {
				for t := n; t < n+last<<level; t += n {
					copy(smooth[t:n+last<<level], smooth[:n])
				}
				filter := func(taps []float64) {
					clear(next[:n])
					lanes.Combine(lanes.Flat(next[:n]), lanes.Flat(smooth), lanes.Width<<level, taps)
				}
				if wanted[g]>>level&1 != 0 {
					filter(wavelet[:])
					for l, sum := range lanes.AbsDiff(next[:n], w.zeros) {
						sizes[level][l] = sum * inGroup(w.scale, g)[l] / float64(n)
					}
				}
				if wanted[g]>>level > 1 {
					filter(daubechies[:])
					smooth, next = next, smooth
				}
			}
			w.write(out, levels, 1, g, sizes)
		}
	}
}
