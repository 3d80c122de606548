package coordinator

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/szsweep/szsweep/internal/engine/archive"
	"github.com/szsweep/szsweep/internal/engine/archive/history"
	"github.com/szsweep/szsweep/internal/engine/estimate"
	"github.com/szsweep/szsweep/internal/engine/progress"
	"github.com/szsweep/szsweep/internal/engine/resolve"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/infra/queue"
	"github.com/szsweep/szsweep/internal/infra/retry"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/machine"
	"github.com/szsweep/szsweep/internal/lib/parallel"
)

// These say why a run ends early. Only a cancellation or an interruption is recorded in the store. A sweep is released
// when its coordinator closes, and is then still running, or when it is replaced, and then has a new head already.
var (
	errCancelled   = errors.New(api.Cancelled)
	errInterrupted = errors.New(api.Interrupted)
	errReleased    = errors.New("the coordinator has released the sweep")
)

// flushInterval is how often a running sweep's state and new rows are written to the index.
const flushInterval = 500 * time.Millisecond

// run is one revision of a sweep, from its start or resumption to its end. It is safe for concurrent use.
type run struct {
	head       history.Head
	study      *study.Study
	archive    *archive.Archive
	dispatcher *queue.Dispatcher
	storeError func() error
	log        *slog.Logger

	state    *sweepState
	index    *indexWriter
	resolver *resolve.Resolver
	meter    *progress.Meter
	retrier  retry.Retrier
	started  time.Time

	life   context.Context // the coordinator's
	ctx    context.Context
	cancel context.CancelCauseFunc
	done   chan struct{}
}

// newRun prepares a run without starting it.
func (c *Coordinator) newRun(h history.Head, s *study.Study) (*run, error) {
	r := &run{
		head: h, study: s, archive: c.archive, dispatcher: c.dispatcher, storeError: c.storeError, log: c.log,
		resolver: resolve.New(h.Name, c.archive.Store, c.dispatcher),
		started:  time.Now(), life: c.life, done: make(chan struct{}),
	}
	err := parallel.Protect(func() error {
		r.state = newSweepState(h, s)
		r.meter = progress.New(s, func() float64 { return time.Since(r.started).Seconds() })
		return nil
	})
	if err != nil {
		return nil, err
	}
	r.index = &indexWriter{archive: c.archive, status: r.status}
	r.ctx, r.cancel = context.WithCancelCause(c.life)
	return r, nil
}

// continues reports whether the run is of the given revision and has not been told to stop.
func (r *run) continues(revision digest.Sum) bool {
	return r.head.Revision == revision && r.ctx.Err() == nil
}

// ended returns a channel that is closed when the run has ended.
func (r *run) ended() <-chan struct{} { return r.done }

// stop ends the run for the given cause, and waits for it.
func (r *run) stop(cause error) {
	r.cancel(cause)
	<-r.done
}

// status returns the sweep's state with every leaderboard, empty ones included.
func (r *run) status() api.Sweep {
	s := r.state.snapshot()
	s.Updated, s.Elapsed = time.Now().UTC(), time.Since(r.started).Seconds()
	r.resolver.Report(&s)
	r.meter.Report(&s)
	s.Holdups = append([]string{}, r.dispatcher.Holdups(s.Name)...)
	if err := cmp.Or(r.storeError(), r.resolver.Outage(), r.retrier.Outage()); err != nil {
		s.Holdups = append(s.Holdups, err.Error())
	}
	return s
}

// execute runs the sweep to its end, and records its outcome unless it has been released. It then calls report, with
// the reason if the outcome could not be recorded, before it wakes those who wait for the run.
func (r *run) execute(report func(*unrecorded)) {
	defer close(r.done)
	defer r.cancel(nil)
	cause := parallel.Protect(r.sweep)
	logPanic(r.log, r.head.Name, cause)
	cause = cmp.Or(context.Cause(r.ctx), cause)
	err := parallel.Protect(func() error { return r.finish(cause) })
	if err == nil {
		report(nil)
		return
	}
	r.log.Error("cannot record the outcome", "sweep", r.head.Name, "error", err)
	logPanic(r.log, r.head.Name, err)
	s := blankSweep(r.head)
	r.resolver.Report(&s)
	s.State, s.Updated = api.Stopped, time.Now().UTC()
	s.Error = "the sweep's outcome could not be stored: " + err.Error() + "; mend that and submit the sweep again"
	if cause != nil {
		s.Error = cause.Error() + "; " + s.Error
	}
	report(&unrecorded{s, err})
}

// sweep runs the searches, and meanwhile keeps the index up to date.
func (r *run) sweep() error {
	s := &sweeper{
		study: r.study, archive: r.archive, resolver: r.resolver, state: r.state, index: r.index, meter: r.meter,
		slots: r.dispatcher.Slots,
	}
	finished := make(chan error)
	go func() { finished <- parallel.Protect(func() error { return s.run(r.ctx) }) }()
	lasted := time.After(estimateDelay)
	for ticks := time.Tick(flushInterval); ; {
		select {
		case <-lasted:
			r.estimate()
		case <-ticks:
			r.flush()
		case err := <-finished:
			r.flush()
			return err
		}
	}
}

// estimateDelay spares the sweeps that end at once the cost of an estimate.
const estimateDelay = time.Second

// estimate tells the meter what the sweep is expected to take. A sweep can do without that.
func (r *run) estimate() {
	cluster := estimate.Machine{Slots: r.dispatcher.Slots(), Memory: machine.MemoryBudget()}
	expected, err := estimate.Sweep(r.ctx, r.study, cluster)
	if err != nil {
		r.log.Debug("cannot estimate the cost", "sweep", r.head.Name, "error", err)
		return
	}
	r.meter.Expect(expected)
}

// flush writes the waiting rows to the index. A failure ends the run, since its leaderboard would lack them.
func (r *run) flush() {
	if err := parallel.Protect(func() error { return r.index.flush(r.ctx) }); err != nil {
		r.cancel(err)
	}
}

// finish records the outcome of a sweep that ended for the given cause, which is nil if it ran to its end.
func (r *run) finish(cause error) error {
	s := r.status()
	s.Holdups, s.Left, s.Extracting = []string{}, nil, nil
	switch {
	case errors.Is(cause, errReleased), errors.Is(cause, queue.ErrClosed):
		return nil
	case errors.Is(cause, errCancelled), errors.Is(cause, errInterrupted):
		s.State = cause.Error()
	case cause != nil:
		s.State, s.Error = api.Stopped, cause.Error()
	default:
		s.State, s.Progress = api.Done, 1
	}
	if retry.CanPass(cause) { // The store has been waited for long enough.
		return r.record(s)
	}
	// Only a sweep that ended by itself waits for a store that is away, and only until it is told to stop.
	err := r.retrier.Do(r.ctx, func() error { return r.record(s) })
	if errors.As(err, new(*parallel.PanicError)) {
		// The rows cannot be ranked. A sweep that stayed running would meet the same panic whenever it was resumed.
		logPanic(r.log, s.Name, err)
		s.State, s.Error, s.Boards = api.Stopped, err.Error(), nil
		err = r.retrier.Do(r.ctx, func() error { return r.record(s) })
	}
	if err == nil {
		r.log.Info("sweep ended", "sweep", s.Name, "state", s.State,
			"run", s.Tasks.Run, "reused", s.Tasks.Reused, "failed", s.Tasks.Failed)
	}
	return err
}

func (r *run) record(s api.Sweep) error {
	return parallel.Protect(func() error {
		return r.archive.Finish(r.life, r.head, s, r.study.Sweep.Seed, r.resolver.Needed())
	})
}

// logPanic logs the stack of err if it is a recovered panic.
func logPanic(log *slog.Logger, sweep string, err error) {
	if p, ok := errors.AsType[*parallel.PanicError](err); ok {
		log.Error("recovered from a panic", "sweep", sweep, "panic", p.Value, "stack", string(p.Stack))
	}
}
