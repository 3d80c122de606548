package inputs

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/szsweep/szsweep/internal/engine/codec"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/timeline"
	"github.com/szsweep/szsweep/internal/infra/store"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/step"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// openStore returns the objects of an empty store, and its folder.
func openStore(t *testing.T) (Stored, string) {
	dir := t.TempDir()
	s, err := store.Open(t.Context(), store.Config{URL: dir, Create: true})
	must(t, err)
	t.Cleanup(s.Close)
	return Stored{Store: s}, dir
}

func isLost(err error, key keys.Key) bool {
	var lost *LostError
	return errors.As(err, &lost) && lost.Key == key
}

func TestADamagedObjectIsLostAndRemoved(t *testing.T) {
	objects, dir := openStore(t)
	key := keys.Key{Kind: keys.Blocks, Sum: digest.Of(1)}
	must(t, objects.Store.Put(t.Context(), key.String(), []byte("features")))
	must(t, filepath.WalkDir(filepath.Join(dir, string(key.Kind)), func(path string, entry os.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		return os.WriteFile(path, []byte("something else, of another length"), 0o644)
	}))
	if _, err := objects.Get(t.Context(), key); !isLost(err, key) {
		t.Errorf("reading it: %v", err)
	}
	if has, err := objects.Store.Has(t.Context(), key.String()); has || err != nil {
		t.Errorf("it is still stored, so nothing would make it again: %v", err)
	}
}

func TestAFailedReadIsNotALoss(t *testing.T) {
	objects, _ := openStore(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := objects.Get(ctx, keys.Timeline(digest.Of(1)))
	var losses Losses
	if !errors.Is(losses.Note(err), context.Canceled) || losses.Err() != nil {
		t.Errorf("%v is noted as %v", err, losses.Err())
	}
	key := keys.Timeline(digest.Of(2))
	if losses.Note(fmt.Errorf("fitting: %w", &LostError{key})) != nil || losses.Note(nil) != nil || !isLost(losses.Err(), key) {
		t.Errorf("a loss is noted as %v", losses.Err())
	}
}

func TestALoaderRemembersATimelineButNotItsAbsence(t *testing.T) {
	objects, _ := openStore(t)
	loader := NewLoader(objects, 1<<20)
	sum, data, err := (&timeline.Timeline{Subject: "ann"}).Encode()
	must(t, err)
	key := keys.Timeline(sum)
	if _, err := loader.Timeline(t.Context(), sum); !isLost(err, key) {
		t.Fatalf("before it is stored: %v", err)
	}
	must(t, objects.Store.Put(t.Context(), key.String(), data))
	for range 2 {
		if c, err := loader.Timeline(t.Context(), sum); err != nil || c.Subject != "ann" {
			t.Fatalf("%+v, %v", c, err)
		}
		must(t, objects.Store.Delete(t.Context(), key.String()))
	}
}

func TestASkippedFitGivesItsReasonAtEveryReading(t *testing.T) {
	objects, _ := openStore(t)
	loader, fit := NewLoader(objects, 1<<20), pipeline.Fit{}
	data, err := codec.Scored{Skipped: "100% of the rows are background"}.Encode()
	must(t, err)
	must(t, objects.Store.Put(t.Context(), keys.Output(keys.Scores, keys.Fit(fit), 5).String(), data))
	for range 2 {
		_, err := loader.Scored(t.Context(), fit, 5)
		if !errors.Is(err, step.ErrInapplicable) || err.Error() != "100% of the rows are background" {
			t.Error(err)
		}
	}
}
