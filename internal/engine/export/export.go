// Package export makes a model file of a sweep. It chooses trials for each subject and target, has them refitted on all
// labelled data, and learns their threshold from held-out scores.
package export

import (
	"context"
	"slices"

	"github.com/szsweep/szsweep/internal/engine/archive"
	"github.com/szsweep/szsweep/internal/engine/detector"
	"github.com/szsweep/szsweep/internal/engine/inputs"
	"github.com/szsweep/szsweep/internal/engine/resolve"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/engine/validation"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/parallel"
)

// exporter serves one request for a model file.
type exporter struct {
	name     string
	request  api.Export
	study    *study.Study
	archive  *archive.Archive
	loader   *inputs.Loader
	resolver *resolve.Resolver
}

// File makes a model file of the named sweep, which must have ended. The fits are tasks for the dispatcher's workers.
func File(
	ctx context.Context, arch *archive.Archive, dispatcher resolve.Dispatcher, name string, req api.Export,
) (*detector.File, error) {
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
	e := exporter{name: name, request: req, study: s, archive: arch}
	e.loader = inputs.NewLoader(inputs.Stored{Store: arch.Store}, 32<<20)
	e.resolver = resolve.New(name, arch.Store, dispatcher)
	boards, err := e.usable(ctx, sweep.Boards)
	if err != nil {
		return nil, err
	}
	ids, err := chooseBoards(boards, req.Subjects)
	if err != nil {
		return nil, err
	}
	file := &detector.File{Sweep: name, Leaky: sweep.Leaky, Read: s.Reading(), Detectors: make([]detector.Detector, len(ids))}
	err = parallel.Each(len(ids), func(i int) (err error) {
		file.Detectors[i], err = e.detector(ctx, ids[i])
		return err
	})
	file.Learned = fingerprints(s, file.Detectors)
	return file, err
}

// fingerprints identifies the labelled recordings of each subject that any of the detectors learned from.
func fingerprints(s *study.Study, detectors []detector.Detector) map[string]detector.Fingerprints {
	learned := map[string]detector.Fingerprints{}
	for _, d := range detectors {
		for _, subject := range d.LearnedFrom {
			learned[subject] = nil
		}
	}
	for i := range s.Recordings {
		r := &s.Recordings[i]
		if known, wanted := learned[r.Subject]; wanted && !r.Unlabelled {
			known.Add(r)
			learned[r.Subject] = known
		}
	}
	return learned
}

// usable returns the leaderboards on which the requested trial is complete, or by default those that have a winner.
func (e exporter) usable(ctx context.Context, boards []api.Board) ([]api.Board, error) {
	unusable := func(b api.Board) bool { return b.Verdict == nil }
	if e.request.Trial != "" {
		records, err := e.archive.Find(ctx, e.name, e.request.Trial)
		if err != nil {
			return nil, err
		}
		complete := map[api.BoardID]bool{}
		for _, r := range records {
			complete[r.BoardID] = complete[r.BoardID] || r.Status == api.Complete
		}
		unusable = func(b api.Board) bool { return !complete[b.BoardID] }
	}
	boards = slices.DeleteFunc(slices.Clone(boards), unusable)
	if len(boards) == 0 {
		return nil, fault.Inputf("sweep %q has no such complete trial to make a model of", e.name)
	}
	return boards, nil
}

// chooseBoards picks the leaderboard of the first scope for each subject and target. New subjects are served by the
// leaderboard of all subjects, and best by the scope that never saw the subject that it scored.
func chooseBoards(boards []api.Board, subjects []string) ([]api.BoardID, error) {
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
	unwanted := func(id api.BoardID) bool { return !slices.Contains(subjects, id.Subject) }
	ids := slices.DeleteFunc(slices.Clone(own), unwanted)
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
