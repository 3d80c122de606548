package queue

import (
	"context"
	"fmt"
	"slices"
	"time"
)

// Task is a piece of work for any worker that can do it.
type Task struct {
	// ID is a hash of the content: equal IDs are one task.
	ID string
	// Body is what the handler receives, at most MaxBody bytes.
	Body []byte
	// Plugin is the "name@version" that the worker must have, or "".
	Plugin string
	// Affinity is equal for tasks that read the same blocks, or "".
	Affinity string
	// Memory is about how many bytes the task needs.
	Memory int64
}

// task is a Task that calls of Do wait for.
type task struct {
	Task
	home          sweepLane // with the first caller's sweep, whose share it uses
	order, serial int64
	turn          chan func() // gives the function that publishes the task, once the stream has room
	results       chan result
	cancel        context.CancelFunc
	done          chan struct{}
	reply         []byte
	err           error

	// The dispatcher's lock guards the rest.
	callers  []string // the sweep of each call of Do
	lane     lane
	envelope envelope // of its message; Serial is 0 while there is none
	sequence uint64   // of its message, once the stream has confirmed it
	adopted  bool     // a worker has it from an earlier stream
	failedOn []string // workers
	heldBy   string   // the last transient error
	heldAt   time.Time
}

// Do runs a task on some worker and returns its reply, which callers of one task share and must not change.
//
// Sweeps get about equal shares of the slots, and within a sweep a lower order goes first. When the contexts of all
// callers have ended, the task is cancelled. A task that fails for good gives a *TaskError.
func (d *Dispatcher) Do(ctx context.Context, sweep string, order int64, spec Task) (reply []byte, err error) {
	if len(spec.Body) > MaxBody {
		return nil, &TaskError{Cause: fmt.Sprintf("the task is %d bytes and a message holds %d", len(spec.Body), MaxBody)}
	}
	d.mu.Lock()
	t := d.tasks[spec.ID]
	if t == nil {
		d.serial++
		t = &task{
			Task: spec, home: sweepLane{sweep, laneOf(spec)}, order: order, serial: d.serial,
			turn: make(chan func(), 1), results: make(chan result, 2), done: make(chan struct{}),
		}
		var wanted context.Context
		wanted, t.cancel = context.WithCancel(d.life)
		d.tasks[t.ID] = t
		go func() {
			t.reply, t.err = d.retry(wanted, t)
			close(t.done)
		}()
	}
	t.callers = append(t.callers, sweep)
	d.mu.Unlock()
	select {
	case <-t.done:
		reply, err = t.reply, t.err
	case <-ctx.Done():
		err = ctx.Err()
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	i := slices.Index(t.callers, sweep)
	if t.callers = slices.Delete(t.callers, i, i+1); len(t.callers) == 0 {
		delete(d.tasks, t.ID)
		t.cancel()
	}
	return reply, err
}

// retry sends a task until it is done or has no attempts left. JetStream itself retries a task whose worker dies.
// A task that a worker hands back gets a new message, because a Nak would count as a death, and would go straight back
// to a broken worker, which is always free.
func (d *Dispatcher) retry(ctx context.Context, t *task) ([]byte, error) {
	for setbacks := 0; ctx.Err() == nil; {
		res := d.attempt(ctx, t)
		failures, deaths := len(t.failedOn), t.envelope.Deaths
		switch spent := 2*failures+deaths >= 2*d.config.Attempts; {
		case res.Outcome == outcomeDone:
			return res.reply, nil
		case res.Outcome == outcomeDied, res.Outcome == outcomePermanent, res.Outcome == outcomeFailed && spent:
			return nil, &TaskError{Cause: res.Cause, Attempts: failures + deaths}
		case res.Outcome == outcomeFailed, res.Outcome == outcomeTransient:
			setbacks++
			sleep(ctx, backoff(setbacks, d.beat))
		}
	}
	return nil, context.Cause(ctx)
}

// attempt waits for room in the stream, publishes a task, and returns its result, or none if ctx ends.
func (d *Dispatcher) attempt(ctx context.Context, t *task) (res result) {
	d.change(func() { d.backlog.add(t) })
	for res.Outcome == "" && ctx.Err() == nil {
		select {
		case publish := <-t.turn:
			publish()
		case res = <-t.results:
		case <-ctx.Done():
		}
	}
	var withdraw func()
	d.change(func() {
		d.backlog.remove(t)
		if s, sequence := d.stream, t.sequence; sequence != 0 && d.life.Err() == nil {
			withdraw = func() { _ = s.DeleteMsg(d.life, sequence) } // At worst a worker starts it and is told to stop.
		}
		t.turn, t.sequence, t.adopted, t.envelope.Serial = make(chan func(), 1), 0, false, 0
		d.metrics.attempts.WithLabelValues(outcomeDied).Add(float64(max(0, res.Deaths-t.envelope.Deaths)))
		t.envelope.Deaths = max(t.envelope.Deaths, res.Deaths)
		switch res.Outcome {
		case outcomeFailed, outcomePermanent:
			t.failedOn = append(t.failedOn, res.Worker)
		case outcomeTransient:
			t.heldBy, t.heldAt = res.Cause, time.Now()
		}
	})
	if withdraw != nil {
		withdraw()
	}
	return res
}

// admit gives a task its turn in the stream, unless a worker is running it already. The caller holds mu.
func (d *Dispatcher) admit(t *task) {
	d.serial++
	t.envelope = envelope{
		ID: t.ID, Epoch: d.stream.epoch, Serial: d.serial, Memory: t.Memory,
		Deaths: t.envelope.Deaths, MostDeaths: 2 * (d.config.Attempts - len(t.failedOn)),
	}
	if t.adopted = d.inherited[t.ID]; t.adopted {
		return
	}
	for id, e := range d.roster.byID {
		if len(t.failedOn) == 0 || e.suits(d.roster.required(t.lane.class)) && !slices.Contains(t.failedOn, id) {
			t.envelope.Avoid = t.failedOn
			break
		}
	}
	s, name, e, open := d.stream, t.lane.name(), t.envelope, d.opener(t.lane)
	t.turn <- func() {
		sequence, err := uint64(0), open()
		if err == nil {
			sequence, err = s.publish(d.life, name, encode(e, t.Body))
		}
		s.doubted.CompareAndSwap(false, err != nil)
		d.mu.Lock()
		defer d.mu.Unlock()
		if t.envelope.Serial == e.Serial {
			t.sequence = sequence
		}
	}
}

// settle ends a task's message with a result, and has attempt return it. The caller holds mu.
func (t *task) settle(res result) {
	if res.Serial == t.envelope.Serial || res.Outcome == outcomeLost {
		t.sequence = 0 // The message needs no withdrawing.
	}
	t.envelope.Serial, t.adopted = 0, false
	select {
	case t.results <- res:
	default: // It has an answer already.
	}
}

// backoff returns the delay after the nth setback in a row.
func backoff(n int, beat time.Duration) time.Duration {
	return min(2*beat, 25*time.Millisecond<<min(n, 16))
}

// sleep waits, and returns false if ctx ended first.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
