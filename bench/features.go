package main

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"strconv"

	"github.com/szsweep/szsweep/features"
	"github.com/szsweep/szsweep/step"
)

// featureWork is some families on a simulated signal. Its windows end a second apart.
type featureWork struct {
	label          string
	channels, rows int
	rate           int
	seconds        []int
	families       []step.Step
}

func plainSteps(names ...string) []step.Step {
	steps := make([]step.Step, len(names))
	for i, name := range names {
		steps[i].Name = name
	}
	return steps
}

func onDogClips(label string, families ...step.Step) featureWork {
	return featureWork{label + " on 596 simulated clips of 16 × 400", 16, 596, 400, []int{1}, families}
}

func onScalp(label string, families ...step.Step) featureWork {
	return featureWork{label + " on 600 simulated windows of 23 × 256", 23, 600, 256, []int{1}, families}
}

var featureWorks = map[string]featureWork{
	"se":         onDogClips("se", plainSteps("se")...),
	"plv":        onDogClips("plv", plainSteps("plv")...),
	"var":        onDogClips("var(lag=2)", step.Step{Name: "var"}.With("lag", 2)),
	"hills":      onDogClips("hills", plainSteps("hills")...),
	"bands":      onScalp("log_band_power and log_band_share", plainSteps("log_band_power", "log_band_share")...),
	"shape":      onScalp("spectral_entropy and spectral_edge", plainSteps("spectral_entropy", "spectral_edge")...),
	"covariance": onScalp("band_covariance", plainSteps("band_covariance")...),
	"rats": {
		"the rat study's 2,244 columns on 60 simulated seconds of 4 channels at 200 Hz", 4, 60, 200, []int{1, 2, 5},
		plainSteps("mean", "variance", "line_length", "spectrum", "wavelet", "xcorr", "coherence", "interdependence", "phase"),
	},
}

func init() {
	for _, name := range []string{"se", "plv", "var", "hills", "bands", "shape", "covariance", "rats"} {
		register("features-"+name, "feature extraction on one core, beside vectorised NumPy and SciPy", func(b *bench) error {
			return compareFeatures(b, name)
		})
	}
	registerJob("features", timeFeatures)
}

// compareFeatures gives the peer szsweep's values too: it fails unless it finds the same ones.
func compareFeatures(b *bench, name string) error {
	work := featureWorks[name]
	signal := work.simulate()
	values, err := work.extract(work.cut(signal))
	if err != nil {
		return err
	}
	signalFile, err := b.writeMatrix(signal)
	if err != nil {
		return err
	}
	valuesFile, err := b.writeMatrix(values)
	if err != nil {
		return err
	}
	return b.compare(comparison{
		label: work.label, target: 4, ours: b.job(1, "features", name, signalFile),
		peers: []side{b.python("NumPy, SciPy", 1, "extraction.py", name, signalFile, valuesFile)},
	})
}

// timeFeatures reports the best of several passes, as the peer does. A pass includes making the banks.
func timeFeatures(args []string) (result, error) {
	stored, err := readMatrix(args[1])
	if err != nil {
		return result{}, err
	}
	work := featureWorks[args[0]]
	windows, times := work.cut(stored), make([]float64, 10)
	for i := range times {
		runtime.GC() // free the last pass's rows, as Python does
		start := cpuSeconds()
		if _, err := work.extract(windows); err != nil {
			return result{}, err
		}
		times[i] = cpuSeconds() - start
	}
	return result{Seconds: slices.Min(times)}, nil
}

// simulate returns resonators, each of which also drives the next.
func (w featureWork) simulate() [][]float32 {
	random, x := rand.New(rand.NewPCG(1, 2)), make([][]float32, w.channels)
	for c := range x {
		x[c] = make([]float32, (w.rows+slices.Max(w.seconds)-1)*w.rate)
		var last, before float32
		for t := range x[c] {
			x[c][t] = 10*float32(random.NormFloat64()) + (1.6-0.05*float32(c))*last - 0.7*before
			if c > 0 {
				x[c][t] += 0.05 * x[c-1][t]
			}
			last, before = x[c][t], last
		}
	}
	return x
}

// cut returns the longest window of each row as a clip of its own.
func (w featureWork) cut(x [][]float32) [][][]float64 {
	n := slices.Max(w.seconds) * w.rate
	clips, values := make([][][]float64, w.rows), make([]float64, 0, w.rows*len(x)*n)
	for r := range clips {
		for _, channel := range x {
			for _, v := range channel[r*w.rate:][:n] {
				values = append(values, float64(v))
			}
			clips[r] = append(clips[r], values[len(values)-n:])
		}
	}
	return clips
}

// extract returns a row for each second: every family on the first length of window, then on the second, and so on.
func (w featureWork) extract(clips [][][]float64) ([][]float32, error) {
	l := features.Layout{Rate: float64(w.rate)}
	for c := range w.channels {
		l.Channels = append(l.Channels, strconv.Itoa(c))
	}
	var banks []*features.Bank
	var widths []int
	var width int
	for _, seconds := range w.seconds {
		l.Samples = seconds * w.rate
		bank, err := features.NewBank(w.families, l)
		if err != nil {
			return nil, err
		}
		banks = append(banks, bank)
		for _, family := range w.families {
			columns, _, err := features.Columns(family, l)
			if err != nil {
				return nil, err
			}
			widths, width = append(widths, len(columns)), width+len(columns)
		}
	}
	rows, window, out := make([][]float32, w.rows), make([][]float64, w.channels), make([][]float32, len(w.families))
	for r := range rows {
		rows[r] = make([]float32, width)
		rest := rows[r]
		for i, bank := range banks {
			for c, row := range clips[r] {
				window[c] = row[len(row)-w.seconds[i]*w.rate:]
			}
			for f := range out {
				out[f], rest = rest, rest[widths[i*len(out)+f]:]
			}
			bank.Extract(window, out)
		}
	}
	return rows, nil
}
