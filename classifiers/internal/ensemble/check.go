// Package ensemble has what the forests and gradient boosting share: the checks of their arguments,
// and the reading of their stored models.
package ensemble

import (
	"fmt"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/classifiers/internal/kernel"
	"github.com/szsweep/szsweep/classifiers/internal/learn"
	"github.com/szsweep/szsweep/step"
)

// CheckTraining reports why the step s, whose parameter stages counts its stages, cannot be fitted on t.
func CheckTraining(s step.Step, stages string, t classifiers.Training) error {
	switch {
	case len(t.X) == 0 || len(t.Rows) == 0:
		return step.Inapplicable("%s needs at least one column and one training row", s.Name)
	case len(t.Rows) > kernel.MaxRows:
		return step.Inapplicable("%s takes at most %d training rows, not %d; use a longer step or undersample",
			s.Name, kernel.MaxRows, len(t.Rows))
	case len(t.Labels) != len(t.Rows):
		return fmt.Errorf("%s was given %d labels for %d rows", s.Name, len(t.Labels), len(t.Rows))
	case t.Classes != 2 && t.Classes != 3:
		return fmt.Errorf("%s takes 2 or 3 classes, not %d", s.Name, t.Classes)
	case s.Int(stages) < 1:
		return fmt.Errorf("the number of %s must be at least 1; make the step with Def.New", stages)
	}
	for i, label := range t.Labels {
		if int(label) >= t.Classes {
			return fmt.Errorf("row %d has the label %d, but there are %d classes", t.Rows[i], label, t.Classes)
		}
		if i > 0 && t.Rows[i] <= t.Rows[i-1] {
			return fmt.Errorf("training rows must ascend, but %d follows %d", t.Rows[i], t.Rows[i-1])
		}
	}
	every := make([]int, len(t.X))
	for j := range every {
		every[j] = j
	}
	_, err := CheckScoring(t.X, len(t.X), every, t.Rows)
	return err
}

// CheckScoring makes sure that x has the width that a model was fitted on, and that each of the used columns has
// the rows, since the kernels read them unchecked. It returns the length of those columns, or 0 if there are none.
func CheckScoring(x classifiers.Matrix, width int, used []int, rows []int32) (int, error) {
	if err := learn.CheckColumns(x, width); err != nil || len(used) == 0 {
		return 0, err
	}
	for _, j := range used {
		if x[j] == nil {
			return 0, fmt.Errorf("the model reads column %d, which is missing", j)
		}
		if n, want := len(x[j].Values), len(x[used[0]].Values); n != want {
			return 0, fmt.Errorf("column %d has %d rows, but column %d has %d", j, n, used[0], want)
		}
	}
	n := len(x[used[0]].Values)
	for _, row := range rows {
		if row < 0 || int(row) >= n {
			return 0, fmt.Errorf("there is no row %d in a matrix of %d rows", row, n)
		}
	}
	return n, nil
}

// NewStages checks counts of stages against the number that a model has, and makes room for the scores after each.
func NewStages(counts []int, fitted, classes, rows int) ([]classifiers.Scores, error) {
	stages := make([]classifiers.Scores, len(counts))
	for i, count := range counts {
		if count < 1 || count > fitted || (i > 0 && count < counts[i-1]) {
			return nil, fmt.Errorf("counts of trees or rounds must ascend from 1 to at most %d, not %v", fitted, counts)
		}
		for range classes - 1 {
			stages[i] = append(stages[i], make([]float32, rows))
		}
	}
	return stages, nil
}
