package index

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/search/score"
)

// Writer changes one sweep's part of the index, within a transaction.
type Writer struct {
	// ctx is never cancelled. The transaction ends with the caller's context, and statements that watched it too would
	// each start a goroutine.
	ctx             context.Context
	tx              *sql.Tx
	sweep           string
	trials, records *sql.Stmt
	metrics         []score.Metric
}

// Write calls change with the index locked against every other writer, in this process or another. Readers see all of
// its changes or none, and none if it returns an error.
func (x *Index) Write(ctx context.Context, sweep string, change func(*Writer) error) error {
	x.writing.Lock()
	defer x.writing.Unlock()
	tx, err := x.db.BeginTx(ctx, nil)
	if err != nil {
		return fmt.Errorf("writing the index: %w", err)
	}
	defer tx.Rollback()
	w := &Writer{ctx: context.WithoutCancel(ctx), tx: tx, sweep: sweep, metrics: score.Catalog()}
	if err := change(w); err != nil {
		return fmt.Errorf("writing the index: %w", err)
	}
	return tx.Commit()
}

// Clear removes the sweep's rows and its entry.
func (w *Writer) Clear() error {
	if _, err := w.tx.ExecContext(w.ctx, "DELETE FROM trials WHERE sweep = ?", w.sweep); err != nil {
		return err
	}
	_, err := w.tx.ExecContext(w.ctx, "DELETE FROM sweeps WHERE name = ?", w.sweep)
	return err
}

// SetEntry records the sweep's state, and where its rows come from.
func (w *Writer) SetEntry(e Entry) error {
	status, err := json.Marshal(e.Sweep)
	if err != nil {
		return err
	}
	outcome := ""
	if e.Outcome != (digest.Sum{}) {
		outcome = e.Outcome.String()
	}
	_, err = w.tx.ExecContext(w.ctx, "INSERT OR REPLACE INTO sweeps VALUES (?, ?, ?)", w.sweep, outcome, status)
	return err
}

// Add adds a record, which the caller also gives as JSON. It replaces the trial's earlier row on that leaderboard.
func (w *Writer) Add(r *leaderboard.Record, data []byte) error {
	if err := w.prepare(); err != nil {
		return err
	}
	labels := r.Trial
	for _, name := range leaderboard.Params {
		labels += " " + r.Params[name]
	}
	args := []any{w.sweep, r.Board, r.Subject, r.Target, r.Scope, r.Trial, r.Status, r.Tier,
		r.Keys[0], r.Keys[1], r.Keys[2], r.Cost, r.Channels, r.Order, r.Variant,
		r.Rank, r.Place, r.Folded, r.Front, strings.ToLower(labels), r.Pair}
	for _, name := range leaderboard.Params {
		args = append(args, r.Params[name])
	}
	for _, m := range w.metrics {
		if value, ok := r.Metrics[m.Name]; ok {
			args = append(args, value)
		} else {
			args = append(args, nil)
		}
	}
	if _, err := w.trials.ExecContext(w.ctx, args...); err != nil {
		return err
	}
	_, err := w.records.ExecContext(w.ctx, []byte(r.Evidence), data)
	return err
}

// prepare compiles the statements of Add, once for each transaction.
func (w *Writer) prepare() (err error) {
	if w.records != nil {
		return nil
	}
	_, insert := schema()
	if w.trials, err = w.tx.PrepareContext(w.ctx, insert); err != nil {
		return err
	}
	w.records, err = w.tx.PrepareContext(w.ctx, "INSERT INTO records VALUES (last_insert_rowid(), ?, ?)")
	return err
}
