// Package memo keeps derived values in memory, within a budget, so that tasks share them.
package memo

import (
	"container/list"
	"errors"
	"sync"
)

// Cache holds values by key and drops the least recently used. It is safe for concurrent use.
type Cache struct {
	mu      sync.Mutex
	budget  int64
	used    int64
	entries map[any]*entry
	recent  list.List
}

type entry struct {
	key   any
	ready chan struct{}
	value any
	size  int64
	err   error
	place *list.Element
}

var errAbandoned = errors.New("memo: the build did not return")

// New returns a cache that keeps about budget bytes. The latest value stays even if it is larger.
func New(budget int64) *Cache { return &Cache{budget: budget, entries: map[any]*entry{}} }

// Get returns the value under a comparable key, calling build for it and its size if it is not held.
// Callers that arrive during a build wait for it. A failure is the builder's alone: they try for themselves.
func Get[T any](c *Cache, key any, build func() (T, int64, error)) (T, error) {
	for {
		e, mine := c.claim(key)
		if mine {
			defer c.settle(e)
			value, size, err := build()
			e.value, e.size, e.err = value, size, err
			return value, err
		}
		if <-e.ready; e.err == nil {
			value, _ := e.value.(T)
			return value, nil
		}
	}
}

func (c *Cache) claim(key any) (e *entry, mine bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if e = c.entries[key]; e != nil {
		if e.place != nil {
			c.recent.MoveToFront(e.place)
		}
		return e, false
	}
	e = &entry{key: key, ready: make(chan struct{}), err: errAbandoned}
	c.entries[key] = e
	return e, true
}

func (c *Cache) settle(e *entry) {
	c.mu.Lock()
	defer c.mu.Unlock()
	defer close(e.ready)
	if e.err != nil {
		delete(c.entries, e.key)
		return
	}
	const overhead = 256
	e.size += overhead
	e.place, c.used = c.recent.PushFront(e), c.used+e.size
	for c.used > c.budget && c.recent.Len() > 1 {
		old := c.recent.Remove(c.recent.Back()).(*entry)
		delete(c.entries, old.key)
		c.used -= old.size
	}
}
