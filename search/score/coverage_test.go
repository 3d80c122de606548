//go:build slow

package score

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/szsweep/szsweep/classifiers"
)

var effort = flag.Int("effort", 1, "multiplies the number of simulated subjects")

// The true value is the mean, over the simulated subjects, of the five models' metric on fresh seizures.
func TestSimulatedCoverage(t *testing.T) {
	worlds := []struct {
		name string
		world
	}{
		{"noise", world{columns: 8, signature: 1}},
		{"moderate", world{columns: 8, signature: 0.7, effect: 1.5}},
		{"strong, one in ten atypical", world{columns: 8, signature: 0.3, effect: 4, atypical: 0.1}},
	}
	for _, w := range worlds {
		for _, seizures := range []int{5, 10, 30} {
			var helds [2][]*Held
			var truth [2]Metrics
			for i, l := range learners {
				helds[i], truth[i] = w.subjects(t, l, seizures)
				t.Logf("%s, %s, %d seizures: %s", w.name, l.Name, seizures, coverage(t, helds[i], truth[i]))
			}
			difference, covered := truth[0]["auc"]-truth[1]["auc"], 0.0
			for i := range helds[0] {
				d, _ := Paired(helds[0][i].Evidence("auc", nil, none), helds[1][i].Evidence("auc", nil, none))
				covered += float64(bit(d.Low <= difference && difference <= d.High)) / float64(len(helds[0]))
			}
			t.Logf("%s, %d seizures: paired coverage %.3f", w.name, seizures, covered)
			checkCoverage(t, "the paired difference", covered, len(helds[0]))
		}
	}
}

var covering = []string{"auc", "auc_pooled", "average_precision", "f1", "sensitivity", "specificity", "detection_rate"}

// subjects validates a learner on simulated subjects, which are the same for every learner.
func (w world) subjects(t *testing.T, l learner, seizures int) (helds []*Held, truth Metrics) {
	t.Helper()
	random, n := rand.New(rand.NewPCG(1, uint64(seizures))), 100**effort
	truth = Metrics{}
	for range n {
		s := w.draw(random, seizures, 30)
		held, fresh := s.validate(t, l, classifiers.NewMatrix(s.x))
		helds = append(helds, held)
		for _, name := range covering {
			truth[name] += fresh[name] / float64(n)
		}
	}
	return helds, truth
}

// coverage checks the intervals of each metric, and returns a summary.
func coverage(t *testing.T, helds []*Held, truth Metrics) string {
	t.Helper()
	random, each := rand.New(rand.NewPCG(3, 3)), 1/float64(len(helds))
	covered, width, plain := make([]float64, len(covering)), 0.0, 0.0
	for _, held := range helds {
		for i, name := range covering {
			low, high, _ := held.Evidence(name, nil, none).Interval()
			covered[i] += float64(bit(low <= truth[name] && truth[name] <= high)) * each
		}
		m := held.Metrics(nil, none)
		width += (m["auc_high"] - m["auc_low"]) * each
		low, high := plainBootstrap(random, held.Evidence("auc", nil, none))
		plain += float64(bit(low <= truth["auc"] && truth["auc"] <= high)) * each
	}
	for i, name := range covering {
		checkCoverage(t, name, covered[i], len(helds))
	}
	return fmt.Sprintf("AUC %.3f, width %.2f, plain bootstrap %.3f, coverage %.3f", truth["auc"], width, plain, covered)
}

// checkCoverage allows three standard errors of the simulation.
func checkCoverage(t *testing.T, name string, covered float64, subjects int) {
	t.Helper()
	if least := 0.95 - 3*math.Sqrt(0.95*0.05/float64(subjects)); covered < least {
		t.Errorf("the interval of %s covers %.3f; want at least %.3f", name, covered, least)
	}
}

// plainBootstrap returns the percentile interval over resampled units.
func plainBootstrap(random *rand.Rand, e Evidence) (low, high float64) {
	values := slices.Repeat([]float64{e.Value}, 400)
	for i := range values {
		for range e.Influence {
			values[i] += float64(e.Influence[random.IntN(len(e.Influence))])
		}
	}
	slices.Sort(values)
	return values[9], values[390]
}
