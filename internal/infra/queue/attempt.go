package queue

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
)

const diedCause = "each worker that ran the task died or was cut off; if they ran out of memory, lower --memory or --slots"

// avoidRest is the least time for which a worker takes nothing after it has met a task that failed on it.
const avoidRest = 40 * time.Millisecond

// attempt is a task on this worker.
type attempt struct {
	envelope
	ack      string
	body     []byte
	needs    int64              // bytes of the worker's memory
	cancel   context.CancelFunc // nil until it starts
	deadline time.Time
	lapsed   atomic.Bool
	outcome  result // set by the handler's goroutine
}

type attemptKey struct{}

// Lapsed reports whether the worker has been out of touch with the coordinator while it held a handler's task.
// Another worker may then have done the task.
func Lapsed(ctx context.Context) bool {
	a, _ := ctx.Value(attemptKey{}).(*attempt)
	return a != nil && a.lapsed.Load()
}

func (a *attempt) result(outcome, cause string) result {
	return result{envelope: a.envelope, Ack: a.ack, Outcome: outcome, Cause: cause}
}

// onTask takes a message of the stream, or hands it back.
func (w *worker) onTask(m *nats.Msg, hasRoom bool) {
	a := &attempt{ack: m.Reply}
	defer func() { w.puller.received(m, w.pending == a) }()
	delivery, err := m.Metadata()
	var ok bool
	if a.body, ok = decode(m.Data, &a.envelope); !ok || err != nil {
		return
	}
	// NATS also counts a first delivery that found its request taken back, which no lease can have outlasted.
	if delivery.NumDelivered != 2 || time.Since(delivery.Timestamp) >= w.beacon.Lease {
		a.Deaths += int(delivery.NumDelivered) - 1
	}
	switch running := w.held[a.ID]; {
	case running != nil: // The lease ran out, or the stream was lost. The new message stands for the old.
		running.envelope, running.ack = a.envelope, a.ack
	case a.Deaths >= a.MostDeaths:
		w.answer(a.result(outcomeDied, diedCause))
	case slices.Contains(a.Avoid, w.self.ID):
		// It lets another worker get there first. The time is random, so that two such workers fall out of step.
		w.resting, w.puller.passed = time.Now().Add(avoidRest+rand.N(avoidRest)), laneName(m)
		fallthrough
	case !hasRoom || a.Epoch != w.beacon.Epoch:
		w.answer(a.result(outcomeReturned, ""))
	default:
		// After two deaths a task runs alone, so that it takes no other with it.
		if a.needs = min(max(a.Memory, 1), w.Memory); a.Deaths >= 2 {
			a.needs = w.Memory
		}
		w.held[a.ID], w.pending = a, a
	}
}

// startPending starts the task that waits for memory, if there is one and it fits.
func (w *worker) startPending(ctx context.Context) {
	a := w.pending
	if a == nil || w.memory+a.needs > w.Memory && len(w.held) > 1 {
		return
	}
	w.pending, w.memory, a.deadline = nil, w.memory+a.needs, time.Now().Add(w.beacon.Deadline)
	w.busy.Add(1)
	ctx, a.cancel = context.WithDeadline(context.WithValue(ctx, attemptKey{}, a), a.deadline)
	go func(deadline time.Duration) {
		start := time.Now()
		reply, err := w.call(ctx, a.body)
		a.outcome = classify(ctx, reply, err, deadline)
		a.outcome.Seconds = time.Since(start).Seconds()
		w.ended <- a
	}(w.beacon.Deadline)
}

func (w *worker) call(ctx context.Context, body []byte) (reply []byte, err error) {
	// A mapped block whose file is cut short then fails one attempt, not the process.
	debug.SetPanicOnFault(true)
	defer func() {
		if p := recover(); p != nil {
			w.Log.Error("task panicked", "panic", p, "stack", string(debug.Stack()))
			reply, err = nil, fmt.Errorf("panic: %v", p)
		}
	}()
	return w.handler(ctx, body)
}

// classify says what a handler's answer means for its task.
func classify(ctx context.Context, reply []byte, err error, deadline time.Duration) result {
	switch marked, isMarked := errors.AsType[markedError](err); {
	case err == nil && len(reply) > MaxBody:
		cause := fmt.Sprintf("the reply is %d bytes and a message holds %d", len(reply), MaxBody)
		return result{Outcome: outcomePermanent, Cause: cause}
	case err == nil:
		return result{Outcome: outcomeDone, reply: reply}
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		return result{Outcome: outcomeFailed, Cause: overdue(deadline)}
	case ctx.Err() != nil:
		return result{Outcome: outcomeReturned}
	case isMarked:
		return result{Outcome: marked.outcome, Cause: clip(err.Error())}
	}
	return result{Outcome: outcomeFailed, Cause: clip(err.Error())}
}

func overdue(deadline time.Duration) string {
	return fmt.Sprintf("the task did not finish within its deadline of %v", deadline)
}

// clip bounds the text of an error in a message.
func clip(text string) string { return strings.ToValidUTF8(text[:min(len(text), 2000)], "") }

// onEnd answers for a task whose handler has returned, unless it had been given up.
func (w *worker) onEnd(a *attempt) {
	a.cancel()
	w.busy.Add(-1)
	if w.memory -= a.needs; w.held[a.ID] != a {
		return
	}
	delete(w.held, a.ID)
	res := a.outcome
	res.envelope, res.Ack = a.envelope, a.ack
	switch res.Outcome {
	case outcomeDone:
		w.self.Done++
		w.setbacks, w.setback = 0, ""
	case outcomeTransient: // The trouble may be this worker's alone, so it lets others go first.
		w.setbacks, w.setback = w.setbacks+1, res.Cause
		w.resting = time.Now().Add(backoff(w.setbacks, beatOf(w.beacon.Lease)))
	case outcomeFailed, outcomePermanent:
		w.Log.Warn("task failed", "task", a.ID, "cause", res.Cause)
	case outcomeReturned:
		res.Seconds = 0
	}
	w.metrics.count(res)
	w.answer(res)
}

func (w *worker) answer(res result) {
	res.Worker = w.self.ID
	w.unsent = append(w.unsent, encode(res, res.reply))
	w.sendResults()
}

func (w *worker) sendResults() {
	for len(w.unsent) > 0 && w.conn.nats.Publish(subjectResults, w.unsent[0]) == nil {
		w.unsent = w.unsent[1:]
	}
}
