package store

import (
	"container/list"
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

// cacheSuffix marks the cache's files. It removes no others.
const cacheSuffix = ".szcache"

// DefaultCacheSize is the limit of a cache that is given none.
const DefaultCacheSize = 10 << 30

// Cache keeps copies of objects on a local disk, and drops the least recently used. It is only for objects whose
// key determines their content. A copy that is damaged or cannot be written costs a download, never an error.
type Cache struct {
	store *Store
	dir   string
	limit int64

	verified verifiedFiles

	mu        sync.Mutex
	files     map[string]*list.Element // of cached, by path
	order     list.List                // least recently used first
	downloads map[string]*download     // by key
	stats     CacheStats
}

// CacheStats counts what a cache has done.
type CacheStats struct {
	Hits, Downloads, Evictions int64
	// Damaged counts copies that failed their checksum, and Unwritten those that the disk refused.
	Damaged, Unwritten int64
	// Verified counts the times that a file was read through for its checksum.
	Verified int64
	// Bytes is what the cache holds now.
	Bytes int64
}

type cached struct {
	path string
	size int64
}

type download struct {
	done chan struct{}
	data []byte
	err  error
}

// NewCache returns a cache of at most limit bytes in dir, with what an earlier process left there.
// With no dir it keeps no copies, and maps the files of a store that is a folder.
func NewCache(s *Store, dir string, limit int64) (*Cache, error) {
	if limit <= 0 {
		limit = DefaultCacheSize
	}
	c := &Cache{store: s, dir: dir, limit: limit, files: map[string]*list.Element{}, downloads: map[string]*download{}}
	if dir == "" {
		return c, nil
	}
	err := os.MkdirAll(dir, 0o700)
	var entries []fs.DirEntry
	if err == nil {
		entries, err = os.ReadDir(dir)
	}
	if err != nil {
		return nil, fault.Inputf("cannot use the cache: %w; set --cache to a folder that you can write to", err)
	}
	removeAbandoned(dir, entries)
	var found []fs.FileInfo
	for _, e := range entries {
		if info, err := e.Info(); err == nil && strings.HasSuffix(e.Name(), cacheSuffix) {
			found = append(found, info)
		}
	}
	slices.SortFunc(found, func(a, b fs.FileInfo) int { return a.ModTime().Compare(b.ModTime()) })
	for _, info := range found {
		c.use(filepath.Join(dir, info.Name()), info.Size())
	}
	return c, nil
}

// Map returns an object's verified data, which is aligned to 8 bytes, read-only, and valid until release is called.
func (c *Cache) Map(ctx context.Context, key string) (data []byte, release func(), err error) {
	if err := admit(ctx, key); err != nil {
		return nil, nil, err
	}
	if f, ok := c.store.backend.(*folder); ok && c.dir == "" {
		place := c.store.layout.place(key)
		data, release, err = c.mapObject(f.path(place), key)
		if errors.Is(err, ErrDamaged) {
			return nil, nil, err
		}
		return data, release, f.explain(place, err)
	}
	for {
		c.mu.Lock()
		d, joined := c.downloads[key]
		if !joined {
			d = &download{done: make(chan struct{})}
			c.downloads[key] = d
		}
		c.mu.Unlock()
		if !joined {
			return c.fetch(ctx, key, d)
		}
		select {
		case <-ctx.Done():
			return nil, nil, ctx.Err()
		case <-d.done:
		}
		if d.data != nil || d.err != nil {
			return d.data, noRelease, d.err
		}
	}
}

// fetch maps the copy of an object, or downloads it and shares the outcome through d.
func (c *Cache) fetch(ctx context.Context, key string, d *download) ([]byte, func(), error) {
	defer func() {
		c.mu.Lock()
		delete(c.downloads, key)
		c.mu.Unlock()
		close(d.done)
	}()
	if c.dir != "" {
		path := c.path(key)
		touch(path)
		data, release, err := c.mapObject(path, key)
		if err == nil {
			c.count(&c.stats.Hits)
			c.use(path, int64(len(data))+trailerSize)
			return data, release, nil
		}
		if errors.Is(err, ErrDamaged) {
			c.count(&c.stats.Damaged)
		}
		c.drop(path)
	}
	data, err := c.store.Get(ctx, key)
	if ctx.Err() == nil { // those who wait have contexts of their own
		d.data, d.err = data, err
	}
	if err != nil {
		return nil, nil, err
	}
	c.count(&c.stats.Downloads)
	c.keep(key, data, trailer(key, data))
	return data, noRelease, nil
}

// touch marks a copy as used, which orders the files for the next process. It does so seldom, since a file that was
// touched is verified again.
func touch(path string) {
	if info, err := os.Stat(path); err == nil && time.Since(info.ModTime()) > 10*time.Minute {
		_ = os.Chtimes(path, time.Time{}, time.Now()) // At worst the copy is evicted early.
	}
}

// Put stores an object and keeps a copy.
func (c *Cache) Put(ctx context.Context, key string, data []byte) error {
	t := trailer(key, data)
	if err := c.store.put(ctx, key, data, t, false); err != nil {
		return err
	}
	c.keep(key, data, t)
	return nil
}

// Limit returns the most bytes that the cache holds.
func (c *Cache) Limit() int64 { return c.limit }

// Stats returns the counts so far.
func (c *Cache) Stats() CacheStats {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.stats
}

func (c *Cache) path(key string) string {
	return filepath.Join(c.dir, digest.Bytes([]byte(key)).String()+cacheSuffix)
}

func (c *Cache) count(n *int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	*n++
}

// keep writes a copy if it can.
func (c *Cache) keep(key string, data, trailer []byte) {
	size := int64(len(data) + len(trailer))
	if c.dir == "" || size > c.limit {
		return
	}
	path := c.path(key)
	c.use(path, size)
	if writeFile(path, data, trailer, false) != nil {
		// The disk may be smaller than the limit, or the folder may have been cleaned away.
		c.drop(path)
		c.mu.Lock()
		c.shrink(c.stats.Bytes - 2*size)
		c.mu.Unlock()
		if os.MkdirAll(c.dir, 0o700) != nil || writeFile(path, data, trailer, false) != nil {
			c.count(&c.stats.Unwritten)
			return
		}
	}
	c.use(path, size) // again, in case it was evicted while it was being written
}

// use records that a file is the most recently used, and makes room for it.
func (c *Cache) use(path string, size int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.forget(path)
	c.files[path] = c.order.PushBack(cached{path, size})
	c.stats.Bytes += size
	c.shrink(c.limit)
}

func (c *Cache) drop(path string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.forget(path)
	_ = os.Remove(path) // usually there is none
}

func (c *Cache) forget(path string) {
	if e, ok := c.files[path]; ok {
		c.stats.Bytes -= c.order.Remove(e).(cached).size
		delete(c.files, path)
	}
}

// shrink evicts files until at most limit bytes are left. A mapping outlives its file.
func (c *Cache) shrink(limit int64) {
	for c.stats.Bytes > limit && c.order.Len() > 0 {
		path := c.order.Front().Value.(cached).path
		c.forget(path)
		c.stats.Evictions++
		_ = os.Remove(path) // another worker that shares the folder may have been first
	}
}
