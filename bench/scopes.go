package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/szsweep/szsweep/internal/data/simulate"
	"github.com/szsweep/szsweep/internal/infra/api"
)

func init() {
	register("honesty-scopes", "how often compare calls a scope better, on simulated subjects", scopeCalls)
}

// equalRows is a space in which every scope learns from as many rows as a personalized fit has in five folds.
var equalRows = fmt.Sprintf(`space:
  balance: {sample: {background: %d, positives: %d, hard: 0}}
  classifier: [logistic: {c: [0.01, 10]}, extra_trees: {trees: 10}, single_feature]
`, (simulate.TableSeizures-1)*simulate.TableBackgroundRows, (simulate.TableSeizures-1)*simulate.TableSeizureRows)

func scopeCalls(b *bench) error {
	runs := 20
	if b.full {
		runs = 100
	}
	const two, three = "personalized,generalized", "personalized,generalized,leave_subject_out"
	const events = "  threshold: [0.5, 0.7]\nrank_by: seizure_f1\n"
	fmt.Printf("    equal training rows; of %d runs, those that call some scope better\n", runs)
	for _, c := range []struct {
		name, scopes, more string
		population         simulate.Population
	}{
		{"4 alike, auc, 2 scopes", two, "", simulate.Population{Subjects: 4, Strength: 1.5}},
		{"11 alike, auc, 2 scopes", two, "", simulate.Population{Subjects: 11, Strength: 1.5}},
		{"11 alike, auc, 3 scopes", three, "", simulate.Population{Subjects: 11, Strength: 1.5}},
		{"24 alike, auc, 2 scopes", two, "", simulate.Population{Subjects: 24, Strength: 1.5}},
		{"11 of noise, auc, 2 scopes", two, "", simulate.Population{Subjects: 11}},
		{"11 alike, seizure_f1, 2 scopes", two, events, simulate.Population{Subjects: 11, Strength: 2, Timed: true}},
		{"11 half unlike, auc, 2 scopes", two, "", simulate.Population{Subjects: 11, Strength: 1.5, Unlike: 0.5}},
		{"4 unlike, auc, 2 scopes", two, "", simulate.Population{Subjects: 4, Strength: 2, Unlike: 1}},
		{"11 unlike, seizure_f1, 2 scopes", two, events,
			simulate.Population{Subjects: 11, Strength: 2, Unlike: 1, Timed: true}},
	} {
		called, difference := 0, 0.0
		for seed := range uint64(runs) {
			v, err := b.scopeVerdict(seed, c.population, equalRows+c.more, c.scopes)
			if err != nil {
				return err
			}
			if slices.ContainsFunc(v.Scopes[1:], func(m api.ScopeMean) bool { return m.Test.Outcome != api.Undecided }) {
				called++
			}
			difference += v.Scopes[1].Test.Difference.Value / float64(runs)
		}
		fmt.Printf("    %-32s %3d   generalized - personalized: %+.3f\n", c.name, called, difference)
	}
	return nil
}

// scopeVerdict sweeps a simulated population in some scopes, and returns what compare says.
func (b *bench) scopeVerdict(seed uint64, p simulate.Population, source, scopes string) (api.ScopeVerdict, error) {
	data := filepath.Join(b.scratch, "population.csv")
	if err := simulate.Table(data, seed, p); err != nil {
		return api.ScopeVerdict{}, err
	}
	_, _, home, err := b.runSweep(source+"validation: {curve: false}\n", data, "--scope", scopes)
	if err != nil {
		return api.ScopeVerdict{}, err
	}
	var verdicts []api.ScopeVerdict
	r, err := b.szsweep(home, "compare", "s", "--verdict", "--format", "json")
	if err := errors.Join(err, json.Unmarshal(r.stdout, &verdicts), os.RemoveAll(home)); err != nil {
		return api.ScopeVerdict{}, err
	}
	return verdicts[0], nil
}
