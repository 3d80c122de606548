package boosting

import (
	"math"
	"math/rand/v2"

	"github.com/szsweep/szsweep/classifiers/internal/kernel"
	"github.com/szsweep/szsweep/step"
)

// sampler draws the rows that a tree learns from, and puts their derivatives in fixed point.
type sampler struct {
	share   float64
	uniform bool
	random  *rand.Rand
	list    []kernel.Row
}

func newSampler(s step.Step, rows int, random *rand.Rand) *sampler {
	return &sampler{
		share: s.Float("rows"), uniform: s.Text("sampling") == "uniform", random: random,
		list: make([]kernel.Row, rows, rows+kernel.Lookahead),
	}
}

// rows returns a sample of the rows, and the number of fixed-point units in 1. It may change its arguments.
// The sample is valid until the next call.
func (s *sampler) rows(gradients, hessians []float64) (rows []kernel.Row, unit float64) {
	switch {
	case s.share == 1:
		rows = s.list
		for i := range rows {
			rows[i].Index = int64(i)
		}
	case s.uniform:
		rows = s.uniformly()
	default:
		rows = s.byGradient(gradients, hessians)
	}
	// The unit is as fine as it can be while the sum over any set of rows fits 31 bits.
	var gradient, hessian float64
	for _, row := range rows {
		gradient += math.Abs(gradients[row.Index])
		hessian += hessians[row.Index]
	}
	unit = (1 << 30) / max(gradient, hessian, 1)
	for i, row := range rows {
		rows[i].Pair = kernel.NewPair(round(gradients[row.Index]*unit), round(hessians[row.Index]*unit))
	}
	return rows, unit
}

// round returns the nearest whole number. Adding 1.5 × 2^52 leaves it in the low bits of the sum.
func round(x float64) int32 { return int32(math.Float64bits(float64(x) + 0x1.8p52)) }

// certain is a probability of 1 in fixed point.
const certain = 1 << 32

func (s *sampler) uniformly() []kernel.Row {
	n, chance := uint64(0), uint64(s.share*certain)
	for i := range s.list {
		s.list[n].Index = int64(i)
		n += (uint64(s.random.Uint32()) + chance) / certain
	}
	return s.list[:n]
}

// byGradient draws each row with a probability in proportion to the size of its gradient, up to 1, and divides its
// derivatives by that probability. Sums over the sample are then unbiased, and vary least (Ibragimov and Gusev, 2019).
func (s *sampler) byGradient(gradients, hessians []float64) []kernel.Row {
	total := 1e-100
	for _, g := range gradients {
		total += math.Abs(g)
	}
	wanted := s.share * float64(len(gradients)) * certain
	scale := wanted / total
	chance := func(g float64) int64 { return min(int64(math.Abs(g)*scale), certain) }
	// Rows that are certain to be drawn leave some of the share unused. One correction gives most of it to the others.
	var capped, rest int64
	for _, g := range gradients {
		c := chance(g)
		capped += c & certain
		rest += c & (certain - 1)
	}
	if rest > 0 {
		scale *= min(max((wanted-float64(capped))/float64(rest), 1), 64)
	}
	// The sample is systematic: a row is drawn whenever the running sum of the probabilities passes a whole number.
	n, sum := int64(0), int64(s.random.Uint32())
	for i, g := range gradients {
		s.list[n].Index = int64(i)
		sum += chance(g)
		n = sum / certain
	}
	for _, row := range s.list[:n] {
		weight := certain / float64(chance(gradients[row.Index]))
		gradients[row.Index] *= weight
		hessians[row.Index] *= weight
	}
	return s.list[:n]
}
