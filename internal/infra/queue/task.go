package queue

import (
	"slices"
	"time"
)

type state int

const (
	loose    state = iota // between two states, or waiting out a delay
	queued                // in its sweep's lane
	reserved              // waiting for room on one worker
	running
	finished
)

// task is a Task that Do is waiting for.
type task struct {
	Task
	sweep         *sweep // the first caller's, whose share it uses
	order, serial int64
	callers       []string // the sweep of each call of Do

	state    state
	position [2]int  // queued: in the lane's heaps
	passed   int     // queued: how often a later task went first
	host     *member // reserved
	run      *run    // running

	failures, deaths, holds int
	failedOn                []string // workers
	holdCause               string   // the last transient error
	heldAt                  time.Time

	done  chan struct{}
	reply []byte
	err   error
}

// alone reports whether the task has died with enough workers to be kept away from other tasks.
func (t *task) alone() bool { return t.deaths >= 2 }

// earlyReply is the reply of an earlier coordinator's task, which came before Do asked for it.
type earlyReply struct {
	reply []byte
	at    time.Time
}

// admit starts to track a task, taking over what an earlier coordinator began.
func (d *Dispatcher) admit(spec Task, sweepName string, order int64) *task {
	d.serial++
	t := &task{Task: spec, sweep: d.sweep(sweepName), order: order, serial: d.serial, done: make(chan struct{})}
	t.sweep.tasks++
	d.tasks[t.ID] = t
	if early, ok := d.early[t.ID]; ok {
		delete(d.early, t.ID)
		d.finish(t, early.reply, nil)
	} else if r, ok := d.unclaimed[t.ID]; ok {
		d.adopt(t, r)
	} else {
		t.sweep.push(t)
	}
	return t
}

func (d *Dispatcher) adopt(t *task, r *run) {
	delete(d.unclaimed, t.ID)
	d.loosen(t)
	d.bind(t, r)
	d.log.Info("adopted a running task", "task", t.ID, "worker", r.member.id)
}

func (d *Dispatcher) bind(t *task, r *run) {
	t.state, t.run, r.task, r.alone = running, r, t, t.alone()
	t.sweep.running++
	r.member.remember(t.Affinity)
}

// loosen takes a task from wherever it is. Its run, if it has one, keeps its slot.
func (d *Dispatcher) loosen(t *task) {
	switch t.state {
	case queued:
		t.sweep.remove(t)
	case reserved:
		d.reserved = slices.DeleteFunc(d.reserved, func(other *task) bool { return other == t })
		m := t.host
		m.next, t.host = nil, nil
		d.markFree(m)
	case running:
		t.sweep.running--
		t.sweep.used += time.Since(t.run.started)
		t.run.task, t.run = nil, nil
	}
	t.state = loose
}

// finish answers the callers of a task, and cancels it if it is still running.
func (d *Dispatcher) finish(t *task, reply []byte, err error) {
	if t.state == running {
		d.cancelRun(t.run)
	}
	d.loosen(t)
	t.state, t.reply, t.err = finished, reply, err
	close(t.done)
	delete(d.tasks, t.ID)
	if t.sweep.tasks--; t.sweep.tasks == 0 {
		delete(d.sweeps, t.sweep.name)
	}
}

// requeue puts a task back in its lane after a delay.
func (d *Dispatcher) requeue(t *task, delay time.Duration) {
	d.loosen(t)
	if delay == 0 {
		t.sweep.push(t)
		return
	}
	d.after(delay, func() {
		if t.state == loose {
			t.sweep.push(t)
		}
	})
}

// retry requeues a task whose failure or death has been counted, or gives it up.
func (d *Dispatcher) retry(t *task, m *member, cause string, delay time.Duration) {
	attempts := t.failures + t.deaths
	if 2*t.failures+t.deaths >= 2*d.config.Attempts {
		d.finish(t, nil, &TaskError{Cause: cause, Worker: m.id, Attempts: attempts})
		return
	}
	d.log.Warn("task will be tried again", "task", t.ID, "worker", m.id, "attempts", attempts, "cause", cause)
	d.requeue(t, delay)
}

// fail counts a failed attempt.
func (d *Dispatcher) fail(t *task, m *member, cause string) {
	t.failures++
	t.failedOn = append(t.failedOn, m.id)
	d.retry(t, m, cause, backoff(t.failures, 2*d.beat))
}

// hold requeues a task that could not run for no fault of its own. A worker that keeps reporting so is rested,
// since the trouble may be its alone.
func (d *Dispatcher) hold(t *task, m *member, cause string) {
	t.holds++
	t.holdCause, t.heldAt = cause, time.Now()
	d.requeue(t, backoff(t.holds, 2*d.beat))

	if m.holds++; m.holds == 1 {
		d.log.Warn("worker is held up", "worker", m.id, "cause", cause)
	}
	m.holdCause, m.heldAt = cause, t.heldAt
	if m.holds > 1 && !m.resting {
		m.resting = true
		d.after(backoff(m.holds-1, d.beat), func() {
			m.resting = false
			d.refresh(m)
		})
	}
}

// backoff returns the delay after the nth setback in a row.
func backoff(n int, limit time.Duration) time.Duration {
	return min(limit, 25*time.Millisecond<<min(n, 16))
}
