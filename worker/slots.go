package worker

import (
	"context"
	"math"
	"sync"
	"time"

	"github.com/szsweep/szsweep/internal/infra/queue"
)

const (
	// mostAhead bounds, for each slot, the tasks that a worker takes beyond its slots.
	mostAhead = 16
	// longestWait is how long a task waits for a slot before it is handed back, for a worker that may be idle.
	longestWait = 3 * time.Second
)

// slots lets a number of tasks compute at once, and learns how many more it takes to keep them busy while others wait
// for the store. It is safe for concurrent use.
type slots struct {
	taken chan struct{}

	mu sync.Mutex
	// These are sums over recent tasks, in seconds, in which older tasks count less and less.
	waiting, computing float64
}

// newSlots starts from the guess that a task waits for the store twice as long as it computes.
func newSlots(n int) *slots {
	return &slots{taken: make(chan struct{}, n), waiting: 2e-3, computing: 1e-3}
}

// ahead returns how many tasks to take beyond the slots. It is 0 for long tasks, which would keep another worker from
// them, and otherwise a power of two, so that it seldom changes.
func (s *slots) ahead() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	ratio, n := s.waiting/s.computing, float64(cap(s.taken))
	if ratio < 0.05 {
		return 0
	}
	return int(min(mostAhead*n, math.Exp2(math.Ceil(math.Log2(max(1, 2*ratio*n))))))
}

func (s *slots) learn(waiting, computing time.Duration) {
	const kept = 0.95
	s.mu.Lock()
	defer s.mu.Unlock()
	s.waiting, s.computing = kept*s.waiting+waiting.Seconds(), kept*s.computing+computing.Seconds()
}

// taskTimer follows one task, to tell its waiting for the store from its computing.
type taskTimer struct {
	slots             *slots
	begun             time.Time
	queued, computing time.Duration
}

func (s *slots) begin() *taskTimer { return &taskTimer{slots: s, begun: time.Now()} }

// compute calls f in a slot. It returns [queue.ErrBusy] if none comes free in time.
func (t *taskTimer) compute(ctx context.Context, f func() error) error {
	asked := time.Now()
	select {
	case t.slots.taken <- struct{}{}:
	case <-time.After(longestWait):
		t.slots.learn(0, longestWait)
		return queue.ErrBusy
	case <-ctx.Done():
		return context.Cause(ctx)
	}
	defer func() {
		t.computing = time.Since(asked) - t.queued
		<-t.slots.taken
	}()
	t.queued = time.Since(asked)
	return f()
}

// end is called once the task's outputs are stored.
func (t *taskTimer) end() { t.slots.learn(time.Since(t.begun)-t.queued-t.computing, t.computing) }
