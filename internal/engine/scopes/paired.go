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
	// dependence multiplies the variance seen between subjects. A pooled model serves them all, so its luck moves every
	// difference alike, and does not show in their spread.
	dependence = 2
	// leastSpread is the least standard deviation of the differences, as a share of the metric's size. Without it, a few
	// subjects that happen to differ by the same trifle would prove a difference.
	leastSpread = 0.005
)

// pairedTest tests values less baselines, which are paired by subject. tests counts those that are made together,
// among which the level is divided. It returns nil with fewer than two subjects.
func pairedTest(metric string, values, baselines []float64, tests int) *api.PairedTest {
	n := len(values)
	if n < 2 {
		return nil
	}
	test := &api.PairedTest{Subjects: n, Outcome: api.Undecided}
	differences, size := make([]float64, n), 1.0
	for i := range values {
		differences[i] = values[i] - baselines[i]
		size = max(size, math.Abs(values[i]), math.Abs(baselines[i]))
		if gain := sign(metric) * differences[i]; gain > 0 {
			test.Ahead++
		} else if gain < 0 {
			test.Behind++
		}
	}
	mean, spread := stat.MeanStdDev(differences, nil)
	standardError := max(spread, leastSpread*size) * math.Sqrt(dependence/float64(n))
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
