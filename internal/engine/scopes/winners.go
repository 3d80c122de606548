package scopes

import (
	"context"
	"maps"
	"slices"

	"github.com/szsweep/szsweep/internal/engine/archive/index"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/engine/validation"
	"github.com/szsweep/szsweep/internal/infra/api"
)

// winners holds the first record of each subject's leaderboards for one target, if its ranking metric is defined.
type winners struct {
	index         *index.Index
	sweep, target string
	// subjects and scopes are those that have any winner, in the order of the leaderboards.
	subjects, scopes []string
	records          map[api.BoardID]*leaderboard.Record
}

func readWinners(ctx context.Context, x *index.Index, sweep, target string) (*winners, error) {
	w := &winners{index: x, sweep: sweep, target: target, records: map[api.BoardID]*leaderboard.Record{}}
	won := map[string]bool{}
	err := x.Each(ctx, sweep, api.Query{BoardID: api.BoardID{Target: target}, Top: 1}, func(r *leaderboard.Record) error {
		if r.Subject == api.AllSubjects || r.Tier > leaderboard.TierInfeasible {
			return nil
		}
		if !slices.Contains(w.subjects, r.Subject) {
			w.subjects = append(w.subjects, r.Subject)
		}
		w.records[r.BoardID], won[r.Scope] = r, true
		return nil
	})
	w.scopes = slices.DeleteFunc(validation.Scopes(), func(scope string) bool { return !won[scope] })
	return w, err
}

// of returns a subject's winner in each scope, or nil if it lacks one.
func (w *winners) of(subject string) []*leaderboard.Record {
	var records []*leaderboard.Record
	for _, scope := range w.scopes {
		r := w.records[api.BoardID{Subject: subject, Target: w.target, Scope: scope}]
		if r == nil {
			return nil
		}
		records = append(records, r)
	}
	return records
}

// shared returns, for each subject that has it, the records in every scope of one pipeline. Of the pipelines that the
// most subjects have in every scope, it is the best on average over those subjects and the scopes.
func (w *winners) shared(ctx context.Context) (map[string][]*leaderboard.Record, error) {
	undefined := func(s index.Standing) bool { return s.Tier > leaderboard.TierInfeasible }
	totals := map[string]Match{}
	for _, subject := range w.subjects {
		standings, err := w.index.Standings(ctx, w.sweep, subject, w.target)
		if err != nil {
			return nil, err
		}
		for _, m := range Matches(slices.DeleteFunc(standings, undefined)) {
			if len(m.Trials) == len(w.scopes) {
				m.merit = totals[m.id].merit
				m.merit.add(m.Trials)
				totals[m.id] = m
			}
		}
	}
	if len(totals) == 0 {
		return nil, nil
	}
	best := slices.MinFunc(slices.Collect(maps.Values(totals)), compareMatches)
	bySubject := map[string][]*leaderboard.Record{}
	for _, subject := range w.subjects {
		var records []*leaderboard.Record
		for i, winner := range w.of(subject) {
			r, err := w.index.Record(ctx, w.sweep, winner.Board, best.Trials[i].Trial)
			if err != nil {
				return nil, err
			}
			if r != nil && r.Tier <= leaderboard.TierInfeasible {
				records = append(records, r)
			}
		}
		if len(records) == len(w.scopes) {
			bySubject[subject] = records
		}
	}
	return bySubject, nil
}

// pooledRecord returns a record of the shared pipeline in a scope that pools subjects, or nil if there is none.
func (w *winners) pooledRecord(shared map[string][]*leaderboard.Record) *leaderboard.Record {
	for _, subject := range w.subjects {
		if records := shared[subject]; records != nil {
			return records[len(records)-1]
		}
	}
	return nil
}

// Shared returns a record of the one pipeline that a verdict shows in every scope of a target. Its scope is one that
// pools subjects. It is nil if no subject has a pipeline complete in every scope.
func Shared(ctx context.Context, x *index.Index, sweep, target string) (*leaderboard.Record, error) {
	w, err := readWinners(ctx, x, sweep, target)
	if err != nil {
		return nil, err
	}
	shared, err := w.shared(ctx)
	return w.pooledRecord(shared), err
}

// Params returns a record's parameters without its scope.
func Params(r *leaderboard.Record) map[string]string {
	params := maps.Clone(r.Params)
	delete(params, "scope")
	return params
}
