package archive

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/spell"
	"github.com/szsweep/szsweep/search/score"
)

// silence is how long a run on one machine may go without a word before it counts as interrupted.
const silence = 15 * time.Second

// Sweep returns the state of a sweep, first bringing the index up to date with the store.
func (a *Archive) Sweep(ctx context.Context, name string) (api.Sweep, error) {
	h, err := a.Head(ctx, name)
	if err != nil {
		return api.Sweep{}, err
	}
	a.loading.Lock()
	defer a.loading.Unlock()
	s, outcome, err := a.indexed(ctx, name)
	switch {
	case err != nil:
		return s, err
	case h.Outcome != [16]byte{} && outcome != h.Outcome.String():
		return a.load(ctx, h)
	case s.Revision != h.Revision.String():
		s = api.Sweep{Name: name, Revision: h.Revision.String(), State: h.State, Submitted: h.Submitted, Updated: h.Submitted}
		err = a.Reset(ctx, s)
	}
	if s.State = h.State; s.State == api.Running && h.Root != "" && time.Since(s.Updated) > silence {
		s.State, s.Left, s.Extracting = api.Interrupted, nil, nil
	}
	return s, err
}

func (a *Archive) indexed(ctx context.Context, name string) (s api.Sweep, outcome string, err error) {
	var status []byte
	err = a.db.QueryRowContext(ctx, "SELECT outcome, status FROM sweeps WHERE name = ?", name).Scan(&outcome, &status)
	if errors.Is(err, sql.ErrNoRows) {
		return s, "", nil
	} else if err != nil {
		return s, "", fmt.Errorf("reading the index: %w", err)
	}
	return s, outcome, json.Unmarshal(status, &s)
}

// Sweeps returns the state of every sweep, the latest first.
func (a *Archive) Sweeps(ctx context.Context) ([]api.Sweep, error) {
	all, _, err := a.Heads(ctx)
	sweeps := make([]api.Sweep, len(all))
	for i, h := range all {
		if sweeps[i], err = a.Sweep(ctx, h.Name); err != nil {
			sweeps[i] = api.Sweep{Name: h.Name, State: api.Stopped, Submitted: h.Submitted, Error: err.Error()}
			err = ctx.Err()
		}
	}
	return sweeps, err
}

// selection is the part of a query from FROM to the end of WHERE. Its ranks hold only if ranked is set,
// since they cost a sort while a sweep runs.
func (a *Archive) selection(ctx context.Context, name string, q api.Query, ranked bool) (string, []any, error) {
	_, outcome, err := a.indexed(ctx, name)
	if err != nil {
		return "", nil, err
	}
	inner, args := "sweep = ?", []any{name}
	for column, value := range map[string]string{"subject": q.Subject, "target": q.Target, "scope": q.Scope} {
		if value != "" {
			inner, args = inner+" AND "+column+" = ?", append(args, value)
		}
	}
	ranks := "rank AS at, place AS shown"
	if ranked && outcome == "" { // a running sweep is ranked as it stands
		ranks = "row_number() OVER w AS at, row_number() OVER w AS shown"
		inner += " WINDOW w AS (PARTITION BY board ORDER BY " + ranking + ")"
	}
	sortBy, err := sortColumn(q.Sort)
	text := "FROM (SELECT id, board, trial, folded, front, labels, " + sortBy + " AS sorted, " + ranks + " FROM trials WHERE " + inner + ") WHERE true"
	if q.Trial != "" {
		text, args = text+" AND instr(trial, ?) = 1", append(args, strings.ToLower(q.Trial))
	}
	words := strings.Fields(strings.ToLower(q.Filter))
	for _, word := range words[:min(len(words), 20)] {
		text, args = text+" AND instr(labels, ?) > 0", append(args, word)
	}
	if q.Front {
		text += " AND front"
	}
	top := " AND at <= ?"
	if q.Distinct {
		text, top = text+" AND NOT folded", " AND shown <= ?"
	}
	if q.Top > 0 {
		text, args = text+top, append(args, q.Top)
	}
	return text, args, err
}

// sortColumn maps a user's word to a column. Only names from our own lists reach the SQL text.
func sortColumn(word string) (string, error) {
	columns := map[string]string{"": "NULL", "rank": "NULL", "cost": "cost", "order": "ord"}
	for _, name := range Params {
		columns[name] = "p_" + name
	}
	columns["channels"] = "channels"
	for _, m := range score.Catalog() {
		columns[m.Name] = "m_" + m.Name
	}
	if column, ok := columns[word]; ok {
		return column, nil
	}
	var known []string
	for name := range columns {
		known = append(known, name)
	}
	slices.Sort(known)
	return "", fault.Inputf("cannot sort by %q; %s", word, spell.Hint(word, known[1:]))
}

// Count returns how many rows a query has, without its Offset and Limit. Call Sweep first.
func (a *Archive) Count(ctx context.Context, name string, q api.Query) (int, error) {
	text, args, err := a.selection(ctx, name, q, q.Top > 0)
	if err != nil {
		return 0, err
	}
	var n int
	return n, a.db.QueryRowContext(ctx, "SELECT count(*) "+text, args...).Scan(&n)
}

// Each calls visit with each record of a query. Call Sweep first, which brings the index up to date.
func (a *Archive) Each(ctx context.Context, name string, q api.Query, visit func(*Record) error) error {
	text, args, err := a.selection(ctx, name, q, true)
	if err != nil {
		return err
	}
	order := "sorted NULLS LAST, board, at"
	switch {
	case q.Descending && (q.Sort == "" || q.Sort == "rank"):
		order = "board, at DESC"
	case q.Descending:
		order = "sorted DESC NULLS LAST, board, at"
	}
	limit := -1
	if q.Limit > 0 {
		limit = q.Limit
	}
	return a.records(ctx, "SELECT id, at "+text+" ORDER BY "+order+" LIMIT ? OFFSET ?", append(args, limit, max(0, q.Offset)), visit)
}

// Records returns the records of a query. Call Sweep first.
func (a *Archive) Records(ctx context.Context, name string, q api.Query) ([]*Record, error) {
	var all []*Record
	err := a.Each(ctx, name, q, func(r *Record) error { all = append(all, r); return nil })
	return all, err
}

// records visits the records whose ids and ranks a query gives. They are fetched one at a time,
// so that only the narrow table is ever sorted.
func (a *Archive) records(ctx context.Context, query string, args []any, visit func(*Record) error) error {
	tx, err := a.db.BeginTx(ctx, &sql.TxOptions{ReadOnly: true})
	if err != nil {
		return fmt.Errorf("reading the index: %w", err)
	}
	defer tx.Rollback()
	fetch, err := tx.PrepareContext(ctx, "SELECT evidence, record FROM records WHERE id = ?")
	if err != nil {
		return fmt.Errorf("reading the index: %w", err)
	}
	rows, err := tx.QueryContext(ctx, query, args...)
	if err != nil {
		return fmt.Errorf("reading the index: %w", err)
	}
	defer rows.Close()
	for rows.Next() {
		var id int64
		var rank int
		var evidence, data []byte
		if err := rows.Scan(&id, &rank); err != nil {
			return err
		}
		if err := fetch.QueryRow(id).Scan(&evidence, &data); err != nil {
			return fmt.Errorf("reading the index: %w", err)
		}
		r := &Record{Evidence: evidence}
		if err := json.Unmarshal(data, r); err != nil {
			return fmt.Errorf("reading the index: %w", err)
		}
		r.Rank = rank
		if err := visit(r); err != nil {
			return err
		}
	}
	return rows.Err()
}

// Shared visits, in the order proposed, the first board's record of each trial that is complete on all of the boards.
func (a *Archive) Shared(ctx context.Context, name string, boards []int, visit func(*Record) error) error {
	args := []any{name, boards[0], api.Complete, name, api.Complete}
	for _, board := range boards {
		args = append(args, board)
	}
	return a.records(ctx, `SELECT id, 0 FROM trials WHERE sweep = ? AND board = ? AND status = ? AND trial IN
		(SELECT trial FROM trials WHERE sweep = ? AND status = ? AND board IN (?`+strings.Repeat(", ?", len(boards)-1)+`)
		GROUP BY trial HAVING count(*) = ?) ORDER BY ord, variant`, append(args, len(boards)), visit)
}
