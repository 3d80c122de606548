package features

import (
	"math"
	"math/cmplx"

	"github.com/szsweep/szsweep/features/internal/fft"
	"github.com/szsweep/szsweep/features/internal/lanes"
	"github.com/szsweep/szsweep/internal/lib/exact"
	"github.com/szsweep/szsweep/step"
)

var phaseFamily = family{
	def: step.Def{
		Name: "phase", Version: "1",
		Help: "Phase synchrony in seven Gabor bands: mean phase coherence, Shannon entropy index and conditional probability index",
	},
	pairs: true,
	plan:  planPhase,
}

// phaseless is the amplitude, relative to the channel's deviation, below which a band holds only what the truncated
// filter leaks, as in a dropout. Its phase would be set by rounding.
const phaseless = 1e-6

// gaborBands is the number of bands. Each has a lane, which is all zeros if the band is left out.
const gaborBands = 7

// gabor is the filter exp(-alpha² t²) exp(2πi centre t), which reaches so many samples either way.
type gabor struct {
	band
	centre, alpha float64
	reach         int
}

func planPhase(_ step.Step, l Layout) (recipe, error) {
	if l.Samples < 4 {
		return recipe{}, tooShort(l, 4)
	}
	edges := [gaborBands][2]float64{{0, 4}, {4, 7}, {7, 13}, {13, 15}, {14, 30}, {30, 45}, {45, 100}}
	var filters []gabor
	var reach int
	for _, e := range edges {
		low, high := e[0], min(e[1], l.Rate/2)
		if low >= l.Rate/2*(1-slack) {
			break
		}
		// The response is a normal curve with a deviation of alpha / (π√2), of which 95% is to lie in the band.
		const quantile, cutoff = 1.959963984540054, 7 * math.Ln10
		f := gabor{band: band{low: low, high: e[1]}, centre: (low + high) / 2, alpha: math.Pi * math.Sqrt2 * (high - low) / 2 / quantile}
		f.reach = int(min(math.Sqrt(cutoff)/f.alpha*l.Rate, float64(l.Samples-1)))
		filters, reach = append(filters, f), max(reach, f.reach)
	}
	size := fft.FastLength(l.Samples + reach)
	r := recipe{
		columns:    func(n *namer) { namePhase(n, filters) },
		additive:   true,
		cost:       float64(len(filters)) * (2*l.fftCost(size) + 100*l.values() + 60*l.pairs()*float64(l.Samples)),
		perChannel: float64(len(filters)) * 100 * float64(l.Samples),
		perPair:    float64(len(filters)) * 60 * float64(l.Samples),
		startPart:  func(w *window, d demand) extractor { return newSynchrony(w, d, filters, size, l.Rate).extract },
	}
	if len(filters) < len(edges) {
		r.warnings = []string{aboveNyquist(len(edges)-len(filters), len(edges), "bands", l.Rate)}
	}
	return r, checkWidth(4 * int(l.pairs()) * len(filters))
}

func namePhase(n *namer, filters []gabor) {
	for _, pair := range (demand{}).channelPairs(len(n.channels)) {
		for _, f := range filters {
			add := func(kind string, a, b int) {
				m := f.measure()
				m.kind, m.detail = kind, kind+" "+m.detail
				n.add(m, a, b)
			}
			add("mu", pair.a, pair.b)
			add("rho", pair.a, pair.b)
			add("lambda", pair.a, pair.b)
			add("lambda", pair.b, pair.a)
		}
	}
}

// synchrony computes the measures of phase with a band in each lane.
type synchrony struct {
	w                           *window
	bands, bins                 int
	spectrum                    *spectrum
	plan                        *fft.Plan
	response, product, filtered lanes.Signal
	coefficients                []complex128
	channels                    []phases
	demand                      demand
	pairs                       []channelPair
	// entropy[count] is p ln p / ln bins for that share of the samples.
	entropy []float64
	turns   []lanes.V
	// counts and sums are histograms, by bin and then lane.
	counts []int32
	sums   []complex128
}

// phases holds one channel's phase in every band.
type phases struct {
	// unit is the phase as a point on the unit circle, and angle as a fraction of a turn in 32 bits.
	unit  lanes.Signal
	angle [][lanes.Width]uint32
	// cell is the place of each phase in a histogram, and counts is that histogram.
	cell   [][lanes.Width]uint16
	counts []int32
}

func newSynchrony(w *window, d demand, filters []gabor, size int, rate float64) *synchrony {
	n := w.samples
	bins := int(math.Round(exact.Exp(0.626 + 0.4*math.Log(float64(n-1)))))
	s := &synchrony{
		w: w, demand: d, bands: len(filters), bins: bins, spectrum: w.spectrum(size, false, 1), plan: w.fft(size),
		response: lanes.NewSignal(size), product: lanes.NewSignal(size), filtered: lanes.NewSignal(size),
		coefficients: make([]complex128, size), pairs: d.channelPairs(w.channels), entropy: make([]float64, n+1),
		turns: make([]lanes.V, n), counts: make([]int32, bins*lanes.Width), sums: make([]complex128, bins*lanes.Width),
	}
	for l, f := range filters {
		gain := f.alpha / (math.SqrtPi * rate * float64(size)) // about 1 at the centre, after the inverse transform
		for i := -f.reach; i <= f.reach; i++ {
			t, at := float64(i)/rate, (i+size)%size
			z := cmplx.Rect(gain*exact.Exp(-f.alpha*f.alpha*t*t), 2*math.Pi*f.centre*t)
			s.product.Re[at][l], s.product.Im[at][l] = real(z), imag(z)
		}
	}
	s.plan.Forward(s.response, s.product)
	for count := 1; count <= n; count++ {
		p := float64(count) / float64(n)
		s.entropy[count] = p * math.Log(p) / math.Log(float64(bins))
	}
	for range w.channels {
		s.channels = append(s.channels, phases{
			unit: lanes.NewSignal(n), angle: make([][lanes.Width]uint32, n),
			cell: make([][lanes.Width]uint16, n), counts: make([]int32, bins*lanes.Width),
		})
	}
	return s
}

// cellOf returns the place of an angle in a histogram. The nudge, of a billionth of a turn, keeps an angle that is
// on an edge but for rounding, such as the difference between equal channels, in one bin.
func cellOf(angle uint32, bins uint64, lane int) int {
	const nudge = 4
	return int(uint64(angle+nudge)*bins>>32)*lanes.Width + lane
}

// analyze finds the phases of a channel.
func (s *synchrony) analyze(c int) {
	p, bins := &s.channels[c], uint64(s.bins)
	s.spectrum.transform().channel(s.coefficients, c)
	lanes.Rotate(s.product, s.response, s.coefficients)
	s.plan.Inverse(s.filtered, s.product)
	lanes.Unit(p.unit, s.filtered, &lanes.V{}, phaseless*math.Sqrt(s.w.energies()[c]/float64(s.w.samples)))
	lanes.Turns(s.turns, p.unit)
	counts := p.counts
	clear(counts)
	for t := range s.turns {
		turns, angles, cells := &s.turns[t], &p.angle[t], &p.cell[t]
		for l := range gaborBands {
			angle := uint32(int64(turns[l] * (1 << 32)))
			cell := cellOf(angle, bins, l)
			angles[l], cells[l] = angle, uint16(cell)
			counts[cell]++
		}
	}
}

// entropyIndex returns how concentrated the differences of phase are.
func (s *synchrony) entropyIndex(a, b *phases) (index lanes.V) {
	counts, bins := s.counts, uint64(s.bins)
	clear(counts)
	for t := range a.angle {
		one, other := &a.angle[t], &b.angle[t]
		for l := range gaborBands {
			counts[cellOf(one[l]-other[l], bins, l)]++
		}
	}
	for cell, count := range counts {
		index[cell%lanes.Width] += s.entropy[count]
	}
	for l := range index {
		index[l]++
	}
	return index
}

// conditionalIndex returns how well the phase of a fixes that of b.
func (s *synchrony) conditionalIndex(a, b *phases) (index lanes.V) {
	sums := s.sums
	clear(sums)
	for t := range a.cell {
		// The compiler does not unroll a loop over the bands.
		cell, re, im := &a.cell[t], &b.unit.Re[t], &b.unit.Im[t]
		sums[cell[0]] += complex(re[0], im[0])
		sums[cell[1]] += complex(re[1], im[1])
		sums[cell[2]] += complex(re[2], im[2])
		sums[cell[3]] += complex(re[3], im[3])
		sums[cell[4]] += complex(re[4], im[4])
		sums[cell[5]] += complex(re[5], im[5])
		sums[cell[6]] += complex(re[6], im[6])
	}
	for cell, count := range a.counts {
		if count > 0 {
			index[cell%lanes.Width] += modulus(real(sums[cell]), imag(sums[cell])) / (float64(count) * float64(s.bins))
		}
	}
	return index
}

func (s *synchrony) extract(out []float32) {
	for c := range s.channels {
		if s.demand.channel(c) {
			s.analyze(c)
		}
	}
	for _, pair := range s.pairs {
		row := out[4*s.bands*pair.index:][:4*s.bands]
		if s.w.flat(pair.a) || s.w.flat(pair.b) {
			clear(row)
			continue
		}
		a, b := &s.channels[pair.a], &s.channels[pair.b]
		cc, ss := lanes.Dot(a.unit.Re, b.unit.Re), lanes.Dot(a.unit.Im, b.unit.Im)
		sc, cs := lanes.Dot(a.unit.Im, b.unit.Re), lanes.Dot(a.unit.Re, b.unit.Im)
		rho, forward, backward := s.entropyIndex(a, b), s.conditionalIndex(a, b), s.conditionalIndex(b, a)
		for l := range s.bands {
			row[4*l] = narrow(modulus(cc[l]+ss[l], sc[l]-cs[l]) / float64(s.w.samples))
			row[4*l+1], row[4*l+2], row[4*l+3] = narrow(rho[l]), narrow(forward[l]), narrow(backward[l])
		}
	}
}
