package archive

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/szsweep/szsweep/internal/engine/archive/history"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/infra/store"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newStore(t *testing.T, dir string) *store.Store {
	s, err := store.Open(t.Context(), store.Config{URL: dir, Create: true})
	must(t, err)
	t.Cleanup(s.Close)
	return s
}

// openIn opens an archive as another process would. Unless local, the home counts as being on a shared file system.
func openIn(t *testing.T, s *store.Store, home string, local bool) *Archive {
	at, err := locate(home, s, func(string) bool { return local })
	must(t, err)
	a, err := open(t.Context(), s, at)
	must(t, err)
	t.Cleanup(func() { must(t, a.Close()) })
	return a
}

// running is a run of the sweep s that has recorded one trial.
type running struct {
	archive *Archive
	head    history.Head
	state   api.Sweep
}

func start(t *testing.T, a *Archive, trial string) running {
	h, err := a.Prepare(t.Context(), &study.Revision{Name: "s", File: trial}, "/data")
	must(t, err)
	must(t, a.SetHead(t.Context(), h))
	s := api.Sweep{Name: "s", Revision: h.Revision.String(), State: api.Running, Updated: time.Now(), Progress: 0.5,
		Boards: []api.Board{{Trials: 1}}}
	must(t, a.Reset(t.Context(), s))
	record := leaderboard.Record{Row: api.Row{Trial: trial}, Evidence: []byte(`{"value": 0.9}`)}
	must(t, a.Update(t.Context(), s, []leaderboard.Record{record}))
	return running{a, h, s}
}

func (r running) finish(t *testing.T) {
	r.state.State = api.Done
	must(t, r.archive.Finish(t.Context(), r.head, r.state, 1, nil))
}

func checkTrial(t *testing.T, a *Archive, want string) {
	t.Helper()
	_, err := a.Sweep(t.Context(), "s")
	must(t, err)
	records, err := a.Records(t.Context(), "s", api.Query{})
	must(t, err)
	if len(records) != 1 || records[0].Trial != want {
		t.Errorf("got %+v, want the one trial %s", records, want)
	}
}

func TestReadingAnotherStoreDoesNotDisturbARun(t *testing.T) {
	home, first, second := t.TempDir(), newStore(t, t.TempDir()), newStore(t, t.TempDir())
	start(t, openIn(t, first, home, true), "old").finish(t)
	run := start(t, openIn(t, second, home, true), "new")
	checkTrial(t, openIn(t, first, home, true), "old")
	run.finish(t)
	checkTrial(t, openIn(t, second, home, true), "new")
}

func TestASlowReaderDoesNotLoadAnOldOutcomeOverARerun(t *testing.T) {
	home, s := t.TempDir(), newStore(t, t.TempDir())
	runner, reader := openIn(t, s, home, true), openIn(t, s, home, true)
	start(t, runner, "old").finish(t)
	stale, err := reader.Head(t.Context(), "s")
	must(t, err)
	rerun := start(t, runner, "new")
	must(t, reader.refresh(t.Context(), stale))
	rerun.finish(t)
	checkTrial(t, reader, "new")
}

func TestNoDatabaseIsKeptOnASharedFileSystem(t *testing.T) {
	home := t.TempDir()
	s := newStore(t, filepath.Join(home, "store"))
	t.Setenv("TMPDIR", t.TempDir())
	run := start(t, openIn(t, s, home, false), "one")

	t.Setenv("TMPDIR", t.TempDir()) // Another machine has another temporary folder.
	elsewhere := openIn(t, s, home, false)
	state, err := elsewhere.Sweep(t.Context(), "s")
	if err != nil || state.State != api.Running || state.Progress != 0.5 {
		t.Errorf("another machine sees %+v; error %v", state, err)
	}
	run.finish(t)
	checkTrial(t, elsewhere, "one")
	if databases, _ := filepath.Glob(filepath.Join(home, "*.db*")); databases != nil {
		t.Errorf("the home holds %q", databases)
	}
}

func TestAMovedHomeKeepsItsIndex(t *testing.T) {
	ids := map[string]bool{}
	for range 2 {
		home := t.TempDir()
		must(t, os.Mkdir(filepath.Join(home, "store"), 0o755))
		at, err := locate(home, newStore(t, filepath.Join(home, "store")), func(string) bool { return true })
		must(t, err)
		ids[at.indexID] = true
	}
	if len(ids) != 1 {
		t.Errorf("the index's name depends on where the home is: %v", ids)
	}
}
