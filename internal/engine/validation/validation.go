// Package validation plans cross-validation: which folds of which subjects each fit learns from, and which it scores.
//
// Every guarantee against leaks between folds or subjects rests on this package. The folds themselves come from
// search/split.
package validation

import (
	"context"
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

// Validation is the cross-validation of one pipeline on one subject.
type Validation struct {
	Pipeline pipeline.Pipeline `json:"pipeline"`
	// Target is what is judged. It differs from the pipeline's when that has three classes.
	Target string `json:"target"`
	Scope  string `json:"scope"`
	// Pool lists the timelines that are learned from; Subject is the judged one's place in it.
	Pool    []digest.Sum `json:"pool"`
	Subject int          `json:"subject"`
	// Hidden is a fold that nested validation keeps out of everything, or -1.
	Hidden int `json:"hidden"`
	// Folds limits the judging to these folds; nil is all.
	Folds []int `json:"folds,omitempty"`
	// Final judges what the search never sees: Holdout's clips if it is set, or else a split's test part.
	Final   bool       `json:"final,omitempty"`
	Holdout digest.Sum `json:"holdout,omitzero"`
}

// Held is some of the folds that a fit scored.
type Held struct {
	Fit   pipeline.Fit
	Part  int // which of the fit's parts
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
		round := Round{Held: Held{Fit: p.without(v.Subject), Part: v.Subject}}
		for _, o := range outer {
			round.Folds = append(round.Folds, p.judged(o.Test)...)
		}
		if inner {
			round.Inner = p.crossValidation()
		}
		rounds = append(rounds, round)
	default:
		for _, o := range outer {
			round := Round{Held: Held{p.fit(o), v.Subject, p.judged(o.Test)}}
			if len(round.Folds) == 0 {
				continue
			}
			if inner {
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

type planner struct {
	Validation
	plans []*split.Plan
}

func (v Validation) planner(ctx context.Context, source timeline.Finder) (planner, error) {
	p := planner{Validation: v}
	for _, sum := range v.Pool {
		c, err := source.Timeline(ctx, sum)
		if err != nil {
			return p, err
		}
		p.plans = append(p.plans, &c.Plan)
	}
	return p, nil
}

func (p planner) judged(folds []int) []int {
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

// without trains on whole subjects, and scores the whole of those that are left out.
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

func (p planner) refit() pipeline.Fit {
	fit := p.without()
	if p.Scope == LeaveSubjectOut {
		fit.Parts = slices.Delete(fit.Parts, p.Subject, p.Subject+1)
	}
	return fit
}

// crossValidation lists held-out scores for the rows that refit learns from.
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

func count(n int) []int {
	out := make([]int, n)
	for i := range out {
		out[i] = i
	}
	return out
}

func within(folds, allowed []int) []int {
	return slices.DeleteFunc(slices.Clone(folds), func(f int) bool { return !slices.Contains(allowed, f) })
}

// Outer lists the rounds' own held-out scores.
func Outer(rounds []Round) []Held {
	held := make([]Held, len(rounds))
	for i, r := range rounds {
		held[i] = r.Held
	}
	return held
}
