package resolve

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"

	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/parallel"
)

// tracker remembers which objects a sweep needs and which of them are in the store, and lets only one caller at a time
// provide an object. It is safe for concurrent use.
type tracker struct {
	mu sync.Mutex
	// stored has an entry for every object that the sweep needs. It is true once the object is known to be stored.
	stored  map[digest.Sum]bool
	pending map[digest.Sum]*provision
}

// provision is one caller's attempt to provide some objects. A failed one is kept, so that its objects fail only once.
type provision struct {
	done chan struct{}
	err  error
}

// batchError is the failure of several objects together. It is not kept, since each may succeed alone.
type batchError struct{ error }

func (e batchError) Unwrap() error { return e.error }

func newTracker() *tracker {
	return &tracker{stored: map[digest.Sum]bool{}, pending: map[digest.Sum]*provision{}}
}

// ensure returns once all of the objects are in the store. It calls provide with the indices of those that are not
// known to be there and that no other caller is providing, and it waits for the rest.
func (t *tracker) ensure(ctx context.Context, sums []digest.Sum, provide func(indices []int) error) error {
	own := &provision{done: make(chan struct{})}
	indices, awaited := t.claim(sums, own)
	if len(indices) > 0 {
		own.err = parallel.Protect(func() error { return provide(indices) })
		t.settle(sums, indices, own)
		awaited = append(awaited, own)
	}
	for _, p := range awaited {
		select {
		case <-p.done:
			if p.err != nil {
				return p.err
			}
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	return nil
}

// claim gives own the objects that nobody has provided, and returns their indices and the other callers' provisions.
func (t *tracker) claim(sums []digest.Sum, own *provision) (indices []int, others []*provision) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for i, sum := range sums {
		if p := t.pending[sum]; p != nil {
			others = append(others, p)
		} else if !t.stored[sum] {
			indices = append(indices, i)
			t.pending[sum] = own
		}
	}
	return indices, others
}

// settle records how a provision ended, and wakes those who wait for it.
func (t *tracker) settle(sums []digest.Sum, indices []int, own *provision) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, i := range indices {
		t.stored[sums[i]] = own.err == nil
		if own.err == nil || errors.As(own.err, new(batchError)) {
			delete(t.pending, sums[i])
		}
	}
	close(own.done)
}

// markNeeded records that gc must keep the objects, and reports whether that is new for any of them.
func (t *tracker) markNeeded(keys ...keys.Key) (anyNew bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, key := range keys {
		if _, ok := t.stored[key.Sum]; !ok {
			t.stored[key.Sum] = false
			anyNew = true
		}
	}
	return anyNew
}

// invalidate makes the next ensure look for the objects again.
func (t *tracker) invalidate(sums []digest.Sum) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, sum := range sums {
		t.stored[sum] = false
	}
}

func (t *tracker) needed() []digest.Sum {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.Collect(maps.Keys(t.stored))
}

func sumsOf(keys []keys.Key) []digest.Sum {
	out := make([]digest.Sum, len(keys))
	for i, key := range keys {
		out[i] = key.Sum
	}
	return out
}
