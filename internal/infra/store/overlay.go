package store

import (
	"context"
	"slices"
	"sync"
)

// Overlay returns a view of the store that never changes it. What is put or deleted through the view is remembered in
// memory, and seen only through the view. List shows the store alone. The view needs no Close.
func (s *Store) Overlay() *Store {
	return &Store{backend: &overlay{backend: s.backend}, layout: s.layout}
}

type overlay struct {
	backend
	changed sync.Map // the bytes of each object by its key, which are nil for a deleted one
}

func (o *overlay) put(_ context.Context, key string, data, trailer []byte, _ bool) error {
	o.changed.Store(key, slices.Concat(data, trailer))
	return nil
}

func (o *overlay) remove(_ context.Context, keys []string) error {
	for _, key := range keys {
		o.changed.Store(key, []byte(nil))
	}
	return nil
}

func (o *overlay) get(ctx context.Context, key string) ([]byte, error) {
	raw, changed := o.changed.Load(key)
	switch {
	case !changed:
		return o.backend.get(ctx, key)
	case raw.([]byte) == nil:
		return nil, ErrNotFound
	}
	return slices.Clone(raw.([]byte)), nil
}

func (o *overlay) size(ctx context.Context, key string) (int64, error) {
	raw, changed := o.changed.Load(key)
	switch {
	case !changed:
		return o.backend.size(ctx, key)
	case raw.([]byte) == nil:
		return 0, ErrNotFound
	}
	return int64(len(raw.([]byte))), nil
}

func (o *overlay) close() {}
