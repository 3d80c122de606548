package scopes

import (
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/search/score"
)

const (
	// level is how often all the tests that are made together may find a difference where there is none.
	level = 0.05
	// sharedLuck is the variance that all subjects' differences have in common, as a share of one subject's noise. A
	// pooled model serves every subject, so its luck moves all differences alike, and does not show in their spread.
	sharedLuck = 0.1
	// leastSpread is the least standard deviation of the differences, as a share of the metric's size. Without it, a few
	// subjects that happen to differ by the same trifle would prove a difference.
	leastSpread = 0.005
)

// pair is one subject's figure and the baseline that it is compared with.
type pair struct {
	value, baseline float64
	// noise is the variance that their difference owes to the subject's few seizures. It is +Inf if it is unknown.
	noise float64
}

// noise returns the variance of the difference between two results of one subject, or +Inf. Either may be nil.
func noise(a, b *score.Evidence) float64 {
	if a == nil || b == nil || len(a.Influence) < 2 || len(a.Influence) != len(b.Influence) {
		return math.Inf(1)
	}
	var squares float64
	for u := range a.Influence {
		d := float64(a.Influence[u] - b.Influence[u])
		squares += d * d
	}
	n := float64(len(a.Influence))
	return squares * n / (n - 1)
}

// pairedTests makes one or two tests that share the level, by Holm's method.
func pairedTests(metric string, families [][]pair) []*api.PairedTest {
	tests := make([]*api.PairedTest, len(families))
	for i, pairs := range families {
		tests[i] = pairedTest(metric, pairs, len(families))
	}
	if len(tests) != 2 || tests[0] == nil {
		return tests
	}
	clearer := 0
	if tests[1].PValue < tests[0].PValue {
		clearer = 1
	}
	if tests[clearer].Outcome != api.Undecided {
		other := pairedTest(metric, families[1-clearer], 1)
		other.PValue = max(other.PValue, tests[clearer].PValue)
		tests[1-clearer] = other
	}
	return tests
}

// pairedTest tests the subjects' values less their baselines, at the level divided by tests. It returns nil with fewer
// than two subjects.
func pairedTest(metric string, pairs []pair, tests int) *api.PairedTest {
	n := len(pairs)
	if n < 2 {
		return nil
	}
	test := &api.PairedTest{Subjects: n, Outcome: api.Undecided}
	differences, size, meanNoise := make([]float64, n), 1.0, 0.0
	for i, p := range pairs {
		differences[i] = p.value - p.baseline
		size = max(size, math.Abs(p.value), math.Abs(p.baseline))
		meanNoise += p.noise / float64(n)
		if gain := sign(metric) * differences[i]; gain > 0 {
			test.Ahead++
		} else if gain < 0 {
			test.Behind++
		}
	}
	mean, variance := stat.MeanVariance(differences, nil)
	variance = max(variance, leastSpread*size*leastSpread*size)
	if math.IsInf(meanNoise, 1) {
		meanNoise = variance
	}
	standardError := math.Sqrt(variance/float64(n) + sharedLuck*meanNoise)
	student := distuv.StudentsT{Sigma: 1, Nu: float64(n - 1)}
	margin := student.Quantile(1-level/2/float64(tests)) * standardError
	test.Difference = api.Estimate{Value: mean, Low: mean - margin, High: mean + margin}
	if m, _ := score.Find(metric); m.Unit == score.Share {
		test.Difference.Low, test.Difference.High = max(-1, mean-margin), min(1, mean+margin)
	}
	test.PValue = min(1, 2*float64(tests)*student.Survival(math.Abs(mean)/standardError))
	switch {
	case test.PValue >= level:
	case sign(metric)*mean > 0:
		test.Outcome = api.Better
	default:
		test.Outcome = api.Worse
	}
	return test
}

// sign turns a metric into a value of which more is better.
func sign(metric string) float64 {
	if m, _ := score.Find(metric); m.Lower {
		return -1
	}
	return 1
}
