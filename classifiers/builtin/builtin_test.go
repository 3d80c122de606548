package builtin_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/classifiers/builtin"
	"github.com/szsweep/szsweep/classifiers/conformance"
	"github.com/szsweep/szsweep/step"
)

func TestConformance(t *testing.T) {
	variants := map[string][]map[string]any{
		"gradient_boosting": {{"rows": 0.5, "columns": 0.5}, {"rows": 0.5, "sampling": "uniform", "weights": "balanced"}},
		"random_forest":     {{"trees": 2}}, // so few trees leave columns unused
		"svm_linear":        {{"standardize": false}},
		"svm_rbf":           {{"standardize": false, "gamma": 0.01}},
		"logistic":          {{"standardize": false}},
		"template":          {{"components": 2, "from": "mean", "standardize": true}},
		"single_feature":    {{"direction": "below"}},
	}
	for _, method := range builtin.Methods() {
		for _, params := range append(variants[method.Name], nil) {
			for _, r := range conformance.Run(t.Context(), method, params) {
				if r.Err != nil {
					t.Errorf("%s %v %s: %v", method.Name, params, r.Check, r.Err)
				}
			}
		}
	}
}

func fit(t *testing.T, name string, params map[string]any, training classifiers.Training) (classifiers.Model, error) {
	t.Helper()
	method, _ := builtin.Find(name)
	s, err := method.New(params)
	if err != nil {
		t.Fatal(err)
	}
	return method.Fit(t.Context(), s, training)
}

// The answers come from bench/golden/classifiers.py.
func TestAgreesWithScikitLearn(t *testing.T) {
	var golden struct {
		Columns [][]float32
		Labels  []int
		Groups  []int32
		Cases   []struct {
			Method            string
			Params            map[string]any
			Decisions, Scores []float64
		}
	}
	data, err := os.ReadFile("testdata/sklearn.json")
	if err := errors.Join(err, json.Unmarshal(data, &golden)); err != nil || len(golden.Cases) == 0 {
		t.Fatal("no cases: ", err)
	}
	training := classifiers.Training{X: classifiers.NewMatrix(golden.Columns), Classes: 2, Groups: golden.Groups}
	var held []int32
	for row := range training.X.Rows() {
		if row >= len(golden.Labels) {
			held = append(held, int32(row))
			continue
		}
		training.Rows, training.Labels = append(training.Rows, int32(row)), append(training.Labels, uint8(golden.Labels[row]))
		training.Times = append(training.Times, float32(row%30-19))
	}
	// The kernel machine stops within 1e-3 of optimality, as scikit-learn's does by default; the answers are from 1e-8.
	tolerances := map[string]float64{"svm_linear": 1e-4, "logistic": 1e-4, "svm_rbf": 5e-3, "template": 1e-6}
	for _, c := range golden.Cases {
		compare := func(what string, want []float64, convert func(float64) float64) {
			model, err := fit(t, c.Method, c.Params, training)
			if err != nil {
				t.Fatal(err)
			}
			scores, err := model.Score(t.Context(), training.X, held)
			if err != nil {
				t.Fatal(err)
			}
			for i := range want {
				if got := convert(float64(scores[0][i])); !(math.Abs(got-want[i]) <= tolerances[c.Method]) {
					t.Errorf("%s %v: %s %d is %.6f, want %.6f", c.Method, c.Params, what, i, got, want[i])
				}
			}
		}
		compare("score", c.Scores, func(p float64) float64 { return p })
		if c.Decisions != nil {
			c.Params["platt_folds"] = "none"
			compare("decision", c.Decisions, func(p float64) float64 { return math.Log(p / (1 - p)) })
		}
	}
}

func TestLimitsAreRefusedWithAWayOut(t *testing.T) {
	table := func(rows, columns int) classifiers.Training {
		training := classifiers.Training{Classes: 2}
		shared := &classifiers.Column{Values: make([]float32, rows)}
		for range columns {
			training.X = append(training.X, shared)
		}
		for row := range rows {
			training.Rows, training.Labels = append(training.Rows, int32(row)), append(training.Labels, uint8(row%2))
		}
		return training
	}
	three := table(9, 2)
	three.Classes, three.Labels[0] = 3, 2
	for _, c := range []struct {
		method   string
		params   map[string]any
		training classifiers.Training
		advice   string
	}{
		{"svm_rbf", nil, table(30_001, 1), "undersample"},
		{"svm_rbf", nil, table(20_000, 5001), "select"},
		{"svm_linear", nil, table(20_000, 5001), "select"},
		{"logistic", nil, table(20_000, 5001), "select"},
		{"logistic", nil, three, "forest"},
		{"template", map[string]any{"components": 3}, table(10, 2001), "components: none"},
		{"template", map[string]any{"components": 3}, table(10, 2), "at most 2"},
	} {
		if _, err := fit(t, c.method, c.params, c.training); !errors.Is(err, step.ErrInapplicable) || !strings.Contains(err.Error(), c.advice) {
			t.Errorf("%s on %d by %d: got %v, want it declined with %q", c.method, len(c.training.Rows), len(c.training.X), err, c.advice)
		}
	}
}

func ExampleFind() {
	method, _ := builtin.Find("svm_rbf")
	s, _ := method.New(map[string]any{"c": 10})
	fmt.Println(method.Label(s))
	// Output: svm_rbf(c=10)
}
