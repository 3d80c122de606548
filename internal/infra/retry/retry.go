// Package retry repeats calls on a store for as long as their errors can pass.
package retry

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/szsweep/szsweep/internal/infra/store"
)

// longestRefusal is how long a refusal is waited out. Credentials that are being renewed come back sooner.
const longestRefusal = 15 * time.Minute

// CanPass reports whether an error of the store may go away without a change to the call.
func CanPass(err error) bool {
	return errors.Is(err, store.ErrUnavailable) || errors.Is(err, store.ErrRefused)
}

// Retrier repeats calls, and remembers why it is waiting. The zero Retrier is ready, and is safe for concurrent use.
type Retrier struct {
	outage atomic.Pointer[error]
}

// Do repeats call until its error cannot pass or ctx ends. It waits for a store that is away for as long as it takes,
// and for one that refuses access for a quarter of an hour.
func (r *Retrier) Do(ctx context.Context, call func() error) error {
	var refused time.Duration
	for pause := 100 * time.Millisecond; ; pause = min(2*pause, 2*time.Second) {
		err := call()
		if !CanPass(err) {
			r.outage.Store(nil)
			return err
		}
		if errors.Is(err, store.ErrRefused) {
			if refused += pause; refused > longestRefusal {
				return fmt.Errorf("for %v: %w", longestRefusal, err)
			}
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
