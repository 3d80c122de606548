// Package archive joins a store's sweeps with the index of their leaderboards, and keeps the index in step with the
// store. Package history holds what lasts, package index answers queries, and package gc frees space.
package archive

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"os"
	"slices"

	"github.com/szsweep/szsweep/internal/engine/archive/history"
	"github.com/szsweep/szsweep/internal/engine/archive/index"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/infra/store"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/disk"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

// Archive is a store's history with its index. It is safe for concurrent use.
//
// The index's queries see a sweep as it was at the last call of [Archive.Sweep] or [Archive.Update].
type Archive struct {
	Store *store.Store
	*history.History
	*index.Index

	heartbeats *heartbeats
}

// Open opens the index of a store for the user of a home, and makes the home if need be.
func Open(ctx context.Context, s *store.Store, home string) (*Archive, error) {
	if err := os.MkdirAll(home, 0o750); err != nil {
		return nil, fault.Inputf("cannot make the home folder: %w; choose another with --home", err)
	}
	place, err := locate(home, s, func(dir string) bool { return !disk.Shared(dir) && disk.Writable(dir) == nil })
	if err != nil {
		return nil, err
	}
	return open(ctx, s, place)
}

func open(ctx context.Context, s *store.Store, at location) (*Archive, error) {
	x, err := index.Open(ctx, at.dir, at.indexID)
	if err != nil {
		return nil, err
	}
	return &Archive{Store: s, History: history.New(s), Index: x, heartbeats: &heartbeats{location: at}}, nil
}

// Reset empties the index of a sweep that starts to run. The sweep's new head must be in the store already.
func (a *Archive) Reset(ctx context.Context, s api.Sweep) error {
	return a.Write(ctx, s.Name, func(w *index.Writer) error {
		return errors.Join(w.Clear(), w.SetEntry(index.Entry{Sweep: s}))
	})
}

// Update records a running sweep's state and new rows. A trial's row replaces its earlier one.
func (a *Archive) Update(ctx context.Context, s api.Sweep, records []leaderboard.Record) error {
	a.heartbeats.write(s)
	return a.Write(ctx, s.Name, func(w *index.Writer) error {
		for i := range records {
			data, err := json.Marshal(&records[i])
			if err != nil {
				return err
			}
			if err := w.Add(&records[i], data); err != nil {
				return err
			}
		}
		return w.SetEntry(index.Entry{Sweep: s})
	})
}

// Finish ranks a sweep's rows, judges each winner, and stores the outcome under the head. Leaderboards with no row are
// dropped. used lists the objects that the sweep needs.
func (a *Archive) Finish(ctx context.Context, h history.Head, s api.Sweep, seed uint64, used []digest.Sum) error {
	s.Warnings = append(slices.Clip(s.Warnings), h.Warnings()...)
	outcome, err := history.NewOutcome(func(add index.Visitor) (api.Sweep, error) {
		var boards []api.Board
		for i, board := range s.Boards {
			ranked, err := a.rank(ctx, s.Name, i, leaderboard.NewRanker(board, seed), add)
			if err != nil {
				return s, err
			}
			if ranked.Trials > 0 {
				boards = append(boards, ranked)
			}
		}
		s.Boards = boards
		return s, nil
	})
	if err != nil {
		return err
	}
	defer a.heartbeats.remove(s.Name)
	return a.End(ctx, h, s.State, outcome, used)
}

// rank passes a leaderboard's ranked records to add. The winner comes last, because its verdict rests on all the others.
func (a *Archive) rank(
	ctx context.Context, name string, board int, ranker *leaderboard.Ranker, add index.Visitor,
) (api.Board, error) {
	err := a.InOrder(ctx, name, board, func(r *leaderboard.Record) error {
		if err := ranker.Add(r); err != nil || r.Rank == 1 {
			return err
		}
		return add(r)
	})
	summary, winner := ranker.Finish()
	if err != nil || winner == nil {
		return summary, err
	}
	return summary, add(winner)
}

// Delete removes a sweep's name and its rows in the index. What it stored stays until gc.
func (a *Archive) Delete(ctx context.Context, name string) error {
	if err := a.MarkDeleted(ctx, name); err != nil {
		return err
	}
	a.heartbeats.remove(name)
	return a.Write(ctx, name, (*index.Writer).Clear)
}

// Find returns a trial's record on each leaderboard. The start of an id will do if only one trial has it.
func (a *Archive) Find(ctx context.Context, name, id string) ([]*leaderboard.Record, error) {
	if _, err := a.Sweep(ctx, name); err != nil {
		return nil, err
	}
	var records []*leaderboard.Record
	err := a.Each(ctx, name, api.Query{Trial: cmp.Or(id, "?")}, func(r *leaderboard.Record) error {
		if len(records) > 0 && r.Trial != records[0].Trial {
			return fault.Inputf("trials %s and %s both start with %q; give more of the id",
				records[0].Trial, r.Trial, id)
		}
		records = append(records, r)
		return nil
	})
	if err == nil && len(records) == 0 {
		err = fault.Inputf("%w named %q has the trial %q; its leaderboard lists the ids",
			history.ErrNoSweep, name, id)
	}
	return records, err
}
