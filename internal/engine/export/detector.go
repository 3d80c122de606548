package export

import (
	"cmp"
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
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/parallel"
	"github.com/szsweep/szsweep/search/score"
)

// The candidates for an ensemble: the best trial of each kind, among the top of a leaderboard.
const (
	candidateRows  = 2000
	mostCandidates = 32
)

// candidate is a trial of one leaderboard, with what it takes to refit it.
type candidate struct {
	record *leaderboard.Record
	plan   study.Plan
}

// detector makes the detector of one leaderboard.
func (e exporter) detector(ctx context.Context, id api.BoardID) (detector.Detector, error) {
	d := detector.Detector{Target: id.Target}
	var lines []*study.Line
	for _, l := range e.study.Lines {
		if l.Target == id.Target && (id.Subject == api.AllSubjects || l.Subject == id.Subject) {
			lines = append(lines, l)
		}
	}
	trials, candidates, err := e.candidates(ctx, id, lines)
	if err != nil {
		return d, err
	}
	chosen := detector.Choose(candidates, cmp.Or(e.request.Members, detector.DefaultMembers))
	trials, candidates = task.Pick(trials, chosen), task.Pick(candidates, chosen)
	d.Members = make([]detector.Member, len(trials))
	err = parallel.Each(len(trials), func(i int) error {
		d.Members[i] = candidates[i].Member
		return e.refit(ctx, trials[i], &d.Members[i])
	})
	if err != nil {
		return d, err
	}
	if d.LearnedFrom, err = e.trainingSubjects(ctx, trials); err != nil {
		return d, err
	}
	if id.Subject != api.AllSubjects {
		d.Subject, d.Channels = id.Subject, lines[0].Timeline.Channels
	}
	best := trials[0].record.Spec
	d.Alarm, d.Combine = best.Alarm, best.Combine
	if merge := e.study.Sweep.Spans.Merge; merge != nil {
		d.Merge = *merge
	}
	if d.Threshold, _, err = score.Learn(best.Threshold, best.Alarm, d.Calibrate(candidates)); err != nil {
		return d, fault.Inputf("%s: %w", id.Subject, err)
	}
	// A fixed threshold is on the best trial's own scale, and an ensemble's score is a probability.
	if len(d.Members) > 1 && !score.Learned(best.Threshold) {
		d.Threshold = d.Members[0].Calibrator.Probability(float32(d.Threshold))
	}
	return d, nil
}

// candidates returns the winner, and the best trial of each other pairing of features and classifier that
// cannot be told from it and has the same rows. Only cross-validation decides; test data is never read.
func (e exporter) candidates(
	ctx context.Context, id api.BoardID, lines []*study.Line,
) ([]candidate, []detector.Candidate, error) {
	q := api.Query{BoardID: id, Trial: e.request.Trial}
	if q.Trial == "" {
		q.Distinct, q.Top = true, candidateRows
	}
	records, err := e.archive.Records(ctx, e.name, q)
	if err != nil {
		return nil, nil, err
	}
	var trials []candidate
	var candidates []detector.Candidate
	kinds := map[digest.Sum]bool{}
	for i, r := range records {
		kind := digest.Of(r.Spec.Features, r.Spec.Channels, r.Spec.Classifier.Name)
		if i > 0 && (!r.Tied || kinds[kind] || len(trials) == mostCandidates || e.request.Members == 1) {
			continue
		}
		next, held := candidate{record: r}, []validation.Held(nil)
		for _, l := range lines {
			plan, err := e.study.Plan(l, r.Spec)
			if err != nil || (held != nil && !slices.Contains(next.plan.Validation.Pool, l.Timeline.Sum)) {
				continue // The subject could not be pooled.
			}
			rounds, err := plan.Validation.Rounds(ctx, e.study, false)
			if err != nil {
				return nil, nil, err
			}
			next.plan, held = plan, append(held, validation.Outer(rounds)...)
		}
		if held == nil {
			return nil, nil, fault.Inputf("trial %s no longer applies to %s; run the sweep again", r.Trial, id.Subject)
		}
		p := next.plan.Validation.Pipeline
		if i > 0 && !sameRows(next, trials[0]) {
			continue
		}
		if id.Subject == api.AllSubjects {
			next.plan.Validation.Scope = validation.Generalized
		}
		stretches, err := e.heldOut(ctx, next, held)
		if err != nil {
			return nil, nil, err
		}
		member := detector.Member{
			Trial: r.Trial, Params: r.Params, Pipeline: p, Versions: keys.Versions(p), Rates: next.plan.Rates,
		}
		kinds[kind] = true
		trials = append(trials, next)
		candidates = append(candidates, detector.Candidate{Member: member, Stretches: stretches})
	}
	return trials, candidates, nil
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
		stretches, err = evaluate.Stretches(ctx, e.loader, held, c.record.Target, decision)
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
	req := resolve.Request{Study: e.study, Memory: resolve.FitMemory(c.plan)}
	err := e.resolver.WithFits(ctx, req, fits, read)
	if _, failed := resolve.Failure(err); failed {
		return fmt.Errorf("refitting trial %s: %w", c.record.Trial, err)
	}
	return err
}
