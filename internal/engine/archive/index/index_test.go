package index

import (
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, dir, storeID string) *Index {
	x, err := Open(t.Context(), dir, storeID)
	must(t, err)
	t.Cleanup(func() { must(t, x.Close()) })
	return x
}

func add(t *testing.T, x *Index, sweep string, records ...*leaderboard.Record) {
	must(t, x.Write(t.Context(), sweep, func(w *Writer) error {
		for _, r := range records {
			data, err := json.Marshal(r)
			must(t, err)
			must(t, w.Add(r, data))
		}
		return w.SetEntry(Entry{Sweep: api.Sweep{Name: sweep}})
	}))
}

func record(subject, trial string, auc float64, params map[string]string) *leaderboard.Record {
	row := api.Row{BoardID: api.BoardID{Subject: subject}, Trial: trial, Params: params, Metrics: api.Metrics{"auc": auc}}
	return &leaderboard.Record{Row: row, Board: int(subject[0]), Keys: [3]float64{auc}}
}

func trials(t *testing.T, x *Index, sweep string, q api.Query) string {
	t.Helper()
	records, err := x.Records(t.Context(), sweep, q)
	must(t, err)
	var ids []string
	for _, r := range records {
		ids = append(ids, r.Trial)
	}
	return strings.Join(ids, " ")
}

func TestTheIndexRanksAsRecordsDo(t *testing.T) {
	x, random := open(t, t.TempDir(), ""), rand.New(rand.NewPCG(1, 2))
	var records []*leaderboard.Record
	for _, i := range random.Perm(400) {
		r := record("a", fmt.Sprint("t", i), 0, nil)
		r.Tier, r.Order, r.Variant, r.Cost = random.IntN(2), random.IntN(2), random.IntN(2), float64(random.IntN(2))
		for k := range r.Keys {
			r.Keys[k] = float64(random.IntN(2))
		}
		records = append(records, r)
	}
	add(t, x, "s", records...)
	var last *leaderboard.Record
	seen := 0
	must(t, x.InOrder(t.Context(), "s", 'a', func(r *leaderboard.Record) error {
		if last != nil && !last.Before(r) {
			t.Errorf("%+v comes before %+v", last, r)
		}
		last = r
		seen++
		return nil
	}))
	if seen != len(records) {
		t.Errorf("%d of %d records came back", seen, len(records))
	}
}

func TestQueries(t *testing.T) {
	x := open(t, t.TempDir(), "")
	add(t, x, "other", record("a", "zz", 1, nil))
	add(t, x, "s", record("a", "a1", 0.1, nil))
	add(t, x, "s",
		record("a", "a1", 0.7, map[string]string{"classifier": "SVM"}), // It replaces the trial's earlier row.
		record("a", "a2", 0.9, map[string]string{"classifier": "logistic", "context": "3"}),
		record("b", "b1", 0.8, map[string]string{"classifier": "100% it's"}))
	for want, q := range map[string]api.Query{
		"a2 a1 b1": {},
		"a2 b1":    {Top: 1},
		"a2 a1":    {BoardID: api.BoardID{Subject: "a"}},
		"a1":       {Filter: "svm"},
		"a2":       {Sort: "context", Descending: true, Limit: 1},
		"b1":       {Filter: "% it's"},
		"b1 a2":    {Sort: "auc", Offset: 1},
		"":         {Trial: "zz"},
	} {
		if got := trials(t, x, "s", q); got != want {
			t.Errorf("%+v gives %q, want %q", q, got, want)
		}
	}
	if _, err := x.Records(t.Context(), "s", api.Query{Sort: "acu"}); !fault.IsInput(err) {
		t.Errorf("an unknown column gives %v", err)
	}
}

func TestAFailedWriteChangesNothing(t *testing.T) {
	x, stop := open(t, t.TempDir(), ""), errors.New("stop")
	add(t, x, "s", record("a", "a1", 0.5, nil))
	err := x.Write(t.Context(), "s", func(w *Writer) error { return errors.Join(w.Clear(), stop) })
	if got := trials(t, x, "s", api.Query{}); !errors.Is(err, stop) || got != "a1" {
		t.Errorf("error %v, trials %q", err, got)
	}
}

func TestADamagedFileIsReplaced(t *testing.T) {
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, FileName("")), slices.Repeat([]byte("junk"), 4096), 0o644))
	x := open(t, dir, "")
	add(t, x, "s", record("a", "a1", 0.5, nil))
	if got := trials(t, x, "s", api.Query{}); got != "a1" {
		t.Errorf("trials %q", got)
	}
}
