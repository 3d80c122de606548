package inputs

import (
	"context"
	"errors"

	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/infra/store"
)

// Stored is the [Objects] of a store. Cache may be nil where no block is read.
type Stored struct {
	Store *store.Store
	Cache *store.Cache
}

// Get implements Objects.
func (s Stored) Get(ctx context.Context, key keys.Key) ([]byte, error) {
	data, err := s.Store.Get(ctx, key.String())
	return data, s.classify(ctx, key, err)
}

// Map implements Objects.
func (s Stored) Map(ctx context.Context, key keys.Key) ([]byte, func(), error) {
	data, release, err := s.Cache.Map(ctx, key.String())
	return data, release, s.classify(ctx, key, err)
}

// classify turns the error of a missing or damaged object into a [*LostError], and returns any other as it is.
// It removes a damaged object, so that it is made again like one that is missing.
func (s Stored) classify(ctx context.Context, key keys.Key, err error) error {
	if errors.Is(err, store.ErrDamaged) {
		if err := s.Store.Delete(ctx, key.String()); err != nil {
			return err
		}
	} else if !errors.Is(err, store.ErrNotFound) {
		return err
	}
	return &LostError{key}
}
