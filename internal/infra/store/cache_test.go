package store

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/szsweep/szsweep/internal/e2e/clustertest/rig"
)

const blockSize = mapFrom + 8

var block = noise(blockSize)

// newCache returns a cache with room for two of the blocks b/0, b/1 and b/2, which are in its store.
func newCache(t *testing.T) *Cache {
	s := folderSite(t)
	for i := range 3 {
		rig.Must(t, s.Put(t.Context(), fmt.Sprint("b/", i), block))
	}
	c, err := NewCache(s.Store, filepath.Join(t.TempDir(), "cache"), 2*(blockSize+trailerSize))
	rig.Must(t, err)
	return c
}

func read(t *testing.T, c *Cache, keys ...string) {
	t.Helper()
	for _, key := range keys {
		data, release, err := c.Map(t.Context(), key)
		if err != nil || !bytes.Equal(data, block) || !aligned(data) {
			t.Errorf("%s: %d bytes, aligned %v, error %v", key, len(data), aligned(data), err)
			continue
		}
		release()
	}
}

func wantDownloads(t *testing.T, c *Cache, want int64) {
	t.Helper()
	if stats := c.Stats(); stats.Downloads != want {
		t.Errorf("got %+v, want %d downloads", stats, want)
	}
}

func TestCacheDownloadsOnce(t *testing.T) {
	c := newCache(t)
	var wg sync.WaitGroup
	for range 16 {
		wg.Go(func() { read(t, c, "b/0", "b/1", "b/0") })
	}
	wg.Wait()
	wantDownloads(t, c, 2)

	rig.Must(t, c.Put(t.Context(), "b/3", block))
	read(t, c, "b/3")
	wantDownloads(t, c, 2)
	_, err := c.store.Get(t.Context(), "b/3")
	rig.Must(t, err)
	_, _, err = c.Map(t.Context(), "b/absent")
	wantError(t, err, ErrNotFound)
}

func TestCacheEvictsTheLeastRecentlyUsed(t *testing.T) {
	c := newCache(t)
	read(t, c, "b/0", "b/1")
	held, release, err := c.Map(t.Context(), "b/1")
	rig.Must(t, err)
	defer release()
	read(t, c, "b/0", "b/2", "b/0")
	wantDownloads(t, c, 3)
	files, _ := filepath.Glob(filepath.Join(c.dir, "*"+cacheSuffix))
	if stats := c.Stats(); len(files) != 2 || stats.Bytes != c.limit || stats.Evictions != 1 {
		t.Errorf("%d files, %+v", len(files), stats)
	}
	if !bytes.Equal(held, block) {
		t.Error("a block changed when it was evicted while mapped")
	}
}

func TestCacheOutlivesItsProcess(t *testing.T) {
	first := newCache(t)
	read(t, first, "b/0", "b/1")
	foreign := filepath.Join(first.dir, "notes.txt")
	rig.Must(t, os.WriteFile(foreign, block, 0o600))
	c, err := NewCache(first.store, first.dir, first.limit)
	rig.Must(t, err)
	read(t, c, "b/0", "b/1")
	wantDownloads(t, c, 0)

	c, err = NewCache(first.store, first.dir, 1)
	rig.Must(t, err)
	read(t, c, "b/0", "b/0")
	wantDownloads(t, c, 2)
	if left, _ := filepath.Glob(filepath.Join(c.dir, "[^.]*")); len(left) != 1 || left[0] != foreign {
		t.Errorf("a cache too small for any block left %q", left)
	}
}

func TestDamagedCopyIsDownloadedAgain(t *testing.T) {
	c := newCache(t)
	read(t, c, "b/0")
	rig.Flip(t, c.path("b/0"))
	read(t, c, "b/0", "b/0")
	if stats := c.Stats(); stats.Downloads != 2 || stats.Damaged != 1 {
		t.Errorf("got %+v", stats)
	}
}

func TestCacheThatCannotBeWrittenFailsNothing(t *testing.T) {
	c := newCache(t)
	rig.Must(t, os.RemoveAll(c.dir))
	rig.Must(t, os.WriteFile(c.dir, nil, 0o600))
	read(t, c, "b/0")
	rig.Must(t, c.Put(t.Context(), "b/3", block))
	if stats := c.Stats(); stats.Unwritten != 2 || stats.Bytes != 0 {
		t.Errorf("got %+v", stats)
	}
	rig.Must(t, os.Remove(c.dir))
	read(t, c, "b/3", "b/3")
	wantDownloads(t, c, 2)
}

func TestCacheWithNoFolderMapsTheStore(t *testing.T) {
	s := folderSite(t)
	c, err := NewCache(s.Store, "", 0)
	rig.Must(t, err)
	rig.Must(t, c.Put(t.Context(), "b/0", block))
	read(t, c, "b/0")
	wantDownloads(t, c, 0)
	rig.Flip(t, filepath.Join(s.config.URL, "b", "0"))
	_, _, err = c.Map(t.Context(), "b/0")
	wantError(t, err, ErrDamaged)
	_, _, err = c.Map(t.Context(), "b/1")
	wantError(t, err, ErrNotFound)
}

// settle reads an object until the cache no longer verifies it.
func settle(t *testing.T, c *Cache, key string) {
	t.Helper()
	read(t, c, key)
	rig.Await(t, "the file is remembered", func() bool {
		before := c.Stats().Verified
		read(t, c, key)
		return c.Stats().Verified == before
	})
}

func TestAFileIsVerifiedOnceUntilItChanges(t *testing.T) {
	for name, harm := range map[string]func(file string){
		"a flipped byte": func(file string) { rig.Flip(t, file) },
		"cut short":      func(file string) { rig.Must(t, os.Truncate(file, mapFrom)) },
		"a flipped byte, with the time set back": func(file string) {
			info, err := os.Stat(file)
			rig.Must(t, err)
			rig.Flip(t, file)
			rig.Must(t, os.Chtimes(file, info.ModTime(), info.ModTime()))
		},
		"another file": func(file string) {
			rig.Must(t, os.WriteFile(file+".new", make([]byte, blockSize+trailerSize), 0o600))
			rig.Must(t, os.Rename(file+".new", file))
		},
	} {
		c := newCache(t)
		direct, err := NewCache(c.store, "", 0)
		rig.Must(t, err)
		settle(t, c, "b/0")
		settle(t, direct, "b/0")

		harm(c.path("b/0"))
		if read(t, c, "b/0"); c.Stats().Damaged != 1 {
			t.Errorf("%s in a copy: %+v", name, c.Stats())
		}
		harm(filepath.Join(c.store.String(), "b", "0"))
		for range 2 {
			if _, _, err := direct.Map(t.Context(), "b/0"); !errors.Is(err, ErrDamaged) {
				t.Errorf("%s in the store: got %v", name, err)
			}
		}
	}
}

func TestAFileThatCouldChangeUnseenIsNotRemembered(t *testing.T) {
	changed := time.Unix(1000, 0)
	for _, c := range []struct {
		fraction, later time.Duration
		want            bool
	}{
		{1, time.Millisecond, false}, {1, time.Second, true}, {1, -time.Hour, false},
		{0, time.Second, false}, {0, 3 * time.Second, true},
	} {
		state := fileState{changed: unix.NsecToTimespec(changed.Add(c.fraction).UnixNano())}
		if state.settled(changed.Add(c.later)) != c.want {
			t.Errorf("%+v", c)
		}
	}
}

func TestVerifiedFilesAreBounded(t *testing.T) {
	var v verifiedFiles
	for i := range mostVerified + 100 {
		v.add(strconv.Itoa(i), fileState{size: 1})
	}
	if last := strconv.Itoa(mostVerified + 99); len(v.states) != mostVerified || !v.has(last, fileState{size: 1}) {
		t.Errorf("%d files are remembered", len(v.states))
	}
}
