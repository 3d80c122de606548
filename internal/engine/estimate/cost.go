package estimate

import (
	"cmp"
	"math"

	"github.com/szsweep/szsweep/step"
)

// The costs are nanoseconds on one core of the machine that docs/performance.md describes.
const (
	nanosecond = 1e-9

	perSample    = 1.2  // to read, check and convert one sample
	perFiltered  = 6.0  // for one step of preprocessing on one sample
	perOperation = 0.12 // for one operation of a family, as the family counts them
	perValue     = 2.0  // to copy one value of a block into a matrix
	perDerived   = 20.0 // to normalise or summarise one value
	perSorted    = 15.0 // to sort or bin one value
	perJudged    = 25.0 // to apply a threshold and an alarm rule to one score
	perTask      = 4e5  // to send a task and store its outputs
)

// shape is the size of one fit.
type shape struct{ train, test, columns float64 }

// model is a classifier with its count of trees or rounds.
type model struct {
	classifier step.Step
	stages     float64
}

// fitting returns the cost of learning from a matrix.
func (m model) fitting(rows, columns float64) float64 {
	values := rows * columns
	switch m.classifier.Name {
	case "random_forest", "extra_trees":
		// A larger matrix misses the processor's caches more often.
		perCandidate := 0.04 * math.Pow(rows, 0.38)
		return m.stages * rows * math.Log2(rows+1) * math.Sqrt(columns) * perCandidate
	case "gradient_boosting":
		share := cmp.Or(m.classifier.Float("rows"), 1) * cmp.Or(m.classifier.Float("columns"), 1)
		return values * (perSorted/3 + 0.12*m.stages*share*m.classifier.Float("depth"))
	case "logistic":
		return 40 * values
	case "svm_linear":
		return 250 * values
	case "svm_rbf":
		return rows * (0.1*values + 40*rows)
	}
	return perSorted * values
}

// scoring returns the cost of scoring one row with a model that learned from so many.
func (m model) scoring(rows, columns float64) float64 {
	switch m.classifier.Name {
	case "random_forest", "extra_trees":
		return 6 * m.stages
	case "gradient_boosting":
		return 1 * m.stages
	case "svm_rbf":
		return 0.03 * rows * columns
	}
	return columns
}

// onAllRows returns the cost of a fit on every training row, and of scoring those held out.
func (m model) onAllRows(s shape) float64 {
	return m.fitting(s.train, s.columns) + s.test*m.scoring(s.train, s.columns)
}

// onSample returns the same for a fit on a sample of so many rows, with its passes over the training rows.
func (m model) onSample(s shape, rows, passes float64) float64 {
	scout := model{m.classifier, min(m.stages, 32)}
	streamed := func(m model) float64 { return m.scoring(rows, s.columns) + 0.2*perValue*s.columns }
	gathered := 2 * perValue * rows * s.columns
	mining := gathered + scout.fitting(rows, s.columns) + s.train*streamed(scout)
	return passes*mining + gathered + m.fitting(rows, s.columns) + s.test*streamed(m)
}
