package conformance

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/szsweep/szsweep/classifiers"
)

// These checks are of what a method may offer, and are run only if it does.

func (s *suite) hasStages() bool { return s.method.Stages != "" }

func (s *suite) isSparse() bool {
	_, ok := s.model.(classifiers.Sparse)
	return ok
}

func (s *suite) scoresInStages(ctx context.Context) error {
	staged, ok := s.model.(classifiers.Staged)
	all := s.step.Int(s.method.Stages)
	if !ok || all < 1 {
		return fmt.Errorf("the stages need a model that is Staged, and a whole-number parameter %q", s.method.Stages)
	}
	counts := []int{1, (all + 1) / 2, all}
	stages, err := staged.ScoreStages(ctx, s.data.X, s.data.held, counts)
	if err != nil {
		return err
	}
	if len(stages) != len(counts) {
		return fmt.Errorf("%d counts of stages gave %d lists of scores", len(counts), len(stages))
	}
	for i, count := range counts {
		model, err := s.method.Fit(ctx, s.step.With(s.method.Stages, count), s.data.Training)
		if err != nil {
			return err
		}
		want, err := score(ctx, model, s.data.X, s.data.held)
		if err != nil {
			return err
		}
		if !slices.Equal(stages[i][0], want) {
			return fmt.Errorf("the first %d of %d %s score otherwise than a fit of %d", count, all, s.method.Stages, count)
		}
	}
	return nil
}

func (s *suite) readsUsedColumns(ctx context.Context) error {
	used := s.model.(classifiers.Sparse).Used()
	for i, j := range used {
		if j < 0 || j >= columns || (i > 0 && j <= used[i-1]) {
			return errors.New("the used columns must ascend, and be columns of the matrix")
		}
	}
	for _, absent := range []*classifiers.Column{nil, {}} {
		x := slices.Repeat(classifiers.Matrix{absent}, columns)
		for _, j := range used {
			x[j] = s.data.X[j]
		}
		scores, err := score(ctx, s.model, x, s.data.held)
		if err != nil {
			return err
		}
		if err := differ(scores, s.scores, 0); err != nil {
			return err
		}
	}
	return nil
}
