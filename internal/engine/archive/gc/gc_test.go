package gc

import (
	"strings"
	"testing"
	"time"

	"github.com/szsweep/szsweep/internal/engine/archive/history"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/infra/store"
	"github.com/szsweep/szsweep/internal/lib/digest"
)

// past is a negative age, so that no object is spared for being new.
const past = -time.Hour

// fixture is a store with a finished sweep, an object that it used, one that it did not, and a file that is not ours.
type fixture struct {
	*testing.T
	store   *store.Store
	history *history.History
	head    history.Head
}

func scores(name string) string { return keys.Key{Kind: keys.Scores, Sum: digest.Of(name)}.String() }

func (f fixture) must(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func newFixture(t *testing.T) fixture {
	f := fixture{T: t}
	var err error
	f.store, err = store.Open(t.Context(), store.Config{URL: t.TempDir(), Create: true})
	f.must(err)
	t.Cleanup(f.store.Close)
	f.history = history.New(f.store)
	f.head, err = f.history.Prepare(t.Context(), &study.Revision{Name: "s"}, "/data")
	f.must(err)
	f.must(f.history.End(t.Context(), f.head, api.Done, history.Outcome("outcome"), []digest.Sum{digest.Of("used")}))
	for _, key := range []string{scores("used"), scores("unused"), "scores/notes"} {
		f.must(f.store.Put(t.Context(), key, []byte("x")))
	}
	return f
}

func (f fixture) has(key string) bool {
	found, err := f.store.Has(f.Context(), key)
	f.must(err)
	return found
}

func (f fixture) collect(keep time.Duration, dryRun bool) Collected {
	c, err := Collect(f.Context(), f.store, keep, dryRun)
	f.must(err)
	return c
}

func TestOnlyWhatIsOldAndUnusedIsRemoved(t *testing.T) {
	f := newFixture(t)
	if c := f.collect(time.Hour, false); c.Removed != 0 || c.Spared != 1 {
		t.Errorf("while all is new: %+v", c)
	}
	if c := f.collect(past, true); c.Removed != 1 || !f.has(scores("unused")) {
		t.Errorf("a dry run: %+v", c)
	}
	c := f.collect(past, false)
	if c.Removed != 1 || c.Needed != 4 || f.has(scores("unused")) || !f.has(scores("used")) || !f.has("scores/notes") {
		t.Errorf("%+v", c)
	}
}

func TestAnUnfinishedSweepSparesWhatIsNewerThanIt(t *testing.T) {
	f := newFixture(t)
	h, err := f.history.Prepare(t.Context(), &study.Revision{Name: "running"}, "/data")
	f.must(err)
	f.must(f.history.SetHead(t.Context(), h))
	if c := f.collect(past, false); c.Removed != 0 {
		t.Errorf("%+v", c)
	}
}

func TestNothingIsRemovedWhenASweepsNeedsAreUnknown(t *testing.T) {
	f := newFixture(t)
	f.must(f.store.Delete(t.Context(), keys.Key{Kind: history.Revisions, Sum: f.head.Revision}.String()))
	_, err := Collect(t.Context(), f.store, past, false)
	if err == nil || !strings.Contains(err.Error(), "nothing was removed") || !f.has(scores("unused")) {
		t.Errorf("error %v", err)
	}
}
