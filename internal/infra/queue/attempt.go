package queue

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// maxCause bounds the text of an error in a message.
const maxCause = 4000

// attempt is a run on this worker.
type attempt struct {
	claim
	cancel context.CancelFunc
}

// unsent is a result that waits for NATS to come back.
type unsent struct {
	claim
	message []byte
}

func (w *worker) onAssignment(ctx context.Context, stream string, m jetstream.Msg) {
	_ = m.Ack() // only empties the stream: the lease is what guards the task
	var a assignment
	body, err := decode(m.Data(), &a)
	if err != nil {
		w.log.Warn("ignored a message that is not a task", "cause", err)
		return
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	switch {
	case w.self.Leaving || stream != w.beacon.Stream || w.runs[a.Run] != nil:
	case len(w.runs) >= w.config.Slots:
		// The dispatcher has lost track, as after a pause of this process.
		w.sendHeartbeat()
		w.report(a.claim, result{Outcome: outcomeReturned}, nil)
	default:
		ctx, cancel := context.WithTimeout(ctx, a.Deadline)
		w.runs[a.Run] = &attempt{a.claim, cancel}
		w.handlers.Go(func() {
			defer cancel()
			w.run(ctx, a, body)
		})
	}
}

func (w *worker) run(ctx context.Context, a assignment, body []byte) {
	start := time.Now()
	reply, err := w.call(ctx, a.Task, body)
	if err == nil && len(reply) > MaxBody {
		err = Permanent(fmt.Errorf("the reply is %d bytes and a message holds %d", len(reply), MaxBody))
	}
	res := result{Outcome: outcomeDone}
	if err != nil {
		reply, res = nil, judge(ctx, err, a.Deadline)
	}
	if res.Outcome == outcomeFailed || res.Outcome == outcomePermanent {
		w.log.Warn("task failed", "task", a.Task, "cause", res.Cause)
	}
	w.metrics.count(string(res.Outcome))
	w.metrics.seconds.Observe(time.Since(start).Seconds())

	w.mu.Lock()
	defer w.mu.Unlock()
	delete(w.runs, a.Run)
	w.report(a.claim, res, reply)
	if err == nil {
		w.self.Done++
	}
}

func (w *worker) call(ctx context.Context, task string, body []byte) (reply []byte, err error) {
	// A mapped block whose file is cut short then fails one attempt, not the process.
	debug.SetPanicOnFault(true)
	defer func() {
		if p := recover(); p != nil {
			w.log.Error("task panicked", "task", task, "panic", p, "stack", string(debug.Stack()))
			reply, err = nil, fmt.Errorf("panic: %v", p)
		}
	}()
	return w.handler(ctx, body)
}

// judge says what a handler's error means for its task.
func judge(ctx context.Context, err error, deadline time.Duration) result {
	switch marked, ok := errors.AsType[markedError](err); {
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		return result{Outcome: outcomeFailed, Cause: overdue(deadline)}
	case ctx.Err() != nil:
		return result{Outcome: outcomeReturned}
	case ok:
		return result{Outcome: marked.outcome, Cause: clip(err.Error())}
	default:
		return result{Outcome: outcomeFailed, Cause: clip(err.Error())}
	}
}

func clip(text string) string {
	if len(text) <= maxCause {
		return text
	}
	return strings.ToValidUTF8(text[:maxCause], "") + "…"
}

func (w *worker) report(c claim, res result, reply []byte) {
	res.Run, res.Task = c.Run, c.Task
	w.unsent = append(w.unsent, unsent{c, encode(report{Worker: w.id, Result: &res}, reply)})
	w.sendResults()
}

func (w *worker) sendResults() {
	for len(w.unsent) > 0 && w.conn.nats.Publish(subjectReports, w.unsent[0].message) == nil {
		w.unsent = w.unsent[1:]
	}
}
