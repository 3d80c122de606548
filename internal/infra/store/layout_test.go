package store

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/szsweep/szsweep/internal/e2e/clustertest/rig"
)

// places returns the paths under a prefix, as the backend has them.
func (s site) places(t *testing.T, prefix string) (places []string) {
	t.Helper()
	for info, err := range s.backend.list(t.Context(), prefix) {
		rig.Must(t, err)
		places = append(places, info.Key)
	}
	return places
}

// reopen opens the same store again, without the right to make one.
func (s site) reopen(t *testing.T) site {
	t.Helper()
	s.config.Create = false
	again, err := Open(t.Context(), s.config)
	rig.Must(t, err)
	t.Cleanup(again.Close)
	return site{again, s.config}
}

func digests(t *testing.T, s site) {
	var all []string
	for i := range 24 {
		all = append(all, digestKey("scores", i))
		rig.Must(t, s.Put(t.Context(), all[i], []byte(all[i])))
	}
	slices.Sort(all)
	for _, length := range []int{0, 7, 8, 9, 10, 20, len(all[0])} {
		prefix := all[0][:length]
		want := slices.DeleteFunc(slices.Clone(all), func(key string) bool { return !strings.HasPrefix(key, prefix) })
		if got := s.keys(t, prefix); !slices.Equal(got, want) {
			t.Errorf("under %q: got %q, want %q", prefix, got, want)
		}
	}
	name := strings.TrimPrefix(all[0], "scores/")
	if place := s.places(t, "scores/")[0]; place != "scores/"+name[:2]+"/"+name {
		t.Errorf("%s lies at %s", all[0], place)
	}
	if data, err := s.Overlay().Get(t.Context(), all[0]); string(data) != all[0] {
		t.Errorf("through an overlay: %q, %v", data, err)
	}
}

// formatOne checks that a store keeps its layout, also when it loses the file that says which that is.
func formatOne(t *testing.T, s site) {
	ctx := t.Context()
	for _, want := range []layout{flat, sharded} {
		head := digestKey("sweeps", int(want))
		rig.Must(t, s.backend.put(ctx, formatKey, fmt.Appendf(nil, `{"szsweep_store": %d}`, want), nil, false))
		rig.Must(t, s.reopen(t).Put(ctx, head, []byte("head")))
		if places := s.places(t, "sweeps/"); len(places) != 1 || (places[0] == head) != (want == flat) {
			t.Errorf("in format %d, %s lies at %q", want, head, places)
		}
		for _, lose := range []func() error{
			func() error { return s.backend.put(ctx, formatKey, nil, nil, false) },
			func() error { return s.backend.remove(ctx, []string{formatKey}) },
		} {
			rig.Must(t, lose())
			if data, err := s.reopen(t).Get(ctx, head); string(data) != "head" {
				t.Errorf("in format %d, with no marker: %q, %v", want, data, err)
			}
		}
		rig.Must(t, s.reopen(t).Delete(ctx, head))
	}
}

func noStoreIsMade(t *testing.T, s site) {
	if !s.IsNew() || s.reopen(t).IsNew() {
		t.Error("IsNew does not tell the first opening from the second")
	}
	rig.Must(t, s.backend.remove(t.Context(), []string{formatKey}))
	empty, mistyped := s.config, s.config
	mistyped.URL = strings.NewReplacer("s3://sweeps", "s3://swep", "/new/", "/nw/").Replace(s.config.URL)
	for _, config := range []Config{empty, mistyped, empty, mistyped} {
		config.Create = false
		_, err := Open(t.Context(), config)
		wantError(t, err, ErrNoStore)
		wantInputError(t, err, "check --store")
	}
}

func deleteMany(t *testing.T, s site) {
	var keys []string
	for i := range keysPerDelete + 10 {
		keys = append(keys, digestKey("scores", i))
	}
	for _, i := range []int{0, 1, keysPerDelete - 1, keysPerDelete, len(keys) - 1} {
		rig.Must(t, s.Put(t.Context(), keys[i], nil))
	}
	rig.Must(t, s.Delete(t.Context(), keys[1:]...))
	if left := s.keys(t, ""); !slices.Equal(left, keys[:1]) {
		t.Errorf("%q are left", left)
	}
}

func TestAbandonedWritesAreRemoved(t *testing.T) {
	s := folderSite(t)
	stays := map[string]bool{".partial/old": false, ".partial/recent": true, ".partial-old": false,
		"blocks/0a/.partial-old": false, "blocks/0a/.partial-recent": true, "blocks/0a/old": true}
	for name := range stays {
		file := filepath.Join(s.config.URL, name)
		rig.Must(t, errors.Join(os.MkdirAll(filepath.Dir(file), 0o700), os.WriteFile(file, nil, 0o600)))
		if strings.HasSuffix(name, "old") {
			rig.Must(t, os.Chtimes(file, time.Time{}, time.Now().Add(-2*time.Hour)))
		}
	}
	s.RemoveAbandoned(t.Context())
	for name, want := range stays {
		if _, err := os.Stat(filepath.Join(s.config.URL, name)); (err == nil) != want {
			t.Errorf("%s should stay: %v; got %v", name, want, err)
		}
	}
}
