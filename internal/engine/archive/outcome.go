package archive

import (
	"cmp"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"io"
	"slices"

	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/search"
	"github.com/szsweep/szsweep/search/score"
)

// The tiers of a leaderboard. Every trial of a tier ranks above every trial of the next.
const (
	TierComplete = iota
	TierInfeasible
	TierUndefined
	TierPruned
	TierFailed
)

// Finish ranks a sweep's rows, judges each winner, and stores the outcome under the head. Boards with no
// row are dropped. A board's Verdict may hold the results of nested validation and permutations already.
// used lists the objects that the sweep needs.
func (a *Archive) Finish(ctx context.Context, h Head, s api.Sweep, seed uint64, used []digest.Sum) error {
	var boards []api.Board
	rows, err := pack(func(w io.Writer) error {
		for i, board := range s.Boards {
			if err := a.finishBoard(ctx, s.Name, i, &board, seed, json.NewEncoder(w)); err != nil {
				return err
			}
			if board.Trials > 0 {
				boards = append(boards, board)
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	s.Boards = boards
	// An outcome is a line of JSON for the sweep, then one for each record. Packed frames can be joined.
	data, err := pack(func(w io.Writer) error { return json.NewEncoder(w).Encode(s) })
	if err != nil {
		return err
	}
	data = append(data, rows...)
	list := make([]byte, 0, len(used)*len(digest.Sum{}))
	for _, sum := range used {
		list = append(list, sum[:]...)
	}
	if h.State, h.Outcome = s.State, digest.Bytes(data); s.State == api.Done {
		h.Needs = nil
	}
	h.Needs = append(h.Needs, digest.Bytes(list))
	if err := a.put(ctx, h, key(needs, digest.Bytes(list)), list); err != nil {
		return err
	}
	if err := a.put(ctx, h, key(outcomes, h.Outcome), data); err != nil {
		return err
	}
	return a.SetHead(ctx, h)
}

// mostForImportance bounds the trials that parameter importance looks at; they are spread over the ranks.
const mostForImportance = 5000

// finishBoard writes a leaderboard's records in order. The winner comes last, once it has been judged.
func (a *Archive) finishBoard(ctx context.Context, name string, index int, board *api.Board, seed uint64, out *json.Encoder) error {
	verdict := *cmp.Or(board.Verdict, &api.Verdict{})
	every := 1 + board.Trials/mostForImportance
	board.Trials, board.Verdict, board.Varying = 0, nil, []string{}
	var winner *Record
	var judge *score.Judge
	var front []*Record
	var params []map[string]string
	var values []float64
	twins, varying := map[string]bool{}, map[string]bool{}
	query := "SELECT id, 0 FROM trials WHERE sweep = ? AND board = ? ORDER BY " + ranking
	err := a.records(ctx, query, []any{name, index}, func(r *Record) error {
		board.Trials++
		tied, seen := twins[r.Twin]
		r.Rank, r.Folded, r.Tied = board.Trials, seen, tied
		if winner == nil {
			winner = r
		}
		if !r.Folded && r.Tier == TierComplete {
			var evidence score.Evidence
			if err := json.Unmarshal(r.Evidence, &evidence); err != nil {
				return err
			}
			if judge == nil {
				judge = score.NewJudge(evidence, seed)
			}
			if r.Tied = judge.Add(evidence) || r == winner; r.Tied && r != winner {
				verdict.Ties++
			}
			if r.Front = !slices.ContainsFunc(front, func(f *Record) bool { return f.Cost <= r.Cost && f.Channels <= r.Channels }); r.Front {
				front = append(front, r)
			}
			if board.Distinct%every == 0 {
				params, values = append(params, r.Params), append(values, r.Keys[0])
			}
		}
		if !r.Folded {
			board.Distinct, twins[r.Twin] = board.Distinct+1, r.Tied
			for _, p := range Params {
				varying[p] = varying[p] || r.Params[p] != winner.Params[p]
			}
		}
		if r.Place = board.Distinct; r == winner {
			return nil
		}
		return out.Encode(r)
	})
	if err != nil || winner == nil {
		return err
	}
	for _, p := range Params {
		if varying[p] {
			board.Varying = append(board.Varying, p)
		}
	}
	for _, p := range search.Importance(params, values) {
		board.Importance = append(board.Importance, api.Share{Name: p.Name, Share: p.Share})
	}
	if judge != nil {
		if corrected, ok := judge.Corrected(); ok {
			verdict.Corrected = new(api.Estimate(corrected))
		}
		board.Verdict, winner.Verdict = &verdict, &verdict
	}
	return out.Encode(winner)
}

// load replaces a sweep's part of the index with its stored outcome.
func (a *Archive) load(ctx context.Context, h Head) (api.Sweep, error) {
	var s api.Sweep
	err := a.unpack(ctx, key(outcomes, h.Outcome), func(d *json.Decoder) error {
		if err := d.Decode(&s); err != nil {
			return err
		}
		return a.write(ctx, func(tx *sql.Tx) error {
			if err := forget(ctx, tx, h.Name); err != nil {
				return err
			}
			add, err := inserter(ctx, tx, h.Name)
			for err == nil && d.More() {
				var data json.RawMessage
				var r Record
				if err = errors.Join(d.Decode(&data), json.Unmarshal(data, &r)); err == nil {
					err = add(&r, data)
				}
			}
			return errors.Join(err, setStatus(ctx, tx, s, h.Outcome.String()))
		})
	})
	return s, err
}
