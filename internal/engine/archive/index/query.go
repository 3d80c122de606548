package index

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/spell"
	"github.com/szsweep/szsweep/search/score"
)

// Visitor is called with each record of a query, and may keep it. An error ends the query.
type Visitor = func(*leaderboard.Record) error

// selection returns the SQL of a query from FROM to the end of WHERE, with its arguments. The ranks in it are valid only
// if ranked is set, because they cost a sort while a sweep runs.
func (x *Index) selection(ctx context.Context, name string, q api.Query, ranked bool) (string, []any, error) {
	entry, err := x.Entry(ctx, name)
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
	if ranked && entry.Outcome == (digest.Sum{}) { // A running sweep is ranked as it stands.
		ranks = "row_number() OVER w AS at, row_number() OVER w AS shown"
		inner += " WINDOW w AS (PARTITION BY board ORDER BY " + ranking + ")"
	}
	sortBy, err := sortColumn(q.Sort)
	const columns = "id, board, trial, folded, front, labels"
	source := "SELECT " + columns + ", " + sortBy + " AS sorted, " + ranks
	if q.Varied {
		source = "SELECT " + columns + ", sorted, at, " +
			"row_number() OVER (PARTITION BY board ORDER BY folded, tier, nth > 1, at) AS shown FROM (" +
			source + ", tier, " + placeInPipeline() + " AS nth FROM trials WHERE " + inner + ")"
	} else {
		source += " FROM trials WHERE " + inner
	}
	text := "FROM (" + source + ") WHERE true"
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
		text += " AND NOT folded"
	}
	if q.Distinct || q.Varied {
		top = " AND shown <= ?"
	}
	if q.Top > 0 {
		text, args = text+top, append(args, q.Top)
	}
	return text, args, err
}

// placeInPipeline returns the SQL of a row's rank among those that differ from it only in how scores become alarms.
func placeInPipeline() string {
	same := "board"
	for _, name := range leaderboard.Params {
		if !slices.Contains(leaderboard.Decisions, name) {
			same += ", p_" + name
		}
	}
	return "row_number() OVER (PARTITION BY " + same + " ORDER BY " + ranking + ")"
}

// sortColumn maps a user's word to a column. Only names from our own lists reach the SQL text.
func sortColumn(word string) (string, error) {
	columns := map[string]string{"": "NULL", "rank": "NULL", "cost": "cost", "order": "ord"}
	for _, name := range leaderboard.Params {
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

// Count returns how many rows a query has, without its Offset and Limit.
func (x *Index) Count(ctx context.Context, name string, q api.Query) (int, error) {
	text, args, err := x.selection(ctx, name, q, q.Top > 0)
	if err != nil {
		return 0, err
	}
	var n int
	err = x.db.QueryRowContext(ctx, "SELECT count(*) "+text, args...).Scan(&n)
	return n, err
}

// Each calls visit with each record of a query.
func (x *Index) Each(ctx context.Context, name string, q api.Query, visit Visitor) error {
	text, args, err := x.selection(ctx, name, q, true)
	if err != nil {
		return err
	}
	order := "sorted NULLS LAST, board, at"
	switch {
	case q.Descending && (q.Sort == "" || q.Sort == "rank"):
		order = "board, at DESC"
	case q.Descending:
		order = "sorted DESC NULLS LAST, board, at"
	case q.Varied:
		order = "sorted NULLS LAST, board, shown"
	}
	limit := -1
	if q.Limit > 0 {
		limit = q.Limit
	}
	query := "SELECT id, at " + text + " ORDER BY " + order + " LIMIT ? OFFSET ?"
	return x.records(ctx, query, append(args, limit, max(0, q.Offset)), visit)
}

// Records returns the records of a query.
func (x *Index) Records(ctx context.Context, name string, q api.Query) ([]*leaderboard.Record, error) {
	var all []*leaderboard.Record
	err := x.Each(ctx, name, q, func(r *leaderboard.Record) error { all = append(all, r); return nil })
	return all, err
}

// records visits the records whose ids and ranks a query gives. They are fetched one at a time,
// so that only the narrow table is ever sorted.
func (x *Index) records(ctx context.Context, query string, args []any, visit Visitor) error {
	tx, err := x.db.BeginTx(ctx, &sql.TxOptions{ReadOnly: true})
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
		r := &leaderboard.Record{Evidence: evidence}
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
func (x *Index) Shared(ctx context.Context, name string, boards []int, visit Visitor) error {
	args := []any{name, boards[0], api.Complete, name, api.Complete}
	for _, board := range boards {
		args = append(args, board)
	}
	return x.records(ctx, `SELECT id, 0 FROM trials WHERE sweep = ? AND board = ? AND status = ? AND trial IN
		(SELECT trial FROM trials WHERE sweep = ? AND status = ?
		AND board IN (?`+strings.Repeat(", ?", len(boards)-1)+`)
		GROUP BY trial HAVING count(*) = ?) ORDER BY ord, variant`, append(args, len(boards)), visit)
}

// InOrder visits the records of one leaderboard from the best to the worst. It leaves their Rank at 0.
func (x *Index) InOrder(ctx context.Context, name string, board int, visit Visitor) error {
	query := "SELECT id, 0 FROM trials WHERE sweep = ? AND board = ? ORDER BY " + ranking
	return x.records(ctx, query, []any{name, board}, visit)
}
