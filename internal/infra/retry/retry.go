// Package retry repeats calls on a store for as long as their errors can pass.
package retry

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/szsweep/szsweep/internal/infra/store"
)

// Retrier repeats calls, and remembers why it is waiting. The zero Retrier is ready, and is safe for concurrent use.
type Retrier struct {
	outage atomic.Pointer[error]
}

// Do repeats call until the store answers or ctx ends.
func (r *Retrier) Do(ctx context.Context, call func() error) error {
	for pause := 100 * time.Millisecond; ; pause = min(2*pause, 2*time.Second) {
		err := call()
		if !errors.Is(err, store.ErrUnavailable) {
			r.outage.Store(nil)
			return err
		}
		r.outage.Store(&err)
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// Outage returns the error that a call is waiting out, or nil.
func (r *Retrier) Outage() error {
	if err := r.outage.Load(); err != nil {
		return *err
	}
	return nil
}
