package features

import (
	"math"
	"strconv"

	"github.com/szsweep/szsweep/features/internal/lanes"
	"github.com/szsweep/szsweep/features/internal/linalg"
	"github.com/szsweep/szsweep/step"
)

var arFamily = family{
	def: step.Def{Name: "ar", Version: "1", Help: "The coefficients of an autoregressive model of each channel", Params: []step.Param{
		{Name: "order", Type: step.Int, Default: 30, Min: 1, Max: 256, Words: []string{"aic"}, Help: "Number of coefficients, or aic to choose it in each window"},
		{Name: "max_order", Type: step.Int, Default: 40, Min: 1, Max: 256, Help: "With aic: the highest order, and the number of columns"},
		{Name: "method", Type: step.Text, Default: "yule_walker", Words: []string{"yule_walker", "rls"}, Help: "Yule-Walker equations, or recursive least squares"},
		{Name: "forgetting", Type: step.Float, Default: 0.99, Min: 0.5, Max: 1, Help: "With rls: the weight of each sample relative to the next"},
	}},
	plan: planAR,
}

func planAR(s step.Step, l Layout) (recipe, error) {
	order, aic, recursive := s.Int("order"), s.Text("order") == "aic", s.Text("method") == "rls"
	if aic {
		order = s.Int("max_order")
	}
	if l.Samples <= order {
		return recipe{}, tooShort(l, order+1)
	}
	cost := 2 * float64(order) * l.values()
	if recursive {
		cost *= 2 * float64(order)
	}
	return recipe{
		columns: func(n *namer) {
			measures := make([]measure, order)
			for i := range measures {
				measures[i].detail = "a" + strconv.Itoa(i+1)
			}
			n.perChannel(measures...)
		},
		additive:   true,
		cost:       cost,
		perChannel: cost / float64(len(l.Channels)),
		startPart: func(w *window, d demand) extractor {
			fit := arFit{
				w: w, demand: d, aic: aic, sums: make([]lanes.V, order+1), r: make([]float64, order+1),
				a: make([]float64, order), errors: make([]float64, order),
			}
			if recursive {
				fit.rls, fit.row = linalg.NewRLS(order, s.Float("forgetting")), make([]float64, w.samples)
			}
			return fit.extract
		},
	}, nil
}

type arFit struct {
	w      *window
	demand demand
	aic    bool
	// sums is the autocovariance of a group, and r that of one channel, both times the number of samples.
	sums              []lanes.V
	r, a, errors, row []float64
	rls               *linalg.RLS
}

func (f *arFit) extract(out []float32) {
	for c := range f.w.channels {
		g, l := place(c)
		if l == 0 && f.demand.group(g) && (f.aic || f.rls == nil) {
			for lag := range f.sums {
				f.sums[lag] = lanes.Dot(f.w.groups[g][lag:], f.w.groups[g])
			}
		}
		clear(f.a)
		if !f.w.flat(c) && f.demand.channel(c) {
			f.fit(c)
		}
		for i, v := range f.a {
			out[c*len(f.a)+i] = narrow(v)
		}
	}
}

func (f *arFit) fit(c int) {
	for lag := range f.r {
		f.r[lag] = f.sums[lag][c%lanes.Width]
	}
	order := len(f.a)
	if f.aic {
		linalg.Levinson(f.a, f.errors, f.r)
		clear(f.a)
		least := math.Inf(1)
		for i, e := range f.errors {
			if aic := 2*float64(i+1)/float64(f.w.samples) + math.Log(e); aic < least {
				least, order = aic, i+1
			}
		}
	}
	if f.rls == nil {
		linalg.Levinson(f.a[:order], f.errors, f.r)
		return
	}
	// The recursion starts from P = I, which means the same in every unit only if the variance is 1.
	f.w.row(f.row, c)
	gain := math.Sqrt(float64(f.w.samples) / f.w.energies()[c])
	for t := range f.row {
		f.row[t] *= gain
	}
	f.rls.Fit(f.a[:order], f.row)
}
