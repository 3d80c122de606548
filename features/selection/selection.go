// Package selection chooses, scales and projects the columns of a feature matrix.
//
// [Fit] learns a [Transform] from the training rows alone; [Transform.Apply] then serves any rows.
// Steps are stacked by fitting each on the result of the one before.
package selection

import (
	"context"
	"fmt"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/features"
	"github.com/szsweep/szsweep/step"
)

// selector is a step with its code.
type selector struct {
	step.Def
	check func(step.Step, []features.Column) error // may be nil
	fit   fitter
	// quotas is nil for a step that does not choose columns.
	quotas func(step.Step, []features.Column) []Quota
}

type fitter func(context.Context, step.Step, classifiers.Training, []features.Column) (learned, error)

var selectors = []selector{sUni, sMixed, sEach, topK, importance, lowRedundancy, scale, pca}

// Steps declares the steps of a sweep's select axis.
func Steps() []step.Def {
	defs := make([]step.Def, len(selectors))
	for i, s := range selectors {
		defs[i] = s.Def
	}
	return defs
}

func find(s step.Step, cols []features.Column) (selector, error) {
	for _, sel := range selectors {
		switch {
		case sel.Name != s.Name:
		case len(cols) == 0:
			return sel, step.Inapplicable("%s has no columns to work on", s.Name)
		case sel.check != nil:
			return sel, sel.check(s, cols)
		default:
			return sel, nil
		}
	}
	return selector{}, fmt.Errorf("there is no selection step %q", s.Name)
}

// Check returns an error that matches [step.ErrInapplicable] if s cannot work on such columns. It needs no data.
func Check(s step.Step, cols []features.Column) error {
	_, err := find(s, cols)
	return err
}

// Fit learns s from the training rows of t, whose columns cols describes. Every class but the background
// counts as seizure. Fits that share t.Memo and labels share one ranking of the columns.
func Fit(ctx context.Context, s step.Step, t classifiers.Training, cols []features.Column) (*Transform, error) {
	sel, err := find(s, cols)
	if err != nil {
		return nil, err
	}
	if err := checkTraining(s, t, len(cols)); err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	l, err := sel.fit(ctx, s, t, cols)
	if err != nil {
		return nil, err
	}
	l.Inputs = len(cols)
	return &Transform{l}, nil
}

func checkTraining(s step.Step, t classifiers.Training, columns int) error {
	switch {
	case len(t.Rows) == 0:
		return step.Inapplicable("%s has no training rows", s.Name)
	case len(t.X) != columns:
		return fmt.Errorf("%s was given %d columns and descriptions of %d", s.Name, len(t.X), columns)
	case len(t.Labels) != len(t.Rows):
		return fmt.Errorf("%s was given %d labels for %d rows", s.Name, len(t.Labels), len(t.Rows))
	}
	n := t.X.Rows()
	for j, column := range t.X {
		if len(column.Values) != n {
			return fmt.Errorf("column %d has %d rows, but column 0 has %d", j, len(column.Values), n)
		}
	}
	for _, row := range t.Rows {
		if row < 0 || int(row) >= n {
			return fmt.Errorf("there is no row %d in a matrix of %d rows", row, n)
		}
	}
	return nil
}

func countParam(name string, value int, help string) step.Param {
	return step.Param{Name: name, Type: step.Int, Default: value, Min: 1, Max: 1e6, Help: help}
}
