package conformance_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/classifiers/conformance"
	"github.com/szsweep/szsweep/classifiers/forest"
	"github.com/szsweep/szsweep/classifiers/logistic"
	"github.com/szsweep/szsweep/step"
)

func ExampleRun() {
	for _, r := range conformance.Run(context.Background(), logistic.Regression, nil)[:2] {
		fmt.Println(r.Err == nil, r.Check)
	}
	// Output:
	// true declares its name, version, help and parameters
	// true gives each row a score from 0 to 1
}

// skewed changes the scores of a model.
type skewed struct {
	classifiers.Model
	change func(scores []float32) []float32
}

func (m skewed) Score(ctx context.Context, x classifiers.Matrix, rows []int32) (classifiers.Scores, error) {
	scores, err := m.Model.Score(ctx, x, rows)
	if err == nil && len(rows) > 0 {
		scores[0] = m.change(scores[0])
	}
	return scores, err
}

func each(f func(float32) float32) func([]float32) []float32 {
	return func(scores []float32) []float32 {
		for i, v := range scores {
			scores[i] = f(v)
		}
		return scores
	}
}

func TestEachFaultFailsItsCheck(t *testing.T) {
	type training = classifiers.Training
	var fits atomic.Int32
	for _, c := range []struct {
		check  string
		before func(*training)
		change func([]float32) []float32
	}{
		{"from 0 to 1", nil, each(func(float32) float32 { return float32(math.NaN()) })},
		{"from 0 to 1", nil, func(s []float32) []float32 { return s[1:] }},
		{"ranks", nil, each(func(v float32) float32 { return 1 - v })},
		{"stored and loaded", nil, each(func(v float32) float32 { return v / 2 })},
		{"whatever rows", nil, func(s []float32) []float32 {
			most := slices.Max(s)
			return each(func(v float32) float32 { return v / most })(s)
		}},
		{"unchanged", func(t *training) { t.X[0].Values[0]++ }, nil},
		{"same seed", func(t *training) { t.X[0].Values[0] += float32(fits.Add(1)) }, nil},
		{"training rows only", func(t *training) {
			t.Rows, t.Labels, t.Groups, t.Times = append(t.Rows, 40), append(t.Labels, 0), nil, nil
		}, nil},
		{"shared", func(t *training) {
			if t.Memo != nil {
				t.Labels = t.Memo.Get("labels", func() (any, int64) { return t.Labels, 0 }).([]uint8)
			}
		}, nil},
		{"no groups", func(t *training) { _ = t.Groups[0] }, nil},
		{"few rows", func(t *training) { _ = t.Rows[10] }, nil},
		{"flat", func(t *training) { _ = 1 / int(1000*t.X[0].Values[0]) }, nil},
		{"cancelled", nil, nil},
	} {
		method := logistic.Regression
		method.Fit = func(_ context.Context, s step.Step, t training) (classifiers.Model, error) {
			if c.before != nil {
				c.before(&t)
			}
			model, err := logistic.Regression.Fit(context.Background(), s, t)
			if err == nil && c.change != nil {
				model = skewed{model, c.change}
			}
			return model, err
		}
		results := conformance.Run(t.Context(), method, nil)
		if !slices.ContainsFunc(results, func(r conformance.Result) bool { return r.Err != nil && strings.Contains(r.Check, c.check) }) {
			t.Errorf("the check %q missed its fault: %v", c.check, results)
		}
	}
}

// understated hides the last of the columns that a model reads.
type understated struct{ classifiers.Sparse }

func (m understated) Used() []int { return m.Sparse.Used()[:len(m.Sparse.Used())-1] }

func TestEachFaultOfStagesOrUsedColumnsFailsItsCheck(t *testing.T) {
	type training = classifiers.Training
	unstaged, reseeded, hiding := logistic.Regression, forest.ExtraTrees, forest.ExtraTrees
	unstaged.Stages = "c"
	reseeded.Fit = func(ctx context.Context, s step.Step, t training) (classifiers.Model, error) {
		t.Seed += uint64(s.Int("trees"))
		return forest.ExtraTrees.Fit(ctx, s, t)
	}
	hiding.Fit = func(ctx context.Context, s step.Step, t training) (classifiers.Model, error) {
		model, err := forest.ExtraTrees.Fit(ctx, s, t)
		if err != nil {
			return nil, err
		}
		return understated{model.(classifiers.Sparse)}, nil
	}
	for _, c := range []struct {
		check  string
		method classifiers.Method
	}{{"first stages", unstaged}, {"first stages", reseeded}, {"it uses", hiding}} {
		results := conformance.Run(t.Context(), c.method, nil)
		failed := func(r conformance.Result) bool { return r.Err != nil && strings.Contains(r.Check, c.check) }
		if !slices.ContainsFunc(results, failed) {
			t.Errorf("the check %q missed its fault: %v", c.check, results)
		}
	}
}
