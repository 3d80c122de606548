package worker

import (
	"context"
	"time"

	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/infra/retry"
	"github.com/szsweep/szsweep/internal/infra/store"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/parallel"
)

const (
	// nearLatency is the longest that a folder on a local disk takes to answer.
	nearLatency = 300 * time.Microsecond
	// mostRequests bounds a worker's requests to a distant store at any one time.
	mostRequests = 256
	// longestKept is how long a worker keeps outputs that it cannot write, before it lets another try the task.
	longestKept = 2 * time.Minute
)

// rejection is an error of the store in looking for an output or writing it.
type rejection struct{ error }

func (r rejection) Unwrap() error { return r.error }

// link makes a worker's requests to its store: many at once if the store is distant, and otherwise one by one.
// It is safe for concurrent use.
type link struct {
	store    *store.Store
	distant  bool
	requests chan struct{}
	writes   retry.Retrier
}

// newLink takes a bucket to be distant, and a folder if it is slow to say that a new name is missing.
func newLink(ctx context.Context, s *store.Store) *link {
	l := &link{store: s, distant: true, requests: make(chan struct{}, mostRequests)}
	for try := 0; try < 5 && l.distant && s.IsFolder(); try++ {
		start := time.Now()
		_, _ = s.Has(ctx, digest.Of(start).String()) // Only the time matters.
		l.distant = time.Since(start) > nearLatency
	}
	return l
}

// each calls request for 0 to n-1. A request must not call each.
func (l *link) each(ctx context.Context, n int, request func(i int) error) error {
	if !l.distant {
		return parallel.Limit(n, 1, request)
	}
	return parallel.Limit(n, mostRequests/2, func(i int) error {
		select {
		case l.requests <- struct{}{}:
			defer func() { <-l.requests }()
			return request(i)
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	})
}

// write calls put until it succeeds, so that a short outage costs no computing.
func (l *link) write(ctx context.Context, put func() error) (err error) {
	ctx, cancel := context.WithTimeout(ctx, longestKept)
	defer cancel()
	_ = l.writes.Do(ctx, func() error { // The store's own error says more than that time is up.
		err = put()
		return err
	})
	if err != nil {
		return rejection{err}
	}
	return nil
}

// lacking returns the indices of the keys that the store does not have.
func (l *link) lacking(ctx context.Context, keys []keys.Key) (indices []int, err error) {
	has := make([]bool, len(keys))
	err = l.each(ctx, len(keys), func(i int) (err error) {
		if has[i], err = l.store.Has(ctx, keys[i].String()); err != nil {
			return rejection{err}
		}
		return nil
	})
	for i := range keys {
		if !has[i] {
			indices = append(indices, i)
		}
	}
	return indices, err
}
