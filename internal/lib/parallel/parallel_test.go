package parallel_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/szsweep/szsweep/internal/lib/parallel"
)

func TestEachReturnsTheErrorOfTheLowestIndex(t *testing.T) {
	lastFailed := make(chan struct{})
	err := parallel.Each(3, func(i int) error {
		switch i {
		case 0:
			return nil
		case 1:
			<-lastFailed
		default:
			defer close(lastFailed)
		}
		return fmt.Errorf("call %d", i)
	})
	if err == nil || err.Error() != "call 1" {
		t.Fatalf("got %v, want call 1", err)
	}
}

func TestAnErrorDoesNotHideAPanic(t *testing.T) {
	for _, n := range []int{1, 5} {
		err := parallel.Each(n, func(i int) error {
			if i == n-1 {
				panic("boom")
			}
			return errors.New("plain")
		})
		recovered, ok := errors.AsType[*parallel.PanicError](err)
		if !ok || !strings.Contains(err.Error(), "boom") || !strings.Contains(string(recovered.Stack), "parallel_test.go") {
			t.Errorf("%d calls: got %v, want the panic with its stack", n, err)
		}
	}
}

func TestAPanicCancelsTheGroupAndRunWaitsForIt(t *testing.T) {
	for name, explode := range map[string]func(*parallel.Group){
		"in the body":    func(*parallel.Group) { panic("boom") },
		"in a goroutine": func(g *parallel.Group) { g.Go(func() error { panic("boom") }) },
	} {
		var ended atomic.Bool
		err := parallel.Run(t.Context(), func() int { return 2 }, func(ctx context.Context, g *parallel.Group) error {
			g.Go(func() error {
				<-ctx.Done()
				ended.Store(true)
				return ctx.Err()
			})
			explode(g)
			return nil
		})
		if !errors.As(err, new(*parallel.PanicError)) || !ended.Load() {
			t.Errorf("%s: got %v, and the other goroutine had ended: %v", name, err, ended.Load())
		}
	}
}

func TestRunKeepsToItsLimit(t *testing.T) {
	var inside, calls atomic.Int32
	err := parallel.Run(t.Context(), func() int { return 3 }, func(_ context.Context, g *parallel.Group) error {
		for range 500 {
			g.WaitForRoom()
			if n := inside.Add(1); n > 3 {
				return fmt.Errorf("%d goroutines at once", n)
			}
			g.Go(func() error {
				calls.Add(1)
				inside.Add(-1)
				return nil
			})
		}
		return nil
	})
	if err != nil || calls.Load() != 500 {
		t.Fatalf("%d calls, error %v", calls.Load(), err)
	}
}
