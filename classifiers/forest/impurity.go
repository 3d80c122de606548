package forest

import (
	"math"

	"github.com/szsweep/szsweep/classifiers/internal/kernel"
)

// impurity scores the splits of one node at a time. Scores are at least 0, and compare only within a node.
type impurity struct {
	gini, normalized bool
	node             kernel.Node
	counts           counts
	entropy          float64   // the node's, times its weight
	weight           float64   // x log x of the node's weight
	table            []float64 // x log x of each count; nil when classes are weighted
}

func newImpurity(criterion string, weights [3]float32, classes, rows int) *impurity {
	m := &impurity{gini: criterion == "gini", normalized: criterion == "normalized"}
	unweighted := weights == [3]float32{1, 1, 1}
	m.node.Weights = weights
	m.node.Plain = unweighted && classes == 2
	if unweighted && !m.gini {
		m.table = make([]float64, rows+1)
		for n := range m.table {
			m.table[n] = xlogx(float64(n))
		}
	}
	return m
}

// enter moves on to a node with the given counts.
func (m *impurity) enter(c counts) {
	m.counts = c
	m.node.Totals = [3]float32{float32(c.total()), float32(c[1]), float32(c[2])}
	if !m.gini {
		whole, parts := m.terms(c[0], c[1], c[2])
		m.weight, m.entropy = whole, whole-parts
	}
}

// score judges the split that sends n rows left, of which n1 and n2 are of classes 1 and 2.
func (m *impurity) score(n, n1, n2 int32) float32 {
	if m.gini {
		return m.node.Gini(float32(n), float32(n1), float32(n2))
	}
	n0 := n - n1 - n2
	left, leftParts := m.terms(n0, n1, n2)
	right, rightParts := m.terms(m.counts[0]-n0, m.counts[1]-n1, m.counts[2]-n2)
	gain := m.entropy - (left - leftParts) - (right - rightParts)
	if m.normalized {
		gain = 2 * gain / (m.entropy + m.weight - left - right)
	}
	if gain > 0 {
		return float32(gain)
	}
	return 0
}

// terms returns x log x of a set's weight, and the sum of x log x over its classes' weights.
// Their difference is the set's entropy times its weight.
func (m *impurity) terms(n0, n1, n2 int32) (whole, parts float64) {
	if t := m.table; t != nil {
		return t[n0+n1+n2], t[n0] + t[n1] + t[n2]
	}
	w := m.weigh(counts{n0, n1, n2})
	return xlogx(w[0] + w[1] + w[2]), xlogx(w[0]) + xlogx(w[1]) + xlogx(w[2])
}

func (m *impurity) weigh(c counts) (w [3]float64) {
	for class, n := range c {
		w[class] = float64(float64(n) * float64(m.node.Weights[class]))
	}
	return w
}

// mass returns a set's impurity times its weight.
func (m *impurity) mass(c counts) float64 {
	if !m.gini {
		whole, parts := m.terms(c[0], c[1], c[2])
		return whole - parts
	}
	w := m.weigh(c)
	return 2 * (float64(w[0]*w[1]) + float64(w[0]*w[2]) + float64(w[1]*w[2])) / (w[0] + w[1] + w[2])
}

func xlogx(x float64) float64 {
	if x == 0 {
		return 0
	}
	return float64(x * math.Log(x))
}
