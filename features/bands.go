package features

import (
	"fmt"
	"math"

	"github.com/szsweep/szsweep/features/internal/lanes"
	"github.com/szsweep/szsweep/step"
)

// slack absorbs the rounding error of a frequency that is meant to lie on a bin or on the Nyquist frequency.
const slack = 1e-9

// band is the frequencies in [low, high), which fall in the bins [from, to).
type band struct {
	low, high float64
	from, to  int
}

func (b band) measure() measure {
	return measure{detail: number(b.low) + "-" + number(b.high) + "Hz", low: b.low, high: b.high}
}

// bandsBetween returns the bands between consecutive edges for a transform of size points.
// It leaves out, with a warning, those above the Nyquist frequency and those that hold no bin.
func bandsBetween(edges []float64, size int, rate float64) (bands []band, warnings []string, err error) {
	return bandsFromBin(0, edges, size, rate)
}

// bandsFromBin is like bandsBetween, but no band holds a bin below least.
func bandsFromBin(least int, edges []float64, size int, rate float64) (bands []band, warnings []string, err error) {
	firstBin := func(hz float64) int {
		return max(least, int(min(math.Ceil(hz*float64(size)/rate-slack), float64(size/2+1))))
	}
	var above, empty int
	for i, low := range edges[:len(edges)-1] {
		switch b := (band{low, edges[i+1], firstBin(low), firstBin(edges[i+1])}); {
		case low >= rate/2*(1-slack):
			above++
		case b.from == b.to:
			empty++
		default:
			bands = append(bands, b)
		}
	}
	if above > 0 {
		warnings = append(warnings, aboveNyquist(above, len(edges)-1, "bands", rate))
	}
	if empty > 0 {
		warnings = append(warnings, fmt.Sprintf("%d of %d bands are left out, as they fall between the frequencies of this window, "+
			"which are %s Hz apart; use a longer window to keep them", empty, len(edges)-1, number(rate/float64(size))))
	}
	if len(bands) == 0 {
		return nil, nil, step.Inapplicable("%s", warnings[0])
	}
	return bands, warnings, nil
}

func aboveNyquist(count, total int, what string, rate float64) string {
	return fmt.Sprintf("%d of %d %s are left out, as they lie above %s Hz, which is half the sampling rate", count, total, what, number(rate/2))
}

func bandMeasures(bands []band) []measure {
	out := make([]measure, len(bands))
	for i, b := range bands {
		out[i] = b.measure()
		out[i].spectral = true
	}
	return out
}

// bandAdder takes a weighted sum of a spectrum in each of some bands, which follow each other with no gap.
type bandAdder struct {
	first   int
	weights []float64
	counts  []int
}

func newBandAdder(bands []band, weight func(b band, k int) float64) *bandAdder {
	a := &bandAdder{first: bands[0].from}
	for _, b := range bands {
		a.counts = append(a.counts, b.to-b.from)
		for k := b.from; k < b.to; k++ {
			a.weights = append(a.weights, weight(b, k))
		}
	}
	return a
}

func (a *bandAdder) add(sums, power []lanes.V) {
	lanes.BandSums(sums, power[a.first:], a.weights, a.counts)
}

func unweighted(band, int) float64 { return 1 }

// bandSums returns an extractor of weighted sums of power. It writes the bands of channel c from out[c*stride] on.
// With dc, bin 0 holds the mean; without, the mean is removed.
func bandSums(w *window, size int, bands []band, stride int, dc bool, weight func(b band, k int) float64) extractor {
	s, sums := w.spectrum(size, false, bands[len(bands)-1].to), make([]lanes.V, len(bands))
	adder := newBandAdder(bands, weight)
	return func(out []float32) {
		for g, power := range s.power()[:len(w.groups)] {
			adder.add(sums, power)
			gain := w.squaredScale(g)
			lanes.Affine(sums, sums, &lanes.V{}, &gain)
			for l, mean := range inGroup(w.mean, g) {
				if total := mean * float64(w.samples); dc {
					sums[0][l] += adder.weights[0] * total * total
				}
			}
			w.write(out, stride, 1, g, sums)
		}
	}
}

// sides is how many bins of the full transform bin k of a real signal stands for.
func sides(k, size int) float64 {
	if k == 0 || 2*k == size {
		return 1
	}
	return 2
}

// tone is a single frequency and the bin nearest to it.
type tone struct {
	hz  float64
	bin int
}

// tonesFrom returns the frequencies from low to high for a transform of size points. It leaves out, with a warning,
// those above the Nyquist frequency. None falls in bin 0.
func tonesFrom(low, high, spacing, size int, rate float64) (tones []tone, warnings []string, err error) {
	if low > high {
		return nil, nil, step.Inapplicable("min is above max; make it at most %d", high)
	}
	for hz := low; hz <= high && float64(hz) <= rate/2*(1+slack); hz += spacing {
		bin := int(math.Round(float64(hz) * float64(size) / rate))
		tones = append(tones, tone{float64(hz), max(1, min(bin, size/2))})
	}
	if total := (high-low)/spacing + 1; len(tones) < total {
		warnings = append(warnings, aboveNyquist(total-len(tones), total, "frequencies", rate))
	}
	if len(tones) == 0 {
		return nil, nil, step.Inapplicable("%s", warnings[0])
	}
	return tones, warnings, nil
}

func toneMeasures(tones []tone) []measure {
	out := make([]measure, len(tones))
	for i, t := range tones {
		out[i] = measure{detail: number(t.hz) + "Hz", low: t.hz, high: t.hz, spectral: true}
	}
	return out
}

// magnitudes returns a function that sets dst to the magnitudes of group g at the tones, or to their base 10 logarithms.
func magnitudes(w *window, tones []tone, tapered, logarithm bool) func(dst []lanes.V, g int) {
	s, floors := w.spectrum(w.samples, tapered, tones[len(tones)-1].bin+1), w.logFloors()
	var zero lanes.V
	half := inEveryLane(0.5)
	return func(dst []lanes.V, g int) {
		power := s.power()[g]
		for i, t := range tones {
			dst[i] = power[t.bin]
		}
		if logarithm {
			gain := w.squaredScale(g)
			lanes.Log10(dst, &gain, inGroup(floors(), g))
			lanes.Affine(dst, dst, &zero, &half)
			return
		}
		for l, scale := range inGroup(w.scale, g)[:min(lanes.Width, w.channels-g*lanes.Width)] {
			for i := range dst {
				dst[i][l] = math.Sqrt(dst[i][l]) * scale
			}
		}
	}
}
