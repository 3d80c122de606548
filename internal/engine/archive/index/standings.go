package index

import (
	"context"
	"database/sql"

	"github.com/szsweep/szsweep/internal/engine/leaderboard"
)

// Standing is what a complete trial is ranked by, and what matches it with the same pipeline in other scopes.
// The fields are those of its [leaderboard.Record].
type Standing struct {
	Board              int
	Scope, Trial, Pair string
	// Pool is the label of the axis pool.
	Pool          string
	Tier, Variant int
	Keys          [3]float64
	Cost          float64
	Folded        bool
}

// Standings returns the complete trials of a subject and target, by leaderboard and rank. It reads the narrow table
// alone, so it suits leaderboards of any length.
func (x *Index) Standings(ctx context.Context, name, subject, target string) ([]Standing, error) {
	var all []Standing
	err := x.scan(ctx, func(rows *sql.Rows) error {
		var s Standing
		err := rows.Scan(&s.Board, &s.Scope, &s.Trial, &s.Pair, &s.Pool, &s.Tier, &s.Variant,
			&s.Keys[0], &s.Keys[1], &s.Keys[2], &s.Cost, &s.Folded)
		all = append(all, s)
		return err
	}, `SELECT board, scope, trial, pair, p_pool, tier, variant, key0, key1, key2, cost, folded FROM trials
		WHERE sweep = ? AND subject = ? AND target = ? AND tier <= ? ORDER BY board, `+ranking,
		name, subject, target, leaderboard.TierUndefined)
	return all, err
}

// Record returns a trial's record on one leaderboard, or nil. Its Rank is 0 while the sweep runs.
func (x *Index) Record(ctx context.Context, name string, board int, trial string) (*leaderboard.Record, error) {
	var found *leaderboard.Record
	query := "SELECT id, rank FROM trials WHERE sweep = ? AND board = ? AND trial = ?"
	err := x.records(ctx, query, []any{name, board, trial}, func(r *leaderboard.Record) error {
		found = r
		return nil
	})
	return found, err
}
