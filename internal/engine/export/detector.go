package export

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/szsweep/szsweep/internal/engine/detector"
	"github.com/szsweep/szsweep/internal/engine/evaluate"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/engine/resolve"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/engine/task"
	"github.com/szsweep/szsweep/internal/engine/validation"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/parallel"
	"github.com/szsweep/szsweep/search"
	"github.com/szsweep/szsweep/search/score"
)

// candidate is a trial of one leaderboard, with its held-out scores and what it takes to refit it.
type candidate struct {
	detector.Candidate
	record *leaderboard.Record
	plan   study.Plan
}

// ensemble is the calibrated members of a detector, before they are refitted.
type ensemble struct {
	members []candidate
	// best is the highest ranked member's trial, whose threshold and alarm rule the detector takes.
	best search.Trial
	// weighted says that the sweep named the members, which are standardised rather than calibrated one by one.
	weighted bool
	notes    []string
}

// detector makes the detector of one leaderboard.
func (e exporter) detector(ctx context.Context, id api.BoardID) (detector.Detector, error) {
	chosen, err := e.weighted(ctx, id)
	if err == nil && chosen.members == nil {
		chosen.members, err = e.ranked(ctx, id)
		if err == nil {
			chosen.best = chosen.members[0].record.Spec
		}
	}
	if err != nil {
		return detector.Detector{}, err
	}
	d := detector.Detector{Target: id.Target, Alarm: chosen.best.Alarm, Combine: chosen.best.Combine, Notes: chosen.notes}
	d.Members = make([]detector.Member, len(chosen.members))
	err = parallel.Each(len(d.Members), func(i int) error {
		d.Members[i] = chosen.members[i].Member
		return e.refit(ctx, chosen.members[i], &d.Members[i])
	})
	if err != nil {
		return d, err
	}
	if d.LearnedFrom, err = e.trainingSubjects(ctx, chosen.members); err != nil {
		return d, err
	}
	if id.Subject != api.AllSubjects {
		d.Subject, d.Channels = id.Subject, e.study.Line(id.Subject, id.Target).Timeline.Channels
	}
	if merge := e.study.Sweep.Spans.Merge; merge != nil {
		d.Merge = *merge
	}
	if err := e.setThreshold(&d, chosen); err != nil {
		return d, fault.Inputf("%s: %w", id.Subject, err)
	}
	return d, nil
}

// lines returns the lines that a leaderboard covers.
func (e exporter) lines(id api.BoardID) []*study.Line {
	return slices.DeleteFunc(slices.Clone(e.study.Lines), func(l *study.Line) bool {
		return l.Target != id.Target || (id.Subject != api.AllSubjects && l.Subject != id.Subject)
	})
}

// plan returns a trial as a candidate for a leaderboard's detector, and names its held-out scores on the lines. The
// candidate has no scores yet.
func (e exporter) plan(
	ctx context.Context, id api.BoardID, lines []*study.Line, r *leaderboard.Record,
) (c candidate, held []validation.Held, err error) {
	for _, l := range lines {
		plan, err := e.study.Plan(l, r.Spec)
		if err != nil || (held != nil && !slices.Contains(c.plan.Validation.Pool, l.Timeline.Sum)) {
			continue // The subject could not be pooled.
		}
		rounds, err := plan.Validation.Rounds(ctx, e.study, false)
		if err != nil {
			return c, nil, err
		}
		c.plan, held = plan, append(held, validation.Outer(rounds)...)
	}
	if held == nil {
		return c, nil, fault.Inputf("trial %s no longer applies to %s; run the sweep again", r.Trial, id.Subject)
	}
	if id.Subject == api.AllSubjects {
		c.plan.Validation.Scope = validation.Generalized
	}
	p := c.plan.Validation.Pipeline
	c.record = r
	c.Member = detector.Member{
		Trial: r.Trial, Params: r.Params, Pipeline: p, Versions: keys.Versions(p), Rates: c.plan.Rates,
	}
	return c, held, nil
}

// scored returns the candidates as package detector takes them. The result is a copy.
func scored(candidates []candidate) []detector.Candidate {
	all := make([]detector.Candidate, len(candidates))
	for i, c := range candidates {
		all[i] = c.Candidate
	}
	return all
}

// heldOut returns a candidate's held-out scores.
func (e exporter) heldOut(
	ctx context.Context, c candidate, held []validation.Held,
) (stretches []score.Stretch, err error) {
	decision := e.study.Decision(c.record.Spec)
	fits := make([]task.FitTask, len(held))
	for i, h := range held {
		fits[i] = task.FitTask{Fit: h.Fit, Trees: []int{decision.Trees}, Keep: keys.Scores}
	}
	err = e.withFits(ctx, c, fits, func() (err error) {
		stretches, err = evaluate.Stretches(ctx, e.loader, held, c.plan.Validation.Target, decision)
		return err
	})
	return stretches, err
}

// refit gives m the candidate's pipeline as fitted on all labelled rows.
func (e exporter) refit(ctx context.Context, c candidate, m *detector.Member) error {
	fit, err := c.plan.Validation.Refit(ctx, e.study)
	if err != nil {
		return err
	}
	t := task.FitTask{Fit: fit, Trees: []int{e.study.Decision(c.record.Spec).Trees}, Keep: keys.Models}
	return e.withFits(ctx, c, []task.FitTask{t}, func() error {
		data, err := e.resolver.Get(ctx, t.Keys()[0])
		if err != nil {
			return err
		}
		return json.Unmarshal(data, &m.Fitted)
	})
}

// trainingSubjects lists the subjects that any of the candidates is refitted on.
func (e exporter) trainingSubjects(ctx context.Context, candidates []candidate) ([]string, error) {
	var subjects []string
	for _, c := range candidates {
		fit, err := c.plan.Validation.Refit(ctx, e.study)
		if err != nil {
			return nil, err
		}
		for _, part := range fit.Parts {
			t, err := e.study.Timeline(ctx, part.Timeline)
			if err != nil {
				return nil, err
			}
			subjects = append(subjects, t.Subject)
		}
	}
	slices.Sort(subjects)
	return slices.Compact(subjects), nil
}

// sameRows reports whether two candidates score the same windows, so that their scores can be averaged.
func sameRows(a, b candidate) bool {
	return a.record.Spec.Combine == b.record.Spec.Combine &&
		detector.SameRows(a.plan.Validation.Pipeline.View, b.plan.Validation.Pipeline.View)
}

// withFits calls read once a candidate's fits are in the store.
func (e exporter) withFits(ctx context.Context, c candidate, fits []task.FitTask, read func() error) error {
	req := resolve.Request{Study: e.study, Memory: c.plan.FitMemory()}
	err := e.resolver.WithFits(ctx, req, fits, read)
	if _, failed := resolve.Failure(err); failed {
		return fmt.Errorf("refitting trial %s: %w", c.record.Trial, err)
	}
	return err
}
