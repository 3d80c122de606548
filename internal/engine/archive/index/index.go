// Package index sorts and filters leaderboards in SQLite. It holds nothing that lasts: a finished sweep's rows are
// loaded from the store, and a running sweep's are written again when it resumes.
package index

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"modernc.org/sqlite"
	sqlitelib "modernc.org/sqlite/lib"

	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/search/score"
)

// Index is an open database of leaderboards. It is safe for concurrent use, also by several processes of one machine.
type Index struct {
	db      *sql.DB
	writing sync.Mutex
}

// ranking is [leaderboard.Record.Before] in SQL.
const ranking = "tier, key0 DESC, key1 DESC, key2 DESC, cost, ord, variant, trial"

// schema keeps what queries scan in a narrow table, apart from the records that they return.
var schema = sync.OnceValues(func() (tables, insert string) {
	columns := strings.Fields("sweep board subject target scope trial status tier key0 key1 key2 " +
		"cost channels ord variant rank place folded front labels pair")
	for _, name := range leaderboard.Params {
		columns = append(columns, "p_"+name)
	}
	for _, m := range score.Catalog() {
		columns = append(columns, "m_"+m.Name)
	}
	list := strings.Join(columns, ", ")
	return `CREATE TABLE IF NOT EXISTS sweeps (name TEXT PRIMARY KEY, outcome TEXT, status TEXT);
		CREATE TABLE IF NOT EXISTS trials (id INTEGER PRIMARY KEY AUTOINCREMENT, ` + list +
			`, UNIQUE (sweep, board, trial));
		CREATE INDEX IF NOT EXISTS boards ON trials (sweep, subject, target, scope);
		CREATE TABLE IF NOT EXISTS records (id INTEGER PRIMARY KEY, evidence BLOB, record BLOB);
		CREATE TRIGGER IF NOT EXISTS tidy AFTER DELETE ON trials BEGIN DELETE FROM records WHERE id = old.id; END`,
		"INSERT OR REPLACE INTO trials (" + list + ") VALUES (?" + strings.Repeat(", ?", len(columns)-1) + ")"
})

// Open opens the index of a store in dir, which must be a folder on a local disk: SQLite's write-ahead log works
// through shared memory. storeID tells the store from others whose indexes are in dir.
//
// The file's name also depends on the schema, so that releases with different schemas each build their own. It is never
// synced to disk, and one that a power cut has damaged is replaced.
func Open(ctx context.Context, dir, storeID string) (*Index, error) {
	path, err := filepath.Abs(filepath.Join(dir, FileName(storeID)))
	if err != nil {
		return nil, err
	}
	db, err := connect(ctx, path)
	cause, ok := errors.AsType[*sqlite.Error](err)
	if ok && (cause.Code() == sqlitelib.SQLITE_NOTADB || cause.Code() == sqlitelib.SQLITE_CORRUPT) {
		for _, suffix := range []string{"", "-wal", "-shm"} {
			_ = os.Remove(path + suffix) // The second attempt reports a file that stays.
		}
		db, err = connect(ctx, path)
	}
	if err != nil {
		return nil, fmt.Errorf("opening the index %s: %w; it is rebuilt if you delete it", path, err)
	}
	return &Index{db: db}, nil
}

// FileName returns the name of the file that [Open] uses for a store.
func FileName(storeID string) string {
	tables, _ := schema()
	return "index-" + digest.Of(tables + storeID).String()[:16] + ".db"
}

func connect(ctx context.Context, path string) (*sql.DB, error) {
	source := (&url.URL{Scheme: "file", Path: path}).String() + "?_txlock=immediate&_pragma=busy_timeout(60000)" +
		"&_pragma=synchronous(OFF)&_pragma=journal_mode(WAL)&_pragma=recursive_triggers(ON)"
	db, err := sql.Open("sqlite", source)
	if err != nil {
		return nil, err
	}
	tables, _ := schema()
	if _, err := db.ExecContext(ctx, tables); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

// Close closes the index.
func (x *Index) Close() error { return x.db.Close() }

// Entry says which run of a sweep the index holds. It is zero for a sweep that the index does not have.
type Entry struct {
	Sweep api.Sweep
	// Outcome is the stored outcome that the rows were loaded from. It is zero while a run writes them.
	Outcome digest.Sum
}

// Entry returns a sweep's entry.
func (x *Index) Entry(ctx context.Context, name string) (Entry, error) {
	var e Entry
	var outcome, status []byte
	err := x.db.QueryRowContext(ctx, "SELECT outcome, status FROM sweeps WHERE name = ?", name).Scan(&outcome, &status)
	if errors.Is(err, sql.ErrNoRows) {
		return e, nil
	}
	if err == nil && len(outcome) > 0 {
		err = e.Outcome.UnmarshalText(outcome)
	}
	if err == nil {
		err = json.Unmarshal(status, &e.Sweep)
	}
	if err != nil {
		return e, fmt.Errorf("reading the index: %w", err)
	}
	return e, nil
}
