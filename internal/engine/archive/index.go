package archive

import (
	"cmp"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"modernc.org/sqlite"
	sqlitelib "modernc.org/sqlite/lib"

	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/search"
	"github.com/szsweep/szsweep/search/score"
)

// Record is a row with what the archive needs to rank it and to find its results again.
type Record struct {
	api.Row
	Spec   search.Trial `json:"spec"`
	Result digest.Sum   `json:"result,omitzero"`
	// Board is the leaderboard's place among the sweep's.
	Board int `json:"board"`
	// Place is the rank with folded rows left out.
	Place int `json:"place"`
	// Tier, then Keys from the highest, then Cost, Order and Variant from the lowest, rank a leaderboard.
	Tier    int        `json:"tier"`
	Keys    [3]float64 `json:"keys"`
	Variant int        `json:"variant"`
	// Twin is shared by trials that the ranking metric cannot tell apart; Pair by those that differ in scope alone.
	Twin string `json:"twin"`
	Pair string `json:"pair"`
	// Evidence is in the index while a sweep runs, and always in the stored result.
	Evidence json.RawMessage `json:"-"`
}

// Params lists the keys that a row's parameters can have, in the order of a pipeline.
var Params = []string{"preprocess", "channels", "window", "step", "features", "pool", "select", "balance",
	"classifier", "combine", "threshold", "alarm", "scope"}

const ranking = "tier, key0 DESC, key1 DESC, key2 DESC, cost, ord, variant, trial"

// Before reports whether r ranks above other, as the index ranks them.
func (r *Record) Before(other *Record) bool {
	return cmp.Or(cmp.Compare(r.Tier, other.Tier), slices.Compare(other.Keys[:], r.Keys[:]), cmp.Compare(r.Cost, other.Cost),
		cmp.Compare(r.Order, other.Order), cmp.Compare(r.Variant, other.Variant), cmp.Compare(r.Trial, other.Trial)) < 0
}

// schema keeps what queries scan in a narrow table, apart from the records that they return.
var schema = sync.OnceValues(func() (tables, insert string) {
	columns := strings.Fields("sweep board subject target scope trial status tier key0 key1 key2 cost channels ord variant rank place folded front labels")
	for _, name := range Params {
		columns = append(columns, "p_"+name)
	}
	for _, m := range score.Catalog() {
		columns = append(columns, "m_"+m.Name)
	}
	list := strings.Join(columns, ", ")
	return `CREATE TABLE IF NOT EXISTS sweeps (name TEXT PRIMARY KEY, outcome TEXT, status TEXT);
		CREATE TABLE IF NOT EXISTS trials (id INTEGER PRIMARY KEY AUTOINCREMENT, ` + list + `, UNIQUE (sweep, board, trial));
		CREATE INDEX IF NOT EXISTS boards ON trials (sweep, subject, target, scope);
		CREATE TABLE IF NOT EXISTS records (id INTEGER PRIMARY KEY, evidence BLOB, record BLOB);
		CREATE TRIGGER IF NOT EXISTS tidy AFTER DELETE ON trials BEGIN DELETE FROM records WHERE id = old.id; END`,
		"INSERT OR REPLACE INTO trials (" + list + ") VALUES (?" + strings.Repeat(", ?", len(columns)-1) + ")"
})

// openIndex names the file after its schema, so that releases with different schemas each build their own.
// It is never synced to disk: one that a power cut has damaged is thrown away.
func openIndex(ctx context.Context, home string) (*sql.DB, error) {
	tables, _ := schema()
	path, err := filepath.Abs(filepath.Join(home, "index-"+digest.Of(tables).String()[:8]+".db"))
	if err == nil {
		err = os.MkdirAll(home, 0o750)
	}
	if err != nil {
		return nil, fault.Inputf("cannot make the home folder: %w; choose another with --home", err)
	}
	source := (&url.URL{Scheme: "file", Path: path}).String() + "?_txlock=immediate&_pragma=busy_timeout(60000)" +
		"&_pragma=synchronous(OFF)&_pragma=journal_mode(WAL)&_pragma=recursive_triggers(ON)"
	for again := true; ; again = false {
		db, err := sql.Open("sqlite", source)
		if err != nil {
			return nil, err
		}
		if _, err = db.ExecContext(ctx, tables); err == nil {
			return db, nil
		}
		err = errors.Join(err, db.Close())
		cause, ok := errors.AsType[*sqlite.Error](err)
		if !again || !ok || (cause.Code() != sqlitelib.SQLITE_NOTADB && cause.Code() != sqlitelib.SQLITE_CORRUPT) {
			return nil, fmt.Errorf("opening the index %s: %w; it is rebuilt if you delete it", path, err)
		}
		for _, suffix := range []string{"", "-wal", "-shm"} {
			_ = os.Remove(path + suffix) // the second attempt reports one that stays
		}
	}
}

func (a *Archive) write(ctx context.Context, change func(*sql.Tx) error) error {
	a.writing.Lock()
	defer a.writing.Unlock()
	tx, err := a.db.BeginTx(ctx, nil)
	if err != nil {
		return fmt.Errorf("writing the index: %w", err)
	}
	defer tx.Rollback()
	if err := change(tx); err != nil {
		return fmt.Errorf("writing the index: %w", err)
	}
	return tx.Commit()
}

func forget(ctx context.Context, tx *sql.Tx, name string) error {
	if _, err := tx.ExecContext(ctx, "DELETE FROM trials WHERE sweep = ?", name); err != nil {
		return err
	}
	_, err := tx.ExecContext(ctx, "DELETE FROM sweeps WHERE name = ?", name)
	return err
}

func setStatus(ctx context.Context, tx *sql.Tx, s api.Sweep, outcome string) error {
	data, err := json.Marshal(s)
	if err == nil {
		_, err = tx.ExecContext(ctx, "INSERT OR REPLACE INTO sweeps VALUES (?, ?, ?)", s.Name, outcome, data)
	}
	return err
}

// Reset empties the index of a sweep that starts to run.
func (a *Archive) Reset(ctx context.Context, s api.Sweep) error {
	return a.write(ctx, func(tx *sql.Tx) error {
		return errors.Join(forget(ctx, tx, s.Name), setStatus(ctx, tx, s, ""))
	})
}

// Update records a running sweep's state and new rows. A trial's row replaces its earlier one.
func (a *Archive) Update(ctx context.Context, s api.Sweep, records []Record) error {
	return a.write(ctx, func(tx *sql.Tx) error {
		add, err := inserter(ctx, tx, s.Name)
		for i := 0; err == nil && i < len(records); i++ {
			var data []byte
			if data, err = json.Marshal(&records[i]); err == nil {
				err = add(&records[i], data)
			}
		}
		return errors.Join(err, setStatus(ctx, tx, s, ""))
	})
}

// inserter returns a function that adds a record, given with its JSON.
func inserter(ctx context.Context, tx *sql.Tx, sweep string) (func(*Record, []byte) error, error) {
	_, insert := schema()
	trials, err := tx.PrepareContext(ctx, insert)
	if err != nil {
		return nil, err
	}
	records, err := tx.PrepareContext(ctx, "INSERT INTO records VALUES (last_insert_rowid(), ?, ?)")
	if err != nil {
		return nil, err
	}
	metrics := score.Catalog()
	// The transaction ends with ctx; statements that watched it too would each start a goroutine.
	ctx = context.WithoutCancel(ctx)
	return func(r *Record, data []byte) error {
		labels := r.Trial
		for _, name := range Params {
			labels += " " + r.Params[name]
		}
		args := []any{sweep, r.Board, r.Subject, r.Target, r.Scope, r.Trial, r.Status, r.Tier, r.Keys[0], r.Keys[1], r.Keys[2],
			r.Cost, r.Channels, r.Order, r.Variant, r.Rank, r.Place, r.Folded, r.Front, strings.ToLower(labels)}
		for _, name := range Params {
			args = append(args, r.Params[name])
		}
		for _, m := range metrics {
			if value, ok := r.Metrics[m.Name]; ok {
				args = append(args, value)
			} else {
				args = append(args, nil)
			}
		}
		if _, err := trials.ExecContext(ctx, args...); err != nil {
			return err
		}
		_, err := records.ExecContext(ctx, []byte(r.Evidence), data)
		return err
	}, nil
}
