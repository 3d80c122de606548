//go:build slow

package score

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/szsweep/szsweep/classifiers"
)

// search cross-validates 500 trials, each on four random columns, and returns figures for the winner.
func (w world) search(t *testing.T, random *rand.Rand, l learner, seizures int) Metrics {
	t.Helper()
	pick := func(from classifiers.Matrix, columns []int) (x classifiers.Matrix) {
		for _, c := range columns {
			x = append(x, from[c])
		}
		return x
	}
	whole := w.draw(random, seizures, 100)
	s := whole.validated()
	x := classifiers.NewMatrix(s.x)
	var best Evidence
	var winner []int
	trials := make([]Evidence, 500)
	for i := range trials {
		columns := random.Perm(w.columns)[:4]
		held, _ := s.validate(t, l, pick(x, columns))
		if trials[i] = held.Evidence("auc", nil, none); i == 0 || trials[i].Value > best.Value {
			best, winner = trials[i], columns
		}
	}
	slices.SortStableFunc(trials, func(a, b Evidence) int { return cmp.Compare(b.Value, a.Value) })
	judge, tied := NewJudge(best, 1), 0
	for _, e := range trials {
		tied += bit(judge.Add(e))
	}
	estimate, _ := judge.Corrected()
	var plain float64
	for _, s := range judge.samples {
		plain += s.outside / s.leaders / float64(len(judge.samples))
	}
	truth := 0.5
	if w.effect > 0 {
		_, fresh := whole.validate(t, l, pick(classifiers.NewMatrix(whole.x), winner))
		truth = fresh["auc"]
	}
	return Metrics{
		"truth": truth, "best": best.Value, "plain": plain, "corrected": estimate.Value, "error": estimate.Value - truth,
		"covered": float64(bit(estimate.Low <= truth && truth <= estimate.High)), "tied": float64(tied) / 500,
	}
}

// The seeds are not those on which the correction's constants were fitted.
func TestSimulatedOptimism(t *testing.T) {
	worlds := []struct {
		name string
		world
	}{
		{"noise with signatures", world{columns: 40, signature: 1}},
		{"plain noise", world{columns: 40}},
		{"noise in 12 columns", world{columns: 12, signature: 1}},
		{"weak", world{columns: 40, signature: 0.7, effect: 1}},
		{"strong", world{columns: 40, signature: 0.7, effect: 2}},
	}
	learners := learners
	if *effort == 1 {
		worlds, learners = worlds[:1], learners[:1]
	}
	for _, w := range worlds {
		for _, l := range learners {
			for _, seizures := range []int{5, 10, 20} {
				t.Run(fmt.Sprint(w.name, ", ", l.Name, ", ", seizures, " seizures"), func(t *testing.T) {
					random, subjects := rand.New(rand.NewPCG(2, uint64(seizures))), 120**effort/seizures
					all, m := map[string][]float64{}, Metrics{}
					for range subjects {
						for name, v := range w.search(t, random, l, seizures) {
							all[name] = append(all[name], v)
						}
					}
					for name, values := range all {
						m[name] = mean(values)
						m[name+"_sd"], _ = deviation(values)
					}
					chance := m["error_sd"] / math.Sqrt(float64(subjects))
					t.Logf("true %.3f, best %.3f, plain %.3f, corrected %.3f ± %.3f, covered %.2f, tied %.2f",
						m["truth"], m["best"], m["plain"], m["corrected"], chance, m["covered"], m["tied"])
					if m["error"] > 0.05+2*chance || (w.effect == 0 && (m["error"] < -0.05-2*chance || m["best"] < 0.55)) {
						t.Error("on noise the best must be well above 0.5 and the estimate within 0.05; it is never over by more")
					}
					if w.effect == 0 && m["tied"] < 0.9 {
						t.Error("on noise all trials are equal, yet many are told from the best")
					}
				})
			}
		}
	}
}
