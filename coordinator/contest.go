package coordinator

import (
	"context"
	"slices"

	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/infra/api"
)

// addContestScores gives each trial that has been scored on a key for both seizure and early the mean of the two AUCs,
// by which the detection contest ranked its entries. It changes no rank.
func (s *sweeper) addContestScores(ctx context.Context) error {
	if len(s.study.Key) == 0 {
		return nil
	}
	if err := s.index.flush(ctx); err != nil {
		return err
	}
	boards := s.state.snapshot().Boards
	for seizure, b := range boards {
		sibling := api.BoardID{Subject: b.Subject, Target: pipeline.Early, Scope: b.Scope}
		early := slices.IndexFunc(boards, func(other api.Board) bool { return other.BoardID == sibling })
		if b.Target != pipeline.Seizure || early < 0 {
			continue
		}
		records, err := s.withContestScores(ctx, seizure, early)
		if err == nil {
			err = s.index.add(ctx, records)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// withContestScores returns the records of the trials that have a test AUC on both leaderboards, with the mean set.
func (s *sweeper) withContestScores(ctx context.Context, seizure, early int) ([]leaderboard.Record, error) {
	const metric = "auc_pooled"
	var scored []leaderboard.Record
	unpaired := map[string]leaderboard.Record{}
	pair := func(r *leaderboard.Record) error {
		auc, defined := r.Holdout[metric]
		if !defined {
			return nil
		}
		other, found := unpaired[r.Trial]
		if !found {
			unpaired[r.Trial] = *r
			return nil
		}
		mean := (auc + other.Holdout[metric]) / 2
		r.Contest, other.Contest = &mean, &mean
		scored = append(scored, other, *r)
		return nil
	}
	for _, board := range []int{seizure, early} {
		if err := s.archive.InOrder(ctx, s.study.Name, board, pair); err != nil {
			return nil, err
		}
	}
	return scored, nil
}
