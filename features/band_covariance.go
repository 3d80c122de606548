package features

import (
	"math"
	"slices"

	"github.com/szsweep/szsweep/features/internal/lanes"
	"github.com/szsweep/szsweep/features/internal/linalg"
	"github.com/szsweep/szsweep/step"
)

var bandCovarianceFamily = family{
	def: step.Def{
		Name: "band_covariance", Version: "1",
		Help: "The matrix logarithm of the channels' covariance in each band between the given edges",
		Params: []step.Param{
			edgesParam(1, 4, 8, 15, 30, 90, 170),
			{
				Name: "shrinkage", Type: step.Float, Default: 0.05, Min: 0.001, Max: 0.99,
				Help: "The weight of the mean variance times the identity, which keeps a singular covariance usable",
			},
			taperParam,
		},
	},
	plan: planBandCovariance,
}

func planBandCovariance(s step.Step, l Layout) (recipe, error) {
	bands, warnings, err := bandsAboveZero(s.Floats("edges"), l)
	if err != nil {
		return recipe{}, err
	}
	channels, bins := float64(len(l.Channels)), float64(bands[len(bands)-1].to-bands[0].from)
	return recipe{
		columns: func(n *namer) {
			measures := bandMeasures(bands)
			for a := range n.channels {
				for _, m := range measures {
					m.kind, m.detail, m.multi = "own", m.detail+" own", len(n.channels) > 1
					n.add(m, a)
				}
				for b := a + 1; b < len(n.channels); b++ {
					for _, m := range measures {
						n.add(m, a, b)
					}
				}
			}
		},
		warnings: warnings,
		additive: true,
		cost:     l.fftCost(l.Samples) + channels*channels*(2*bins+float64(len(bands))*(4*channels+40)),
		start: func(w *window) extractor {
			return newBandCovariance(w, bands, s.Float("shrinkage"), s.Bool("taper")).extract
		},
	}, checkWidth(len(bands) * lanes.Row(len(l.Channels)))
}

// bandCovariance works on up to eight bands at a time, with the matrix of one band in each lane.
type bandCovariance struct {
	w               *window
	bands           []band
	shrinkage, gain float64
	spectrum        *spectrum
	floors          func() []float64
	// parts holds, by group, twice the real and the imaginary part of each bin of one band.
	parts     [][]lanes.V
	matrix    []lanes.V
	logarithm *linalg.Logarithm
}

func newBandCovariance(w *window, bands []band, shrinkage float64, tapered bool) *bandCovariance {
	widest := slices.MaxFunc(bands, func(a, b band) int { return (a.to - a.from) - (b.to - b.from) })
	return &bandCovariance{
		w: w, bands: bands, shrinkage: shrinkage, gain: periodogramGain(w.samples, tapered) / 4,
		spectrum: w.spectrum(w.samples, tapered, 1), floors: w.logFloors(),
		parts: w.newGroups(2 * (widest.to - widest.from)), matrix: make([]lanes.V, lanes.Row(w.channels)),
		logarithm: linalg.NewLogarithm(w.channels, shrinkage, shrinkage+(1-shrinkage)*float64(w.channels)),
	}
}

// setLane puts the covariance of a band, in the signal's own unit, in one lane of the matrix.
func (c *bandCovariance) setLane(lane int, b band) {
	w, count := c.w, 2*(b.to-b.from)
	for p, z := range c.spectrum.transform().packed {
		lanes.Split(c.parts[2*p][:count], c.parts[2*p+1], z, b.from)
	}
	var zero lanes.V
	var tile [lanes.Width]lanes.V
	for g := range w.groups {
		x, gain := c.parts[g][:count], *inGroup(w.scale, g)
		for l := range gain {
			gain[l] *= math.Sqrt(c.gain)
			if sides(b.to-1, w.samples) == 1 {
				x[count-2][l] *= math.Sqrt2 / 2
			}
		}
		lanes.Affine(x, x, &zero, &gain)
		for h := range g + 1 {
			lanes.Outer(&tile, x, c.parts[h])
			for a := g * lanes.Width; a < min((g+1)*lanes.Width, w.channels); a++ {
				row, sums := c.matrix[lanes.Row(a)+h*lanes.Width:lanes.Row(a+1)], &tile[a%lanes.Width]
				for j := range min(len(row), lanes.Width) {
					row[j][lane%lanes.Width] = sums[j]
				}
			}
		}
	}
}

// shrink divides each matrix by its mean variance and shrinks it to the identity, which bounds its eigenvalues.
// It returns the logarithms of the divisors.
func (c *bandCovariance) shrink() (logs lanes.V) {
	n := c.w.channels
	floor := max(slices.Max(c.floors())*periodogramGain(c.w.samples, false), leastNormal)
	var zero, gain lanes.V
	for l := range lanes.Width {
		var trace float64
		for a := range n {
			trace += c.matrix[lanes.Row(a)+a][l]
		}
		mean := trace / float64(n)
		if mean > floor {
			gain[l] = (1 - c.shrinkage) / mean
		}
		logs[l] = math.Log(max(mean, floor))
	}
	lanes.Affine(c.matrix, c.matrix, &zero, &gain)
	for a := range n {
		for l := range lanes.Width {
			c.matrix[lanes.Row(a)+a][l] += c.shrinkage
		}
	}
	return logs
}

func (c *bandCovariance) extract(out []float32) {
	w := c.w
	for first := 0; first < len(c.bands); first += lanes.Width {
		count := min(lanes.Width, len(c.bands)-first)
		clear(c.matrix)
		for lane, b := range c.bands[first:][:count] {
			c.setLane(lane, b)
		}
		logs := c.shrink()
		result, at := c.logarithm.Of(c.matrix), first
		for a := range w.channels {
			for b := a; b < w.channels; b++ {
				entry, values := &result[lanes.Row(b)+a], out[at:][:count]
				at += len(c.bands)
				switch {
				case a == b:
					for l := range values {
						values[l] = float32(entry[l] + logs[l])
					}
				case w.flat(a) || w.flat(b):
					clear(values)
				default:
					for l := range values {
						values[l] = float32(entry[l] * math.Sqrt2)
					}
				}
			}
		}
	}
}
