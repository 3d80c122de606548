package boosting

import (
	"math"
	"slices"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/internal/lib/exact"
	"github.com/szsweep/szsweep/step"
)

// loss holds the state of the logistic loss on the training rows.
type loss struct {
	labels  []uint8
	weights [4]float64 // by class; the spare entry saves a bounds check
	start   []float32  // the margin before the first round, for each output
	// odds has, for each output and row, e to the power of its margin. Keeping that rather than the margin
	// costs an exponential for each leaf rather than for each row.
	odds                [][]float64
	inverse             []float64 // of the sum of a row's odds over all classes
	gradients, hessians []float64
}

// outputs returns the number of trees in a round. Two classes need one margin, as the background's is 0.
func outputs(classes int) int {
	if classes == 2 {
		return 1
	}
	return classes
}

func newLoss(s step.Step, t classifiers.Training) *loss {
	n := len(t.Rows)
	l := &loss{
		labels: t.Labels, inverse: make([]float64, n), gradients: make([]float64, n), hessians: make([]float64, n),
	}
	var mass [3]float64
	for _, label := range t.Labels {
		mass[label]++
	}
	for class := range t.Classes {
		// A class with no rows counts as half a row, which keeps its margin finite.
		count := max(mass[class], 0.5)
		l.weights[class] = 1
		if s.Text("weights") == "balanced" && mass[class] > 0 {
			l.weights[class] = float64(n) / (float64(t.Classes) * count)
		} else if class > 0 && s.Float("weights") > 0 {
			l.weights[class] = s.Float("weights")
		}
		mass[class] = count * l.weights[class]
	}
	for class := t.Classes - outputs(t.Classes); class < t.Classes; class++ {
		margin := float32(math.Log(mass[class] / mass[0]))
		l.start = append(l.start, margin)
		l.odds = append(l.odds, slices.Repeat([]float64{exact.Exp(float64(margin))}, n))
	}
	return l
}

// normalize fixes the probabilities from which all the trees of a round start.
func (l *loss) normalize() {
	if len(l.odds) == 1 {
		for i, odds := range l.odds[0] {
			l.inverse[i] = 1 / (1 + odds)
		}
		return
	}
	for i := range l.inverse {
		l.inverse[i] = 1 / (l.odds[0][i] + l.odds[1][i] + l.odds[2][i])
	}
}

// derivatives returns the first and second derivatives of each row's loss by one output's margin.
// They are valid until the next call.
func (l *loss) derivatives(output int) (gradients, hessians []float64) {
	var target [4]float64
	weights, curvature := l.weights, l.weights
	if len(l.odds) == 1 {
		target[1] = 1
	} else {
		// Three trees step at once, so each takes half of its own Newton step.
		target[output] = 1
		for class := range curvature {
			curvature[class] *= 2
		}
	}
	odds := l.odds[output]
	gradients, hessians = l.gradients[:len(odds)], l.hessians[:len(odds)]
	labels, inverse := l.labels[:len(odds)], l.inverse[:len(odds)]
	for i := range odds {
		p, class := float64(odds[i]*inverse[i]), labels[i]%4
		gradients[i] = weights[class] * (p - target[class])
		hessians[i] = curvature[class] * p * math.Abs(1-p)
	}
	return gradients, hessians
}
