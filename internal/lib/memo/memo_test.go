package memo

import (
	"errors"
	"sync"
	"sync/atomic"
	"testing"
)

func TestAValueIsBuiltOnceWhileItFits(t *testing.T) {
	c := New(2500)
	var builds atomic.Int64
	get := func(key int) {
		value, err := Get(c, key, func() (int, int64, error) { builds.Add(1); return key * 2, 900, nil })
		if value != key*2 || err != nil {
			t.Errorf("key %d gave %d, %v", key, value, err)
		}
	}
	var group sync.WaitGroup
	for range 20 {
		group.Go(func() { get(1) })
	}
	group.Wait()
	for _, key := range []int{2, 1, 3, 1} { // 3 pushes out 2, which was used longest ago
		get(key)
	}
	if builds.Load() != 3 {
		t.Errorf("%d builds for three keys", builds.Load())
	}
	if get(2); builds.Load() != 4 {
		t.Error("a value beyond the budget was kept")
	}
}

func TestFailuresAndPanicsAreNotKept(t *testing.T) {
	c, failure := New(1000), errors.New("failed")
	if _, err := Get(c, 1, func() (int, int64, error) { return 0, 0, failure }); !errors.Is(err, failure) {
		t.Fatal(err)
	}
	func() {
		defer func() { _ = recover() }()
		_, _ = Get(c, 1, func() (int, int64, error) { panic("bug") })
	}()
	if value, err := Get(c, 1, func() (int, int64, error) { return 7, 0, nil }); value != 7 || err != nil {
		t.Errorf("got %d, %v", value, err)
	}
}
