package features

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/szsweep/szsweep/features/internal/lanes"
	"github.com/szsweep/szsweep/step"
)

const spectrogramName = "spectrogram"

var spectrogramFamily = family{
	def: step.Def{Name: spectrogramName, Version: "1", Help: "Short-time power spectra: a picture of each channel, for a CNN", Params: []step.Param{
		{Name: "log", Type: step.Bool, Default: false, Help: "Give the base 10 logarithm of the power"},
		{Name: "bins", Type: step.Int, Default: 128, Min: 1, Max: 4096, Help: "The most frequencies to keep, from 0 Hz up"},
		{Name: "frames", Type: step.Int, Default: 128, Min: 1, Max: 4096, Help: "Number of instants in a window"},
		{Name: "segment", Type: step.Duration, Default: 0.2048, Min: 0.001, Max: 60, Help: "Length of each transform; the default is 1024 points at 5000 Hz"},
	}},
	plan: planSpectrogram,
}

func planSpectrogram(s step.Step, l Layout) (recipe, error) {
	size, err := segmentSamples(s, l, 1)
	if err != nil {
		return recipe{}, err
	}
	bins, frames := min(s.Int("bins"), size/2+1), s.Int("frames")
	r := recipe{
		columns: func(n *namer) {
			measures := make([]measure, 0, bins*frames)
			for k := range bins {
				hz := float64(k) * l.Rate / float64(size)
				prefix := number(math.Round(hz*1000)/1000) + frameMark
				for t := range frames {
					measures = append(measures, measure{detail: prefix + strconv.Itoa(t+1), low: hz, high: hz, spectral: true})
				}
			}
			n.perChannel(measures...)
		},
		additive: s.Bool("log"),
		cost:     float64(frames) * (l.fftCost(size) + 50*float64(bins*len(l.Channels))),
		start:    func(w *window) extractor { return startSpectrogram(w, size, bins, frames, s.Bool("log")) },
	}
	if bins < s.Int("bins") {
		r.warnings = []string{aboveNyquist(s.Int("bins")-bins, s.Int("bins"), "frequencies", l.Rate)}
	}
	return r, checkWidth(bins * frames * len(l.Channels))
}

// frameMark stands between the frequency and the frame in a column's name.
const frameMark = "Hz frame "

// segmentSamples returns the length of the parameter "segment", of which a window must hold the given multiple.
func segmentSamples(s step.Step, l Layout, multiple float64) (int, error) {
	const least = 4
	size := math.Round(s.Float("segment") * l.Rate)
	if size < least {
		return 0, step.Inapplicable("a segment has %.0f samples at %s Hz, and needs %d; make segment longer", size, number(l.Rate), least)
	}
	if need := math.Ceil(size * multiple); need > float64(l.Samples) {
		return 0, fmt.Errorf("%w or a shorter segment", tooShort(l, int(need)))
	}
	return int(size), nil
}

func startSpectrogram(w *window, size, bins, frames int, logarithm bool) extractor {
	t, power, floors := newTransform(w, size, hann(size)), w.newGroups(bins), w.logFloors()
	return func(out []float32) {
		for frame := range frames {
			t.compute((2*frame+1)*w.samples/(2*frames) - size/2)
			t.squares(power, bins)
			for g, values := range power[:len(w.groups)] {
				if gain := w.squaredScale(g); logarithm {
					lanes.Log10(values, &gain, inGroup(floors(), g))
				} else {
					lanes.Affine(values, values, &lanes.V{}, &gain)
				}
				w.write(out[frame:], bins*frames, frames, g, values)
			}
		}
	}
}

// Shape returns the numbers of channels, frequencies and frames if cols are exactly one spectrogram, and nil otherwise.
func Shape(cols []Column) []int {
	if len(cols) == 0 {
		return nil
	}
	first := cols[0]
	run := func(same func(Column) bool) int {
		if i := slices.IndexFunc(cols, func(c Column) bool { return !same(c) }); i >= 0 {
			return i
		}
		return len(cols)
	}
	plane := run(func(c Column) bool { return slices.Equal(c.Channels, first.Channels) })
	frames := run(func(c Column) bool { return c.LowHz == first.LowHz && slices.Equal(c.Channels, first.Channels) })
	if frames == 0 || plane%frames != 0 || len(cols)%plane != 0 {
		return nil
	}
	label, _, _ := strings.Cut(first.Name, "[")
	label += "["
	for i, c := range cols {
		_, frame, _ := strings.Cut(c.Name, frameMark)
		frame, _, _ = strings.Cut(frame, "]")
		if c.Family != spectrogramName || c.Window != first.Window || !strings.HasPrefix(c.Name, label) || frame != strconv.Itoa(i%frames+1) ||
			c.LowHz != cols[i%plane/frames*frames].LowHz || !slices.Equal(c.Channels, cols[i/plane*plane].Channels) {
			return nil
		}
	}
	return []int{len(cols) / plane, plane / frames, frames}
}
