package features

import (
	"math"
	"slices"
	"strconv"

	"github.com/szsweep/szsweep/features/internal/lanes"
	"github.com/szsweep/szsweep/features/internal/linalg"
	"github.com/szsweep/szsweep/step"
)

var hillsFamily = family{
	def: step.Def{
		Name: "hills", Version: "1",
		Help: "Michael Hills's set: log magnitudes at 1 to 47 Hz, and correlations with their eigenvalues in frequency and in time",
	},
	pairs: true,
	plan:  planHills,
}

const (
	hillsMaxHz = 47
	// hillsRate is the most samples a second that the time correlations use.
	hillsRate = 400
)

func planHills(_ step.Step, l Layout) (recipe, error) {
	tones, warnings, err := tonesFrom(1, hillsMaxHz, 1, l.Samples, l.Rate)
	if err != nil {
		return recipe{}, err
	}
	channels := float64(len(l.Channels))
	samples := max(2, int(min(math.Round(hillsRate*float64(l.Samples)/l.Rate), float64(l.Samples))))
	return recipe{
		columns: func(n *namer) {
			for _, domain := range []string{"frequency", "time"} {
				n.perPair(measure{kind: domain + "_correlation", detail: domain})
				for i := range l.Channels {
					n.add(measure{kind: domain + "_eigenvalue", detail: domain + " eigenvalue " + strconv.Itoa(i+1)})
				}
			}
			n.perChannel(toneMeasures(tones)...)
		},
		warnings: warnings,
		additive: true,
		cost:     2*l.fftCost(l.Samples) + channels*float64(samples)*(channels+20) + 20*channels*channels*(channels+100),
		start:    func(w *window) extractor { return startHills(w, tones, samples) },
	}, nil
}

func startHills(w *window, tones []tone, samples int) extractor {
	measure, signal := magnitudes(w, tones, false, true), resampler(w, samples)
	inFrequency, inTime := newSimilarity(w, len(tones)), newSimilarity(w, samples)
	return func(out []float32) {
		for g, logs := range inFrequency.groups {
			measure(logs, g)
			w.write(out[w.channels*(w.channels+1):], len(tones), 1, g, logs)
		}
		for g, x := range signal()[:len(w.groups)] {
			shift := w.origin(g)
			lanes.Affine(inTime.groups[g], x, &shift, inGroup(w.scale, g))
		}
		a, b := inFrequency.correlate(), inTime.correlate()
		ofFrequency, ofTime := linalg.Eigenvalues(inFrequency.eigen, inTime.eigen, a, b)
		inTime.write(inFrequency.write(out, ofFrequency), ofTime)
	}
}

// resampler gives the normalized window at m samples, no more than it has, by cutting its spectrum short.
func resampler(w *window, m int) func() [][]lanes.V {
	n := w.samples
	if m == n {
		return func() [][]lanes.V { return w.groups }
	}
	s, plan, short, out := w.spectrum(n, false, 1), w.fft(m), lanes.NewSignal(m), w.newGroups(m)
	gain := slices.Repeat([]complex128{complex(1/float64(n), 0)}, m)
	return func() [][]lanes.V {
		for p, z := range s.transform().packed {
			positive := m/2 + 1
			lanes.Rotate(short, z, gain[:positive])
			lanes.Rotate(short.Slice(positive, m), z.Slice(n-m+positive, n), gain[positive:])
			if m%2 == 0 { // both signs of the new Nyquist frequency fall in one bin
				for l := range lanes.Width {
					short.Re[m/2][l] += z.Re[n-m/2][l] / float64(n)
					short.Im[m/2][l] += z.Im[n-m/2][l] / float64(n)
				}
			}
			plan.Inverse(lanes.Signal{Re: out[2*p], Im: out[2*p+1]}, short)
		}
		return out
	}
}

// similarity correlates the channels of a matrix whose columns it first standardizes.
type similarity struct {
	*block
	w            *window
	gram         products
	matrix, work []float64
	eigen        *linalg.Eigen
	// live is 1 in the lanes of channels that are not flat, and 0 in the others.
	live []lanes.V
}

func newSimilarity(w *window, columns int) *similarity {
	return &similarity{
		block: newBlock(w.channels, columns), w: w, gram: newProducts(w.channels), eigen: linalg.NewEigen(w.channels),
		matrix: make([]float64, w.channels*w.channels), work: make([]float64, w.channels), live: make([]lanes.V, len(w.groups)),
	}
}

// correlate returns the matrix of correlations.
func (s *similarity) correlate() []float64 {
	clear(s.live)
	for c := range s.channels {
		if !s.w.flat(c) {
			lanes.Flat(s.live)[c] = 1
		}
	}
	lanes.Standardize(s.all, s.live, flatRange)
	for g, x := range s.groups {
		sum, low, high := lanes.Extent(x)
		s.normalize(g, &sum, &low, &high)
	}
	s.gram.gram(s.groups)
	s.gram.correlations(s.matrix, s.work)
	return s.matrix
}

// write writes the correlations and their eigenvalues, sorted, and returns the rest of out.
func (s *similarity) write(out []float32, eigenvalues []float64) []float32 {
	out = upperTriangle(out, s.matrix, s.channels)
	for i, v := range eigenvalues {
		// Standardized columns sum to 0, so one eigenvalue is always 0. Its rounding error is not a feature.
		const zero = 1e-11
		if out[i] = narrow(math.Abs(v)); out[i] < zero {
			out[i] = 0
		}
	}
	slices.Sort(out[:s.channels])
	return out[s.channels:]
}
