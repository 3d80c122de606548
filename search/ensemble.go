package search

import (
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/lib/spell"
	"github.com/szsweep/szsweep/search/internal/space"
	"github.com/szsweep/szsweep/search/internal/yamldoc"
)

// Ensemble names the members of a sweep's default model beforehand. If it has none, the leaderboard chooses them.
type Ensemble struct {
	// Members holds, for each member, words that are parted by spaces. See [Trial.Has].
	Members []string
	// Weights has a number for each member, or is empty for equal weights. Pooled, unless it is empty, takes its place
	// in the scopes that pool subjects.
	Weights, Pooled []float64
	// Adapt is the power to which a member's held-out error is raised before its weight is divided by it.
	Adapt float64
}

// Prior returns the weight that the i-th member has in a scope before cross-validation. With 0 it is no member there.
func (e Ensemble) Prior(i int, scope string) float64 {
	switch {
	case scope != personalized && len(e.Pooled) > 0:
		return e.Pooled[i]
	case len(e.Weights) > 0:
		return e.Weights[i]
	}
	return 1
}

// Has reports whether each of the words is the name of one of the trial's steps, or is its value of pool.
func (t Trial) Has(words string) bool {
	names := []string{t.Pool}
	for _, a := range builtinAxes() {
		if a.plain() {
			continue
		}
		for _, st := range a.chosen(&t) {
			names = append(names, st.Name)
		}
	}
	_, unknown := firstUnknown(words, names)
	return !unknown
}

// firstUnknown returns the first of the words that is not among the names, in any letter case.
func firstUnknown(words string, names []string) (word string, found bool) {
	for word := range strings.FieldsSeq(words) {
		if _, known := yamldoc.Match(word, names); !known {
			return word, true
		}
	}
	return "", false
}

// checkEnsemble refuses weights that do not fit the members, and members that the space cannot have. The data
// decides what a file leaves out of its space and its ensemble, so nothing is refused until the data is known.
func (s *Sweep) checkEnsemble(n *yamldoc.Node, d Defaults) error {
	if n == nil || d == (Defaults{}) {
		return nil
	}
	e := s.Ensemble
	if len(e.Members) == 0 {
		return n.Errorf("ensemble names no member; add them, as in `members: [logistic, random_forest]`, or remove it")
	}
	for i, weights := range [][]float64{e.Weights, e.Pooled} {
		key := []string{"weights", "pooled"}[i]
		switch {
		case len(weights) == 0:
		case len(weights) != len(e.Members):
			return n.Get(key).Errorf("ensemble: %s has %d numbers for %d members; give one for each",
				key, len(weights), len(e.Members))
		case slices.Max(weights) == 0:
			return n.Get(key).Errorf("ensemble: %s is 0 for every member; give at least one a weight", key)
		}
	}
	names := s.stepsAndPools()
	for _, member := range e.Members {
		if word, found := firstUnknown(member, names); found {
			return n.Get("members").Errorf("ensemble: no trial of the space has %q; %s", word, spell.Hint(word, names))
		}
	}
	return nil
}

// stepsAndPools lists the words that a trial of the space can have.
func (s *Sweep) stepsAndPools() []string {
	var names []string
	s.space.Visit(func(e space.Edge) {
		name := e.Step
		if e.Axis == axisPool {
			name, _ = e.Value.(string)
		}
		if name != "" && !slices.Contains(names, name) {
			names = append(names, name)
		}
	})
	return names
}
