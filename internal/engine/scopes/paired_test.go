package scopes

import (
	"math"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/search/score"
)

// noiseless pairs values with baselines.
func noiseless(values, baselines []float64) (pairs []pair) {
	for i := range values {
		pairs = append(pairs, pair{values[i], baselines[i], 0})
	}
	return pairs
}

func TestPairedTest(t *testing.T) {
	// With two degrees of freedom, the two-sided p-value is 1 - t / √(t² + 2), and the 97.5th percentile is 4.3027.
	pairs := noiseless([]float64{0.6, 0.8, 0.7}, []float64{0.5, 0.6, 0.4})
	check := func(standardError float64) {
		t.Helper()
		got, statistic := pairedTest("auc", pairs, 1), 0.2/standardError
		p := 1 - statistic/math.Sqrt(statistic*statistic+2)
		if math.Abs(got.PValue-p) > 1e-9 || math.Abs(got.Difference.High-0.2-4.3027*standardError) > 1e-4 || got.Ahead != 3 {
			t.Errorf("got %+v, want p = %g", got, p)
		}
	}
	check(math.Sqrt(0.01 / 3))
	pairs[0].noise = 0.06
	check(math.Sqrt(0.01/3 + 0.1*0.02))
	pairs[0].noise = noise(nil, nil)
	check(math.Sqrt(0.01/3 + 0.1*0.01))
	if pairedTest("auc", pairs[:1], 1) != nil {
		t.Error("one subject was tested")
	}
}

func TestTwoTestsShareTheLevel(t *testing.T) {
	zeros := []float64{0, 0, 0}
	weak, strong := noiseless([]float64{0.2, 0.3, 0.4}, zeros), noiseless([]float64{0.5, 0.51, 0.52}, zeros)
	alone := pairedTest("auc", weak, 1)
	if got := pairedTests("auc", [][]pair{weak, weak})[0]; alone.Outcome != api.Better || got.Outcome != api.Undecided ||
		math.Abs(got.PValue-2*alone.PValue) > 1e-9 || got.Difference.Low > 0 {
		t.Errorf("alone %+v, and beside another as weak %+v", alone, got)
	}
	if got := pairedTests("auc", [][]pair{weak, strong}); *got[0] != *alone || got[1].Outcome != api.Better {
		t.Errorf("beside a clear difference: %+v and %+v", got[0], got[1])
	}
}

func TestOutcomes(t *testing.T) {
	for _, c := range []struct {
		name, metric      string
		values, baselines []float64
		want              string
	}{
		{"the same trifle", "auc", []float64{1, 1, 1, 1}, []float64{0.999, 0.999, 0.999, 0.999}, api.Undecided},
		{"no difference", "auc", []float64{1, 1}, []float64{1, 1}, api.Undecided},
		{"higher", "auc", []float64{0.9, 0.91, 0.92}, []float64{0.6, 0.6, 0.6}, api.Better},
		{"higher, where lower is better", "latency", []float64{9, 9.1, 9.2}, []float64{6, 6, 6}, api.Worse},
	} {
		if got := pairedTest(c.metric, noiseless(c.values, c.baselines), 1); got.Outcome != c.want || math.IsNaN(got.PValue) {
			t.Errorf("%s: %+v, want %s", c.name, got, c.want)
		}
	}
}

func TestACurveComparesEachPointWithTheSameSubjectsAtZero(t *testing.T) {
	var points []Point
	for _, values := range [][]float64{{0.9, 0.8}, {0.5, 0.4, 0.7}, {0.5, 0.6, 0.7, 0.1}} {
		for seizures, v := range values {
			points = append(points, Point{Seizures: seizures, Evidence: &score.Evidence{Value: v}})
		}
	}
	c := NewCurve("auc", append(points, Point{Subject: "ann", Missing: "it failed"}, points[4]))
	if len(c.Notes) != 1 || c.Notes[0] != "ann has no point at 0: it failed." {
		t.Errorf("the notes are %q", c.Notes)
	}
	if m := c.Means[2]; m.Subjects != 2 || m.Value != 0.7 || m.Others != 0.5 {
		t.Errorf("the mean at 2 is %+v", m)
	}
	// The one subject that reaches 3 does not decide.
	if c.PaysFrom == nil || *c.PaysFrom != 2 || !strings.Contains(c.Answer, "pays from 2 of") {
		t.Errorf("%v: %s", c.PaysFrom, c.Answer)
	}
}
