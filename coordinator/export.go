package coordinator

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/szsweep/szsweep/internal/engine/archive"
	"github.com/szsweep/szsweep/internal/engine/detector"
	"github.com/szsweep/szsweep/internal/engine/evaluate"
	"github.com/szsweep/szsweep/internal/engine/inputs"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/engine/task"
	"github.com/szsweep/szsweep/internal/engine/validation"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/search/score"
)

// The candidates for an ensemble: the best trial of each kind, among the top of a leaderboard.
const (
	candidateRows  = 2000
	mostCandidates = 32
)

// Export refits a sweep's chosen trials on all labelled data, as tasks for the workers.
func (c *Coordinator) Export(ctx context.Context, name string, req api.Export) (*detector.File, error) {
	arch := c.config.Archive
	sweep, err := arch.Sweep(ctx, name)
	if err != nil {
		return nil, err
	}
	if sweep.State == api.Running {
		return nil, fault.Inputf("sweep %q is still running; wait for it, or cancel it to use what it has", name)
	}
	s, err := arch.Named(ctx, name)
	if err != nil {
		return nil, err
	}
	boards := sweep.Boards
	if req.Trial != "" {
		records, err := arch.Find(ctx, name, req.Trial)
		if err != nil {
			return nil, err
		}
		boards = slices.DeleteFunc(slices.Clone(boards), func(b api.Board) bool {
			return !slices.ContainsFunc(records, func(r *archive.Record) bool { return r.BoardID == b.BoardID && r.Status == api.Complete })
		})
	} else {
		boards = slices.DeleteFunc(slices.Clone(boards), func(b api.Board) bool { return b.Verdict == nil })
	}
	if len(boards) == 0 {
		return nil, fault.Inputf("sweep %q has no such complete trial to make a model of", name)
	}
	ids, err := wanted(boards, req.Subjects)
	if err != nil {
		return nil, err
	}
	e := exporter{demand{supply: c.newSupply(name), study: s}, arch, req}
	file := &detector.File{Sweep: name, Leaky: sweep.Leaky, Detectors: make([]detector.Detector, len(ids))}
	return file, each(len(ids), func(i int) (err error) {
		file.Detectors[i], err = e.detector(ctx, ids[i])
		return err
	})
}

// wanted picks a leaderboard for each subject and target: its first scope's. New subjects are served by the
// leaderboard of all subjects, and best by the scope that never saw the subject that it scored.
func wanted(boards []api.Board, subjects []string) ([]api.BoardID, error) {
	var own, shared []api.BoardID
	var known []string
	for _, b := range boards {
		same := func(id api.BoardID) bool { return id.Subject == b.Subject && id.Target == b.Target }
		switch {
		case b.Subject != api.AllSubjects && !slices.ContainsFunc(own, same):
			own, known = append(own, b.BoardID), append(known, b.Subject)
		case b.Subject == api.AllSubjects && b.Scope != validation.Personalized:
			shared = append(slices.DeleteFunc(shared, same), b.BoardID)
		}
	}
	known = slices.Compact(known)
	if subjects == nil {
		return append(own, shared...), nil
	}
	ids := slices.DeleteFunc(slices.Clone(own), func(id api.BoardID) bool { return !slices.Contains(subjects, id.Subject) })
	if slices.ContainsFunc(subjects, func(name string) bool { return !slices.Contains(known, name) }) {
		ids = append(ids, shared...)
	}
	switch {
	case len(ids) > 0:
		return ids, nil
	case len(known) == 1:
		return own, nil
	}
	return nil, detector.Unknown(subjects[0], known)
}

type exporter struct {
	demand
	archive *archive.Archive
	request api.Export
}

// candidate is a trial of one leaderboard, with what it takes to refit it.
type candidate struct {
	record *archive.Record
	plan   study.Plan
}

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
	err = each(len(trials), func(i int) error {
		d.Members[i] = candidates[i].Member
		return e.refit(ctx, trials[i], &d.Members[i])
	})
	if err != nil {
		return d, err
	}
	if id.Subject != api.AllSubjects {
		d.Subject, d.Channels = id.Subject, lines[0].Timeline.Channels
	}
	best := trials[0].record.Spec
	d.Alarm, d.Combine = best.Alarm, best.Combine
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
func (e exporter) candidates(ctx context.Context, id api.BoardID, lines []*study.Line) ([]candidate, []detector.Candidate, error) {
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
				continue // a subject that could not be pooled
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
		if i > 0 && (r.Spec.Combine != records[0].Spec.Combine || !detector.SameRows(p.View, trials[0].plan.Validation.Pipeline.View)) {
			continue
		}
		if id.Subject == api.AllSubjects {
			next.plan.Validation.Scope = validation.Generalized
		}
		stretches, err := e.heldOut(ctx, next, held)
		if err != nil {
			return nil, nil, err
		}
		member := detector.Member{Trial: r.Trial, Params: r.Params, Pipeline: p, Versions: keys.Versions(p), Rates: next.plan.Rates}
		kinds[kind], trials, candidates = true, append(trials, next), append(candidates, detector.Candidate{Member: member, Stretches: stretches})
	}
	return trials, candidates, nil
}

func (e exporter) heldOut(ctx context.Context, c candidate, held []validation.Held) (stretches []score.Stretch, err error) {
	decision := e.study.Decision(c.record.Spec)
	fits := make([]task.FitTask, len(held))
	for i, h := range held {
		fits[i] = task.FitTask{Fit: h.Fit, Trees: []int{decision.Trees}, Keep: keys.Scores}
	}
	err = e.withFits(ctx, c, fits, func() (err error) {
		stretches, err = evaluate.Stretches(ctx, e.archive.Loader, held, c.record.Target, decision)
		return err
	})
	return stretches, err
}

func (e exporter) refit(ctx context.Context, c candidate, m *detector.Member) error {
	fit, err := c.plan.Validation.Refit(ctx, e.study)
	if err != nil {
		return err
	}
	t := task.FitTask{Fit: fit, Trees: []int{e.study.Decision(c.record.Spec).Trees}, Keep: keys.Models}
	return e.withFits(ctx, c, []task.FitTask{t}, func() error {
		data, err := e.get(ctx, t.Keys()[0])
		if err != nil {
			return err
		}
		return json.Unmarshal(data, &m.Fitted)
	})
}

// withFits calls read once the fits are in the store, and again after mending any that it finds lost.
func (e exporter) withFits(ctx context.Context, c candidate, fits []task.FitTask, read func() error) error {
	e.memory = fitMemory(c.plan)
	for losses := range mostLosses {
		err := each(len(fits), func(i int) error {
			if losses > 0 {
				e.doubt(sums(fits[i].Keys()))
			}
			return cmp.Or(e.timelines(ctx, fits[i].Parts, losses > 0), e.fit(ctx, fits[i]))
		})
		if err != nil {
			return fmt.Errorf("refitting trial %s: %w", c.record.Trial, err)
		}
		if err := read(); !errors.As(err, new(*inputs.LostError)) {
			return err
		}
	}
	return errKeepsLosing
}
