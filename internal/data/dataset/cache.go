package dataset

import (
	"bytes"
	"encoding/gob"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/lib/digest"
)

const cacheVersion = 5

// cache remembers the facts of the files under one root, in one file. A damaged cache counts as empty.
// It also lets files with the same channels share one list of them. It is safe for concurrent use.
type cache struct {
	file string // "" to keep nothing

	mu       sync.Mutex
	stored   cacheFile
	montages map[string]int
	changed  bool
}

type cacheFile struct {
	Montages [][]string
	Files    map[string]cached
}

type cached struct {
	Stamps  []format.Stamp // of the file, and then of each of its companions
	Hints   digest.Sum
	Montage int
	Facts   facts // without Channels
}

func loadCache(dir, root string) *cache {
	c := &cache{montages: map[string]int{}}
	if dir != "" {
		c.file = filepath.Join(dir, "scan-"+digest.Of(cacheVersion, root).String())
		raw, _ := os.ReadFile(c.file)
		if n := len(digest.Sum{}); len(raw) < n || digest.Bytes(raw[n:]) != digest.Sum(raw[:n]) ||
			gob.NewDecoder(bytes.NewReader(raw[n:])).Decode(&c.stored) != nil {
			c.stored = cacheFile{}
		}
	}
	if c.stored.Files == nil {
		c.stored.Files = map[string]cached{}
	}
	for i, names := range c.stored.Montages {
		c.montages[strings.Join(names, "\x00")] = i
	}
	return c
}

// get returns the facts of the file that is opened as name, if neither it nor its companions have changed.
func (c *cache) get(path, name string, stamp format.Stamp, hints digest.Sum) (facts, bool) {
	c.mu.Lock()
	entry, ok := c.stored.Files[path]
	if ok {
		entry.Facts.Channels = c.stored.Montages[entry.Montage]
	}
	c.mu.Unlock()
	if !ok || entry.Hints != hints || !slices.Equal(entry.Stamps, stamps(name, stamp, &entry.Facts)) {
		return facts{}, false
	}
	return entry.Facts, true
}

// stamps returns a file's stamp, followed by those of its companions. A missing companion has the zero stamp.
func stamps(name string, own format.Stamp, f *facts) []format.Stamp {
	all := make([]format.Stamp, 1+len(f.Companions))
	all[0] = own
	for i, companion := range f.Companions {
		if info, err := os.Stat(filepath.Join(filepath.Dir(name), companion)); err == nil {
			all[i+1] = format.StampOf(info)
		}
	}
	return all
}

// put also replaces f.Channels with the shared list.
func (c *cache) put(path, name string, stamp format.Stamp, hints digest.Sum, f *facts) {
	all := stamps(name, stamp, f)
	key := strings.Join(f.Channels, "\x00")
	c.mu.Lock()
	defer c.mu.Unlock()
	montage, ok := c.montages[key]
	if !ok {
		montage, c.montages[key] = len(c.stored.Montages), len(c.stored.Montages)
		c.stored.Montages = append(c.stored.Montages, f.Channels)
	}
	if f.Channels = c.stored.Montages[montage]; c.file != "" {
		entry := cached{all, hints, montage, *f}
		entry.Facts.Channels = nil
		c.stored.Files[path], c.changed = entry, true
	}
}

// save replaces the file at once, so that scans can run side by side.
func (c *cache) save() error {
	if !c.changed {
		return nil
	}
	var body bytes.Buffer
	if err := gob.NewEncoder(&body).Encode(c.stored); err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(c.file), 0o755); err != nil {
		return err
	}
	f, err := os.CreateTemp(filepath.Dir(c.file), "partial-")
	if err != nil {
		return err
	}
	defer os.Remove(f.Name())
	sum := digest.Bytes(body.Bytes())
	_, err = f.Write(append(sum[:], body.Bytes()...))
	if err = errors.Join(err, f.Close()); err != nil {
		return err
	}
	return os.Rename(f.Name(), c.file)
}
