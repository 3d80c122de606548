package export

import (
	"cmp"
	"context"

	"github.com/szsweep/szsweep/internal/engine/detector"
	"github.com/szsweep/szsweep/internal/engine/task"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/digest"
)

// The candidates for an ensemble: the best trial of each kind, among the top of a leaderboard.
const (
	candidateRows  = 2000
	mostCandidates = 32
)

// ranked returns the members that a leaderboard chooses: its winner first, and others that are as good and unlike it.
func (e exporter) ranked(ctx context.Context, id api.BoardID) ([]candidate, error) {
	candidates, err := e.candidates(ctx, id)
	if err != nil {
		return nil, err
	}
	calibrated := scored(candidates)
	chosen := detector.Choose(calibrated, cmp.Or(e.request.Members, detector.DefaultMembers))
	for _, i := range chosen {
		candidates[i].Member = calibrated[i].Member
		candidates[i].Member.Share = 1 / float64(len(chosen))
		candidates[i].Member.AUC = detector.MeanAUC(candidates[i].Stretches)
	}
	return task.Pick(candidates, chosen), nil
}

// candidates returns the winner, and the best trial of each other pairing of features and classifier that
// cannot be told from it and has the same rows. Only cross-validation decides; test data is never read.
func (e exporter) candidates(ctx context.Context, id api.BoardID) ([]candidate, error) {
	q := api.Query{BoardID: id, Trial: e.request.Trial}
	if q.Trial == "" {
		q.Distinct, q.Top = true, candidateRows
	}
	records, err := e.archive.Records(ctx, e.name, q)
	if err != nil {
		return nil, err
	}
	var candidates []candidate
	lines, kinds := e.lines(id), map[digest.Sum]bool{}
	for i, r := range records {
		kind := digest.Of(r.Spec.Features, r.Spec.Channels, r.Spec.Classifier.Name)
		if i > 0 && (!r.Tied || kinds[kind] || len(candidates) == mostCandidates || e.request.Members == 1) {
			continue
		}
		next, held, err := e.plan(ctx, id, lines, r)
		if err != nil {
			return nil, err
		}
		if i > 0 && !sameRows(next, candidates[0]) {
			continue
		}
		if next.Stretches, err = e.heldOut(ctx, next, held); err != nil {
			return nil, err
		}
		kinds[kind], candidates = true, append(candidates, next)
	}
	return candidates, nil
}
