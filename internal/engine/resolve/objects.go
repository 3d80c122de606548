package resolve

import (
	"context"

	"github.com/szsweep/szsweep/internal/engine/inputs"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/infra/retry"
	"github.com/szsweep/szsweep/internal/infra/store"
)

// objects is a resolver's view of the store. It bounds the calls that are under way, and waits out outages.
type objects struct {
	store   *store.Store
	retrier retry.Retrier
	calls   chan struct{}
}

func newObjects(s *store.Store) *objects { return &objects{store: s, calls: make(chan struct{}, 32)} }

func (o *objects) outage() error { return o.retrier.Outage() }

func (o *objects) call(ctx context.Context, call func() error) error {
	select {
	case o.calls <- struct{}{}:
		defer func() { <-o.calls }()
		return o.retrier.Do(ctx, call)
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// get returns an object, or an [*inputs.LostError].
func (o *objects) get(ctx context.Context, key keys.Key) (data []byte, err error) {
	err = o.call(ctx, func() (err error) {
		data, err = inputs.Stored{Store: o.store}.Get(ctx, key)
		return err
	})
	return data, err
}

func (o *objects) put(ctx context.Context, key keys.Key, data []byte) error {
	return o.call(ctx, func() error { return o.store.Put(ctx, key.String(), data) })
}

// missing returns those of the indices whose keys the store does not have.
func (o *objects) missing(ctx context.Context, keys []keys.Key, indices []int) ([]int, error) {
	var missing []int
	for _, i := range indices {
		var has bool
		err := o.call(ctx, func() (err error) {
			has, err = o.store.Has(ctx, keys[i].String())
			return err
		})
		if err != nil {
			return nil, err
		}
		if !has {
			missing = append(missing, i)
		}
	}
	return missing, nil
}
