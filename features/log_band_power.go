package features

import (
	"github.com/szsweep/szsweep/features/internal/lanes"
	"github.com/szsweep/szsweep/step"
)

var bandPowerParams = []step.Param{edgesParam(0.5, 4, 8, 13, 20, 30, 50, 70), taperParam}

var logBandPowerFamily = family{
	def: step.Def{
		Name: "log_band_power", Version: "1", Params: bandPowerParams,
		Help: "The base 10 logarithm of the power in each band between the given edges",
	},
	plan: func(s step.Step, l Layout) (recipe, error) { return planLogBands(s, l, startLogBandPower) },
}

var logBandShareFamily = family{
	def: step.Def{
		Name: "log_band_share", Version: "1", Params: bandPowerParams,
		Help: "The base 10 logarithm of each band's share of the power at all frequencies above 0 Hz",
	},
	plan: func(s step.Step, l Layout) (recipe, error) { return planLogBands(s, l, startLogBandShare) },
}

func planLogBands(s step.Step, l Layout, start func(w *window, bands []band, tapered bool) extractor) (recipe, error) {
	bands, warnings, err := bandsAboveZero(s.Floats("edges"), l)
	return recipe{
		columns:  func(n *namer) { n.perChannel(bandMeasures(bands)...) },
		warnings: warnings,
		additive: true,
		cost:     l.fftCost(l.Samples) + 50*float64(len(bands)*len(l.Channels)),
		start:    func(w *window) extractor { return start(w, bands, s.Bool("taper")) },
	}, err
}

func startLogBandPower(w *window, bands []band, tapered bool) extractor {
	power, floors := w.periodogram(tapered, bands[len(bands)-1].to), w.logFloors()
	sums, perBin, perFloor := make([]lanes.V, len(bands)), periodogramGain(w.samples, tapered), periodogramGain(w.samples, false)
	adder := newBandAdder(bands, unweighted)
	return func(out []float32) {
		for g := range w.groups {
			adder.add(sums, power()[g])
			gain, floor := w.squaredScale(g), *inGroup(floors(), g)
			for l := range lanes.Width {
				gain[l] *= perBin
				floor[l] = max(floor[l]*perFloor, leastNormal)
			}
			lanes.Log10(sums, &gain, &floor)
			w.write(out, len(bands), 1, g, sums)
		}
	}
}

func startLogBandShare(w *window, bands []band, tapered bool) extractor {
	bins := w.samples / 2
	power, sums, floor := w.periodogram(tapered, bins+1), make([]lanes.V, len(bands)), inEveryLane(noiseFloor)
	adder := newBandAdder(bands, unweighted)
	return func(out []float32) {
		for g := range w.groups {
			adder.add(sums, power()[g])
			gain := total(power()[g][1 : bins+1])
			for l, all := range gain {
				if w.silent(g*lanes.Width+l, all) {
					// The shares of white noise are the most ordinary ones that a channel without power can have.
					all = float64(bins)
					for i, b := range bands {
						sums[i][l] = float64(b.to - b.from)
					}
				}
				gain[l] = 1 / all
			}
			lanes.Log10(sums, &gain, &floor)
			w.write(out, len(bands), 1, g, sums)
		}
	}
}
