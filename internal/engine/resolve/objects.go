package resolve

import (
	"context"
	"fmt"

	"github.com/szsweep/szsweep/internal/engine/inputs"
	"github.com/szsweep/szsweep/internal/engine/inventory"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/infra/retry"
	"github.com/szsweep/szsweep/internal/infra/store"
	"github.com/szsweep/szsweep/internal/lib/parallel"
)

// objects is a resolver's view of the store. It bounds the calls that are under way, and waits out outages.
// It is safe for concurrent use.
type objects struct {
	store   *store.Store
	retrier retry.Retrier
	calls   chan struct{}
	// listed may be out of date, which does no harm: a worker makes only what the store lacks, and reports a lost input.
	listed *inventory.Inventory
}

func newObjects(s *store.Store) *objects {
	listed := inventory.New(s, keys.Results, keys.Scores, keys.Blocks)
	return &objects{store: s, calls: make(chan struct{}, 128), listed: listed}
}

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

// each calls f for 0 to n-1: together for a bucket, and one by one for a folder.
func (o *objects) each(n int, f func(i int) error) error {
	if o.store.IsFolder() {
		return parallel.Limit(n, 1, f)
	}
	return parallel.Limit(n, cap(o.calls), f)
}

// get returns an object, or an [*inputs.LostError].
func (o *objects) get(ctx context.Context, key keys.Key) (data []byte, err error) {
	err = o.call(ctx, func() (err error) {
		data, err = inputs.Stored{Store: o.store}.Get(ctx, key)
		return err
	})
	return data, explain(ctx, err)
}

func (o *objects) put(ctx context.Context, key keys.Key, data []byte) error {
	return explain(ctx, o.call(ctx, func() error { return o.store.Put(ctx, key.String(), data) }))
}

// missing returns those of the indices whose keys the store does not have, or did not have when it was listed.
func (o *objects) missing(ctx context.Context, keys []keys.Key, indices []int) (missing []int, err error) {
	has := make([]bool, len(indices))
	err = o.each(len(indices), func(i int) error {
		var known bool
		if has[i], known = o.listed.Has(ctx, keys[indices[i]]); known {
			return nil
		}
		return o.call(ctx, func() (err error) {
			has[i], err = o.store.Has(ctx, keys[indices[i]].String())
			return err
		})
	})
	for i, index := range indices {
		if !has[i] {
			missing = append(missing, index)
		}
	}
	return missing, explain(ctx, err)
}

// explain adds the way out to an error of the store that ends a sweep.
func explain(ctx context.Context, err error) error {
	if err == nil || ctx.Err() != nil || isLost(err) {
		return err
	}
	return fmt.Errorf("%w; szsweep doctor tries the store, and once it is mended the same sweep goes on from here", err)
}
