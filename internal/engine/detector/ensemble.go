package detector

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/szsweep/szsweep/search/score"
)

// Candidate is a trial with its held-out scores.
type Candidate struct {
	Member    Member
	Stretches []score.Stretch
}

// The rule for an ensemble's members.
const (
	// DefaultMembers is the size of an ensemble.
	DefaultMembers = 8
	// leastSkill is the share of the best candidate's AUC above chance that a member must have.
	leastSkill = 0.8
)

func flatten(stretches []score.Stretch) (scores []float32, labels []int8) {
	for _, s := range stretches {
		scores, labels = append(scores, s.Scores...), append(labels, s.Labels...)
	}
	return scores, labels
}

// Choose picks up to size of the candidates, which are in the order of their ranks, and calibrates each.
// It takes the first; then, of those that are nearly as good, always the one least like any already taken.
// A few seizures cannot rank good trials, but trials that err differently correct each other.
func Choose(candidates []Candidate, size int) []int {
	var good []int
	values, skill := make([][]float64, len(candidates)), make([]float64, len(candidates))
	for i := range candidates {
		scores, labels := flatten(candidates[i].Stretches)
		auc, _ := score.AUC(scores, labels)
		calibrator, _ := score.Calibrate(scores, labels)
		candidates[i].Member.Calibrator, skill[i] = calibrator, auc-0.5
		for _, s := range scores {
			values[i] = append(values[i], calibrator.Probability(s))
		}
		if i > 0 && len(values[i]) == len(values[0]) && skill[i] >= leastSkill*skill[0] {
			good = append(good, i)
		}
	}
	chosen := []int{0}
	likeness := slices.Repeat([]float64{math.Inf(-1)}, len(candidates))
	for len(chosen) < size && len(good) > 0 {
		least := 0
		for at, i := range good {
			if r := stat.Correlation(values[i], values[chosen[len(chosen)-1]], nil); r > likeness[i] {
				likeness[i] = r
			}
			if likeness[i] < likeness[good[least]] {
				least = at
			}
		}
		chosen, good = append(chosen, good[least]), slices.Delete(good, least, least+1)
	}
	slices.Sort(chosen)
	return chosen
}

// Calibrate sets a detector's calibrator from its members' held-out scores, and returns its own raw ones.
func (d *Detector) Calibrate(members []Candidate) []score.Stretch {
	own := slices.Clone(members[0].Stretches)
	each := make([][]float32, len(members))
	for i, m := range members {
		each[i], _ = flatten(m.Stretches)
	}
	row := 0
	for i := range own {
		own[i].Scores = make([]float32, len(own[i].Scores))
		for j := range own[i].Scores {
			own[i].Scores[j] = d.Raw(func(member int) float32 { return each[member][row] })
			row++
		}
	}
	d.Calibrator, _ = score.Calibrate(flatten(own))
	return own
}
