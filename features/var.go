package features

import (
	"fmt"
	"strconv"

	"github.com/szsweep/szsweep/features/internal/lanes"
	"github.com/szsweep/szsweep/features/internal/linalg"
	"github.com/szsweep/szsweep/step"
)

var varFamily = family{
	def: step.Def{Name: "var", Version: "1", Help: "Vector autoregression: the lag matrices and the covariance of the residuals", Params: []step.Param{
		{Name: "lag", Type: step.Int, Min: 1, Max: 64, Help: "Number of past samples in the model"},
	}},
	plan: planVAR,
}

func planVAR(s step.Step, l Layout) (recipe, error) {
	lag, channels := s.Int("lag"), len(l.Channels)
	if l.Samples < lag+2 {
		return recipe{}, tooShort(l, lag+2)
	}
	unknowns := float64(lag * channels)
	r := recipe{
		columns:  func(n *namer) { nameVAR(n, lag) },
		additive: true,
		cost:     2*l.values()*float64((lag+1)*channels) + unknowns*unknowns*(unknowns/3+2*float64(channels)),
		start:    func(w *window) extractor { return newVARFit(w, lag).extract },
	}
	if l.Samples-lag <= lag*channels {
		r.warnings = []string{fmt.Sprintf("a window gives %d equations for %d unknowns, so the fit is exact and says little; "+
			"use a smaller lag or a longer window", l.Samples-lag, lag*channels)}
	}
	return r, checkWidth((lag + 1) * channels * channels)
}

func nameVAR(n *namer, lag int) {
	entry := func(kind, detail string, a, b int) {
		if a == b {
			n.add(measure{kind: kind, detail: detail + " own", multi: len(n.channels) > 1, magnitude: kind == "q"}, a)
		} else {
			n.add(measure{kind: kind, detail: detail}, a, b)
		}
	}
	for k := 1; k <= lag; k++ {
		for a := range n.channels {
			for b := range n.channels {
				entry("a", "a"+strconv.Itoa(k), a, b)
			}
		}
	}
	for a := range n.channels {
		for b := a; b < len(n.channels); b++ {
			entry("q", "q", a, b)
		}
	}
}

const (
	// refineAbove is the condition up to which the normal equations alone reach the precision of float32.
	// Above it the solution is corrected from the residuals themselves, at most maxRefinements times.
	refineAbove    = 1e7
	maxRefinements = 6
	// exactFit is the residual energy, relative to the channel's, below which it is rounding error.
	exactFit = 1e-20
)

// varFit solves the normal equations of one lag. Their columns are the lanes of all groups at lag 1, at lag 2
// and so on, and last at lag 0, which is what the others predict.
type varFit struct {
	w           *window
	lag, width  int
	covariances []func() products
	system      *linalg.Normal
	// residuals, noise, weights and sums serve refinement.
	residuals [][]lanes.V
	noise     products
	weights   []lanes.V
	sums      []float64
	// inverses has the reciprocal of each channel's scale, and values a group's coefficients at one lag.
	inverses []float64
	values   []lanes.V
}

func newVARFit(w *window, lag int) *varFit {
	width := len(w.groups) * lanes.Width
	f := &varFit{
		w: w, lag: lag, width: width, system: linalg.NewNormal(lag*width, width, w.samples-lag),
		residuals: w.newGroups(w.samples - lag)[:len(w.groups)], noise: newProducts(w.channels),
		weights: make([]lanes.V, lag*lanes.Width), sums: make([]float64, w.channels),
		inverses: make([]float64, w.channels), values: make([]lanes.V, w.channels),
	}
	for d := range lag + 1 {
		f.covariances = append(f.covariances, w.covariance(d))
	}
	return f
}

// assemble fills the upper triangle of the system. Each block is a covariance of the whole window, less the few
// products at its ends that no equation uses.
func (f *varFit) assemble() {
	w := f.w
	tile := new([lanes.Width]lanes.V)
	for early := 0; early <= f.lag; early++ {
		for late := early; late <= f.lag; late++ {
			d, whole := late-early, f.covariances[late-early]()
			for g, x := range w.groups {
				for h, y := range w.groups {
					lanes.SubtractOuter(tile, whole.tile(g, h), x[d:f.lag-early], y)
					if early > 0 {
						lanes.SubtractOuter(tile, tile, x[w.samples-early:], y[w.samples-late:])
					}
					f.system.SetTile(f.column(early, g), f.column(late, h), tile)
				}
			}
		}
	}
}

// column returns the first column of group g at a lag.
func (f *varFit) column(lag, g int) int { return (lag+f.lag)%(f.lag+1)*f.width + g*lanes.Width }

// refine corrects the solution by a fit to its own residuals, and leaves their covariance in f.noise.
func (f *varFit) refine() {
	var tile [lanes.Width]lanes.V
	f.updateResiduals()
	for range maxRefinements {
		for k := 1; k <= f.lag; k++ {
			for g, x := range f.w.groups {
				for h, r := range f.residuals {
					lanes.Outer(&tile, x[f.lag-k:f.w.samples-k], r)
					f.system.SetTile(f.column(k, g), f.column(0, h), &tile)
				}
			}
		}
		change := f.system.Correct()
		f.updateResiduals()
		if change < 1e-6 { // what is left is about its square
			break
		}
	}
	f.noise.gram(f.residuals)
}

func (f *varFit) updateResiduals() {
	for h, r := range f.residuals {
		copy(r, f.w.groups[h][f.lag:])
		for g, x := range f.w.groups {
			// The past of a sample is one run of memory, the longest lag first.
			for i := range f.weights {
				for j, v := range inGroup(f.system.Solutions(f.column(f.lag-i/lanes.Width, g)+i%lanes.Width, 1), h) {
					f.weights[i][j] = -v
				}
			}
			for t := range r {
				lanes.Combine(r[t][:], lanes.Flat(f.weights), lanes.Width, lanes.Flat(x[t:t+f.lag]))
			}
		}
	}
}

func (f *varFit) extract(out []float32) {
	w := f.w
	f.assemble()
	refined := f.system.Solve() > refineAbove
	if refined {
		f.refine()
	}
	for b := range f.inverses {
		f.inverses[b] = ratio(1, w.scale[b])
	}
	for k := 1; k <= f.lag; k++ {
		solutions := lanes.Vectors(f.system.Solutions(f.column(k, 0), w.channels))
		for g := range w.groups {
			lanes.Weigh(f.values, solutions[g:], len(w.groups), inGroup(w.scale, g), f.inverses)
			w.write(out, w.channels, 1, g, f.values)
		}
		out = out[w.channels*w.channels:]
	}
	equations := float64(w.samples - f.lag)
	for a := range w.channels {
		scales, sums := w.scale[a:w.channels], f.system.Residuals(a)
		if refined {
			sums = f.refinedSums(a)
		}
		for i, scale := range scales {
			out[i] = narrow(sums[i] * scales[0] * scale / equations)
		}
		out = out[len(scales):]
	}
}

// refinedSums is like [linalg.Normal.Residuals], after refine. They are 0 for a channel that is fitted exactly.
func (f *varFit) refinedSums(a int) []float64 {
	whole, sums := f.covariances[0](), f.sums[a:]
	exact := func(c int) bool { return f.noise.at(c, c) <= exactFit*whole.at(c, c) }
	clear(sums)
	for i := range sums {
		if !exact(a) && !exact(a+i) {
			sums[i] = f.noise.at(a, a+i)
		}
	}
	return sums
}
