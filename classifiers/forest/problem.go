package forest

import (
	"math"
	"math/bits"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/classifiers/internal/ensemble"
	"github.com/szsweep/szsweep/step"
)

// problem is a checked training set with the step's parameters worked out for it.
type problem struct {
	classifiers.Training
	trees, depth, leaf, split, candidates int
	bootstrap                             bool
	counts                                counts // of the training rows
	impurity                              *impurity
}

// counts holds a number of rows for each class. A row drawn twice counts twice.
type counts [3]int32

func (c counts) total() int32 { return c[0] + c[1] + c[2] }

func (c counts) plus(d counts) counts { return counts{c[0] + d[0], c[1] + d[1], c[2] + d[2]} }

func (c counts) minus(d counts) counts { return counts{c[0] - d[0], c[1] - d[1], c[2] - d[2]} }

func (c counts) pure() bool { return max(c[0], c[1], c[2]) == c.total() }

func newProblem(s step.Step, t classifiers.Training) (*problem, error) {
	if err := ensemble.CheckTraining(s, "trees", t); err != nil {
		return nil, err
	}
	p := &problem{
		Training: t, trees: s.Int("trees"), depth: s.Int("depth"), leaf: max(1, s.Int("leaf")), split: s.Int("split"),
		candidates: candidateCount(s, len(t.X)), bootstrap: s.Bool("bootstrap"),
	}
	for _, label := range t.Labels {
		p.counts[label]++
	}
	if s.Text("split") == "log2+1" {
		p.split = bits.Len(uint(len(t.Rows)))
	}
	p.split = max(p.split, 2*p.leaf)
	if p.depth == 0 {
		p.depth = math.MaxInt
	}
	p.impurity = newImpurity(s.Text("criterion"), classWeights(s, p.counts), t.Classes, len(t.Rows))
	return p, nil
}

func candidateCount(s step.Step, columns int) int {
	k := s.Float("candidates")
	switch s.Text("candidates") {
	case "sqrt":
		k = math.Sqrt(float64(columns))
	case "sqrt+1":
		k = math.Sqrt(float64(columns)) + 1
	case "log2":
		k = float64(bits.Len(uint(columns)) - 1)
	case "all":
		k = float64(columns)
	default:
		if k < 1 {
			k *= float64(columns)
		}
	}
	return min(max(int(k), 1), columns)
}

// classWeights returns weights of which the largest is 1, so that no score overflows.
func classWeights(s step.Step, c counts) [3]float32 {
	w := [3]float64{1, 1, 1}
	if s.Text("weights") == "balanced" {
		for class, n := range c {
			w[class] = 0
			if n > 0 {
				w[class] = 1 / float64(n)
			}
		}
	} else if x := s.Float("weights"); x > 0 {
		w[1], w[2] = x, x
	}
	top := max(w[0], w[1], w[2])
	return [3]float32{float32(w[0] / top), float32(w[1] / top), float32(w[2] / top)}
}
