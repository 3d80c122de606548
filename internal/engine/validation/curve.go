package validation

import (
	"slices"

	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/timeline"
	"github.com/szsweep/szsweep/search/split"
)

// limited is [planner.fit] with no more than OwnSeizures of the subject's training seizures. It takes those that follow
// the test fold, and then those from the start. So each fold's fit has other seizures, and a larger limit keeps those
// of a smaller one. A fit whose folds have no more than the limit is the usual one.
func (p planner) limited(f split.Fit) pipeline.Fit {
	fit := p.fit(f)
	var later, earlier []int
	for _, e := range timeline.NewSeizures(p.own).Episodes(p.Target) {
		switch {
		case !slices.Contains(f.Train, e.Fold):
		case e.Fold > f.Test[0]:
			later = append(later, e.ID)
		default:
			earlier = append(earlier, e.ID)
		}
	}
	if all := append(later, earlier...); len(all) > p.OwnSeizures {
		fit.Parts[p.Subject].Seizures = all[:p.OwnSeizures]
	}
	return fit
}

// leftOut returns the subjects that leave_subject_out keeps from the subject's fit.
func (p planner) leftOut() []int {
	if p.SubjectFolds == 0 {
		return []int{p.Subject}
	}
	var subjects []int
	for i := p.Subject % p.SubjectFolds; i < len(p.Pool); i += p.SubjectFolds {
		subjects = append(subjects, i)
	}
	return subjects
}
