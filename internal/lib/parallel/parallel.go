// Package parallel runs functions in goroutines, and turns their panics into errors.
//
// A service that starts all the goroutines of a job here can fail that job and go on with the others.
package parallel

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// PanicError is a recovered panic.
type PanicError struct {
	Value any
	Stack []byte
}

func (e *PanicError) Error() string {
	return fmt.Sprintf("internal error: %v; this is a bug in szsweep, so please report it with the sweep file", e.Value)
}

// Protect calls f, and returns a [*PanicError] if f panics.
func Protect(f func() error) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = &PanicError{Value: value, Stack: debug.Stack()}
		}
	}()
	return f()
}

// Each calls f for 0 to n-1, at most 4,096 at a time, and waits for every call. It returns a panic if there was one,
// and otherwise the error of the lowest index, so that the error does not depend on timing.
func Each(n int, f func(i int) error) error { return Limit(n, 4096, f) }

// Limit is like Each with at most the given number of calls at a time. With a limit of 1 it stops at the first error.
func Limit(n, most int, f func(i int) error) error {
	if n == 1 || most == 1 {
		for i := range n {
			if err := Protect(func() error { return f(i) }); err != nil {
				return err
			}
		}
		return nil
	}
	errs := make([]error, n)
	var next atomic.Int64
	var running sync.WaitGroup
	for range min(n, most) {
		running.Go(func() {
			for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
				errs[i] = Protect(func() error { return f(i) })
			}
		})
	}
	running.Wait()
	var first error
	for _, err := range errs {
		if errors.As(err, new(*PanicError)) {
			return err
		}
		if first == nil {
			first = err
		}
	}
	return first
}

// Group is the goroutines of one call of [Run]. Only the body of that call may use it.
type Group struct {
	limit  func() int
	cancel context.CancelCauseFunc

	mu      sync.Mutex
	ended   *sync.Cond // signalled when a goroutine ends
	running int
	err     error
}

// Run calls body, and then waits for the goroutines that it started. The first error or panic, of body or of a
// goroutine, cancels the context and is returned. limit bounds the goroutines. It is called anew for each, so the
// bound may change.
func Run(ctx context.Context, limit func() int, body func(ctx context.Context, g *Group) error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	g := &Group{limit: limit, cancel: cancel}
	g.ended = sync.NewCond(&g.mu)
	g.fail(Protect(func() error { return body(ctx, g) }))
	return g.Wait()
}

// WaitForRoom returns when Go would not block.
func (g *Group) WaitForRoom() {
	g.mu.Lock()
	defer g.mu.Unlock()
	for g.running >= max(1, g.limit()) {
		g.ended.Wait()
	}
}

// Go waits for room, and calls f in a new goroutine.
func (g *Group) Go(f func() error) {
	g.WaitForRoom()
	g.add(1)
	go func() {
		defer g.add(-1)
		g.fail(Protect(f))
	}()
}

// Wait waits for the goroutines that have been started so far, and returns the first error.
func (g *Group) Wait() error {
	g.mu.Lock()
	defer g.mu.Unlock()
	for g.running > 0 {
		g.ended.Wait()
	}
	return g.err
}

func (g *Group) add(n int) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.running += n
	g.ended.Signal()
}

func (g *Group) fail(err error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if err != nil && g.err == nil {
		g.err = err
		g.cancel(err)
	}
}
