package pipeline

import (
	"errors"
	"math"
	"slices"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/features/selection"
)

// Fitted is all that a pipeline learned from its training rows. It is stored as JSON.
type Fitted struct {
	// Panels names the columns of the matrix, for each window and family in turn.
	Panels [][]string `json:"panels"`
	// Medians replaces the missing cells of a feature table; it is nil for signals.
	Medians    []float32              `json:"medians,omitempty"`
	Transforms []*selection.Transform `json:"transforms,omitempty"`
	// Classifier is the model's own encoding.
	Classifier []byte `json:"classifier"`
}

var errMismatch = errors.New("the model's steps do not fit its columns")

// Needs marks the columns, of a matrix of the given width, that the model's scores depend on.
func (f *Fitted) Needs(model classifiers.Model, width int) ([]bool, error) {
	for _, t := range f.Transforms {
		if t == nil || t.Inputs() != width {
			return nil, errMismatch
		}
		width = t.Outputs()
	}
	sparse, isSparse := model.(classifiers.Sparse)
	needed := slices.Repeat([]bool{!isSparse}, width)
	if isSparse {
		for _, j := range sparse.Used() {
			if j >= width {
				return nil, errMismatch
			}
			needed[j] = true
		}
	}
	for _, t := range slices.Backward(f.Transforms) {
		needed = t.Needs(needed)
	}
	return needed, nil
}

// Prepare fills a matrix's missing cells and applies the learned transforms, which gives the classifier's input.
// It does not change x. Those that [Fitted.Needs] does not
// mark may be nil or have no values.
func (f *Fitted) Prepare(x classifiers.Matrix) (classifiers.Matrix, error) {
	if len(f.Medians) > len(x) {
		return nil, errMismatch
	}
	x = Impute(x, f.Medians)
	for _, t := range f.Transforms {
		if t == nil || t.Inputs() != len(x) {
			return nil, errMismatch
		}
		x = t.Apply(x)
	}
	return x, nil
}

// Positive returns the score for a target from a classifier's scores for one row.
// With three classes a seizure is late or early.
func Positive(scores [][]float32, target string, row int) float32 {
	switch {
	case len(scores) == 1:
		return scores[0][row]
	case target == Early:
		return scores[ClassEarly-1][row]
	}
	return min(1, scores[ClassPositive-1][row]+scores[ClassEarly-1][row])
}

// The classes of a window. With three classes, ClassPositive is the late part of a seizure.
const (
	ClassIgnored    = -1
	ClassBackground = 0
	ClassPositive   = 1
	ClassEarly      = 2
)

// missing reports whether a cell of a feature table is NaN or infinite.
func missing(v float32) bool { return v != v || math.IsInf(float64(v), 0) }

// Medians returns each column's median over the given rows, passing over missing cells.
func Medians(x classifiers.Matrix, rows []int32) []float32 {
	out := make([]float32, len(x))
	var present []float32
	for j, column := range x {
		present = present[:0]
		for _, r := range rows {
			if v := column.Values[r]; !missing(v) {
				present = append(present, v)
			}
		}
		if slices.Sort(present); len(present) > 0 {
			out[j] = present[len(present)/2]
		}
	}
	return out
}

// Impute returns x with each column's missing cells replaced by its median. A column that is nil stays so.
func Impute(x classifiers.Matrix, medians []float32) classifiers.Matrix {
	x = slices.Clone(x)
	for j, median := range medians {
		if x[j] == nil || !slices.ContainsFunc(x[j].Values, missing) {
			continue
		}
		values := slices.Clone(x[j].Values)
		for i, v := range values {
			if missing(v) {
				values[i] = median
			}
		}
		x[j] = &classifiers.Column{Values: values}
	}
	return x
}
