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
	// residuals, noise and weights serve refinement.
	residuals [][]lanes.V
	noise     products
	weights   []lanes.V
}

func newVARFit(w *window, lag int) *varFit {
	width := len(w.groups) * lanes.Width
	f := &varFit{
		w: w, lag: lag, width: width, system: linalg.NewNormal(lag*width, width, w.samples-lag),
		residuals: w.newGroups(w.samples - lag)[:len(w.groups)], noise: newProducts(w.channels), weights: make([]lanes.V, lag*lanes.Width),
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
	var head, tail [lanes.Width]lanes.V
	for early := 0; early <= f.lag; early++ {
		for late := early; late <= f.lag; late++ {
			d, whole := late-early, f.covariances[late-early]()
			for g, x := range w.groups {
				for h, y := range w.groups {
					lanes.Outer(&head, x[d:f.lag-early], y)
					lanes.Outer(&tail, x[w.samples-early:], y[w.samples-late:])
					tile := whole.tile(g, h)
					for i := range head {
						for j := range lanes.Width {
							head[i][j] = tile[i][j] - head[i][j] - tail[i][j]
						}
					}
					f.system.SetTile(f.column(early, g), f.column(late, h), &head)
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
				for j, v := range inGroup(f.system.Solution(f.column(f.lag-i/lanes.Width, g)+i%lanes.Width), h) {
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
	for k := 1; k <= f.lag; k++ {
		for b := range w.channels {
			inverse := ratio(1, w.scale[b])
			for a, v := range f.system.Solution(f.column(k, 0) + b)[:w.channels] {
				out[a*w.channels+b] = narrow(v*w.scale[a]*inverse + 0)
			}
		}
		out = out[w.channels*w.channels:]
	}
	whole, equations := f.covariances[0](), float64(w.samples-f.lag)
	exact := func(c int) bool { return f.noise.at(c, c) <= exactFit*whole.at(c, c) }
	for a := range w.channels {
		for b := a; b < w.channels; b++ {
			var q float64
			if !refined {
				q = f.system.Residual(a, b)
			} else if !exact(a) && !exact(b) {
				q = f.noise.at(a, b)
			}
			out[0] = narrow(q * w.scale[a] * w.scale[b] / equations)
			out = out[1:]
		}
	}
}
