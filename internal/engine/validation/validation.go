// Package validation plans cross-validation: which folds of which subjects each fit learns from, and which it scores.
//
// Every guarantee against leaks between folds or subjects rests on this package. The folds themselves come from
// search/split.
package validation

import (
	"context"
	"fmt"
	"slices"

	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/timeline"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/search/split"
	"github.com/szsweep/szsweep/step"
)

// The scopes: whose recordings a subject's classifier learns from.
const (
	Personalized    = "personalized"
	Generalized     = "generalized"
	LeaveSubjectOut = "leave_subject_out"
)

// Scopes returns the scopes in the order of their leaderboards, whatever the order in which a sweep file writes them.
func Scopes() []string { return []string{Personalized, Generalized, LeaveSubjectOut} }

// Validation is the cross-validation of one pipeline on one subject.
type Validation struct {
	Pipeline pipeline.Pipeline `json:"pipeline"`
	// Target is what the metrics are computed for. It differs from the pipeline's when that has three classes.
	Target string `json:"target"`
	Scope  string `json:"scope"`
	// Pool lists the timelines that take part in the fits. Subject is the index of the one that is evaluated.
	Pool    []digest.Sum `json:"pool"`
	Subject int          `json:"subject"`
	// Hidden is the outer test fold of nested validation, or -1. It is neither learned from nor evaluated.
	Hidden int `json:"hidden"`
	// Folds lists the folds to evaluate. If it is nil, all are evaluated.
	Folds []int `json:"folds,omitempty"`
	// Final evaluates the data that the search never sees: Holdout's clips if it is set, or else a split's test part.
	Final   bool       `json:"final,omitempty"`
	Holdout digest.Sum `json:"holdout,omitzero"`
	// OwnSeizures, unless it is 0, is the most of the subject's seizures that an outer fit learns from. Such fits have no
	// inner ones, since a threshold would learn from the other seizures of their folds.
	OwnSeizures int `json:"own_seizures,omitempty"`
	// SubjectFolds, unless it is 0, deals the pool's subjects into so many folds. leave_subject_out then leaves out the
	// subject's whole fold, so that one fit serves several subjects.
	SubjectFolds int `json:"subject_folds,omitempty"`
}

// Held names held-out scores: those that a fit gave to some of the folds of one timeline.
type Held struct {
	Fit   pipeline.Fit
	Part  int // Part is the timeline's index in Fit.Parts.
	Folds []int
}

// Round is one outer fit, with the inner fits that its thresholds are learned from.
type Round struct {
	Held
	Inner []Held
}

// Rounds lists the fits of the validation. Inner fits are listed only on request, and are empty
// where the training rows cannot be split again.
func (v Validation) Rounds(ctx context.Context, source timeline.Finder, inner bool) ([]Round, error) {
	p, err := v.planner(ctx, source)
	if err != nil {
		return nil, err
	}
	plan := p.plans[v.Subject]
	outer := plan.Outer(v.Hidden)
	if v.Final {
		final, _ := plan.Final()
		outer = []split.Fit{final}
	}
	var rounds []Round
	switch {
	case v.Holdout != digest.Sum{}:
		fit := p.refit()
		fit.Parts = append(fit.Parts, pipeline.Part{Timeline: v.Holdout, Test: []int{0}})
		round := Round{Held: Held{fit, len(fit.Parts) - 1, []int{0}}}
		if inner {
			round.Inner = p.crossValidation()
		}
		rounds = append(rounds, round)
	case v.Scope == LeaveSubjectOut:
		round := Round{Held: Held{Fit: p.without(p.leftOut()...), Part: v.Subject}}
		for _, o := range outer {
			round.Folds = append(round.Folds, p.evaluated(o.Test)...)
		}
		if inner {
			round.Inner = p.crossValidation()
		}
		rounds = append(rounds, round)
	default:
		for _, o := range outer {
			round := Round{Held: Held{p.fit(o), v.Subject, p.evaluated(o.Test)}}
			if len(round.Folds) == 0 {
				continue
			}
			if v.OwnSeizures > 0 {
				round.Fit = p.limited(o)
			} else if inner {
				for _, in := range plan.Inner(o) {
					round.Inner = append(round.Inner, Held{p.fit(in), v.Subject, within(in.Test, o.Train)})
				}
			}
			rounds = append(rounds, round)
		}
	}
	if len(rounds) == 0 || len(rounds[0].Folds) == 0 {
		return nil, step.Inapplicable("there are too few seizures to hold another fold out")
	}
	return rounds, nil
}

// Refit returns the fit on all the labelled rows that the scope allows.
func (v Validation) Refit(ctx context.Context, source timeline.Finder) (pipeline.Fit, error) {
	p, err := v.planner(ctx, source)
	if err != nil {
		return pipeline.Fit{}, err
	}
	return p.refit(), nil
}

// planner is a validation with the folds of each subject in its pool.
type planner struct {
	Validation
	plans []*split.Plan
	own   *timeline.Timeline
}

func (v Validation) planner(ctx context.Context, source timeline.Finder) (planner, error) {
	p := planner{Validation: v}
	if v.Subject < 0 || v.Subject >= len(v.Pool) {
		return p, fmt.Errorf("a validation judges subject %d of a pool of %d", v.Subject, len(v.Pool))
	}
	for i, sum := range v.Pool {
		c, err := source.Timeline(ctx, sum)
		if err != nil {
			return p, err
		}
		p.plans = append(p.plans, &c.Plan)
		if i == v.Subject {
			p.own = c
		}
	}
	return p, nil
}

// evaluated returns those of the folds that the validation evaluates.
func (p planner) evaluated(folds []int) []int {
	if p.Folds == nil {
		return folds
	}
	return within(folds, p.Folds)
}

// fit holds the same folds out of every subject in the pool. It scores all that it holds out, so one
// fit serves every subject, and every outer or inner round, that trains on those rows.
func (p planner) fit(f split.Fit) pipeline.Fit {
	own := p.plans[p.Subject]
	ordered := own.Scheme == split.Forward || own.Scheme == split.Split
	fit := pipeline.Fit{Pipeline: p.Pipeline}
	for i, plan := range p.plans {
		part := pipeline.Part{Timeline: p.Pool[i]}
		for fold := range plan.Folds {
			switch {
			case slices.Contains(f.Train, fold), !ordered && fold >= own.Folds:
				part.Train = append(part.Train, fold)
			case !ordered, slices.Contains(f.Test, fold):
				part.Test = append(part.Test, fold)
			}
		}
		fit.Parts = append(fit.Parts, part)
	}
	return fit
}

// without returns the fit that scores all folds of the given subjects, and learns from all folds of the others.
func (p planner) without(subjects ...int) pipeline.Fit {
	fit := pipeline.Fit{Pipeline: p.Pipeline}
	for i, plan := range p.plans {
		part := pipeline.Part{Timeline: p.Pool[i], Train: count(plan.Folds)}
		if slices.Contains(subjects, i) {
			part.Train, part.Test = nil, part.Train
		}
		fit.Parts = append(fit.Parts, part)
	}
	return fit
}

// refit returns the fit on all the labelled rows that the scope allows. It scores nothing.
func (p planner) refit() pipeline.Fit {
	fit := p.without()
	if p.Scope == LeaveSubjectOut {
		fit.Parts = slices.Delete(fit.Parts, p.Subject, p.Subject+1)
	}
	return fit
}

// crossValidation lists the held-out scores from which the refit's threshold is learned. When the subject is left
// out, they come from leaving out each other subject as well, which takes a pool of at least three.
func (p planner) crossValidation() []Held {
	var held []Held
	if p.Scope != LeaveSubjectOut {
		for _, o := range p.plans[p.Subject].Outer(-1) {
			held = append(held, Held{p.fit(o), p.Subject, o.Test})
		}
		return held
	}
	for other, plan := range p.plans {
		if other != p.Subject && len(p.plans) > 2 {
			held = append(held, Held{p.without(p.Subject, other), other, count(plan.Folds)})
		}
	}
	return held
}

// count returns the numbers from 0 to n-1.
func count(n int) []int {
	out := make([]int, n)
	for i := range out {
		out[i] = i
	}
	return out
}

// within returns those of the folds that are allowed.
func within(folds, allowed []int) []int {
	return slices.DeleteFunc(slices.Clone(folds), func(f int) bool { return !slices.Contains(allowed, f) })
}

// Outer lists the held-out scores of the rounds' outer fits.
func Outer(rounds []Round) []Held {
	held := make([]Held, len(rounds))
	for i, r := range rounds {
		held[i] = r.Held
	}
	return held
}
