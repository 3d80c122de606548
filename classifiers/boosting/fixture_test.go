package boosting

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/classifiers/internal/kernel"
)

type given = map[string]any

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func fitted(g given, t classifiers.Training) *model {
	return must(GradientBoosting.Fit(context.Background(), must(GradientBoosting.New(g)), t)).(*model)
}

// simulated returns rows whose class shifts every third column by the given number of deviations.
// Every fourth column has few distinct values.
func simulated(seed uint64, rows, columns, classes int, shift float64) classifiers.Training {
	random := rand.New(rand.NewPCG(seed, 1))
	t := classifiers.Training{Classes: classes, Seed: seed}
	for row := range int32(rows) {
		t.Rows, t.Labels = append(t.Rows, row), append(t.Labels, uint8(random.IntN(classes+1)%classes))
	}
	values := make([][]float32, columns)
	for j := range values {
		for _, label := range t.Labels {
			v := random.NormFloat64()
			if j%3 == 0 {
				v += shift * float64(label)
			}
			if j%4 == 3 {
				v = math.Round(v)
			}
			values[j] = append(values[j], float32(v))
		}
	}
	t.X = classifiers.NewMatrix(values)
	return t
}

// eachWidth runs with every size of vector that the processor has, and with none.
func eachWidth(run func()) {
	defer func(width int) { kernel.Width = width }(kernel.Width)
	for _, width := range []int{16, 8, 0} {
		if width <= kernel.Width {
			kernel.Width = width
			run()
		}
	}
}

// leafOf follows one row down a tree, and returns the number of its leaf.
func leafOf(t tree, x classifiers.Matrix, row int32) int {
	at := 0
	for !t[at].isLeaf() {
		if x[t[at].column].Values[row] <= t[at].value {
			at++
		} else {
			at = int(t[at].right)
		}
	}
	return at
}

// probabilities returns the probability of each class for a row, after the model's first rounds.
func probabilities(m *model, rounds int, x classifiers.Matrix, row int32) []float64 {
	p := make([]float64, m.classes)
	margins := p[m.classes-len(m.start):]
	for output, margin := range m.start {
		margins[output] = float64(margin)
	}
	for i, t := range m.trees[:rounds*len(m.start)] {
		margins[i%len(m.start)] += float64(t[leafOf(t, x, row)].value)
	}
	total := 0.0
	for class, margin := range p {
		p[class] = math.Exp(margin)
		total += p[class]
	}
	for class := range p {
		p[class] /= total
	}
	return p
}
