package queue

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/szsweep/szsweep/internal/lib/fault"
)

// The defaults of DispatchConfig.
const (
	DefaultLease    = 15 * time.Second
	DefaultDeadline = 12 * time.Hour
	DefaultAttempts = 3
)

const shortestLease = 100 * time.Millisecond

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

// DispatchConfig configures a Dispatcher. Every field may be zero.
type DispatchConfig struct {
	// Lease is how long a silent worker keeps its tasks.
	Lease time.Duration
	// Deadline is how long one attempt may take.
	Deadline time.Duration
	// Attempts is how often a task may fail. An attempt that dies with its worker counts half, because
	// machines are also pre-empted under tasks that are sound.
	Attempts int
	// Version names the format of bodies and replies. Workers of another version are refused.
	Version string
	// StoreID is passed to each worker's ConfirmStore.
	StoreID string
	Log     *slog.Logger
	Metrics prometheus.Registerer
}

// Dispatcher assigns tasks to workers. It is safe for concurrent use.
type Dispatcher struct {
	conn    *Conn
	config  DispatchConfig
	log     *slog.Logger
	metrics *attemptMetrics
	beat    time.Duration
	started time.Time

	subscriptions []*nats.Subscription
	cancel        context.CancelFunc
	background    sync.WaitGroup
	done          chan struct{}
	closing       sync.Once

	// mu guards the rest, and all tasks, sweeps, members and runs. Whoever changes them calls release.
	mu        sync.Mutex
	self      beacon
	err       error // why the dispatcher stopped
	tasks     map[string]*task
	sweeps    map[string]*sweep
	members   map[string]*member
	free      map[*member]struct{} // those that can take a task now
	reserved  []*task              // those that wait for room on a certain worker
	unclaimed map[string]*run      // by task: runs of an earlier coordinator that Do has not asked for yet
	early     map[string]earlyReply
	outbox    []*nats.Msg
	serial    int64
	slots     int       // of the members that are ready
	echoed    time.Time // when the dispatcher last heard its own beacon
	succeeded time.Time // when a task was last done
	rollCall  bool      // assigning waits for the workers of an earlier coordinator
	called    bool      // there has been a roll call
	streamErr error
}

// NewDispatcher starts dispatching on c. It refuses to be the second on one NATS account.
func NewDispatcher(ctx context.Context, c *Conn, config DispatchConfig) (*Dispatcher, error) {
	config.Lease = cmp.Or(config.Lease, DefaultLease)
	config.Deadline = cmp.Or(config.Deadline, DefaultDeadline)
	config.Attempts = cmp.Or(config.Attempts, DefaultAttempts)
	if config.Lease < shortestLease {
		return nil, fault.Inputf("a lease of %v is too short; give %v or more", config.Lease, shortestLease)
	}
	if config.Deadline < 0 || config.Attempts < 0 {
		return nil, fault.Inputf("a task's deadline and its number of attempts must be positive")
	}
	if err := c.checkPayload(); err != nil {
		return nil, err
	}
	if err := probe(ctx, c); err != nil {
		return nil, err
	}
	host, _ := os.Hostname() // only for messages
	now := time.Now()
	d := &Dispatcher{
		conn: c, config: config, log: cmp.Or(config.Log, slog.New(slog.DiscardHandler)),
		beat: beatOf(config.Lease), started: now, echoed: now, done: make(chan struct{}),
		self: beacon{
			Protocol: protocol(config.Version), Coordinator: newID(), Host: host, Started: now.UnixNano(),
			Lease: config.Lease, Store: config.StoreID,
		},
		tasks: map[string]*task{}, sweeps: map[string]*sweep{}, members: map[string]*member{},
		free: map[*member]struct{}{}, unclaimed: map[string]*run{}, early: map[string]earlyReply{},
	}
	d.metrics = newDispatchMetrics(d)
	if err := d.start(ctx); err != nil {
		d.Close()
		return nil, err
	}
	return d, nil
}

// probe asks whether the cluster has a coordinator. One that is subscribed but silent may be on a machine that has
// died. If it is not, the two hear each other's beacons later and one gives way.
func probe(ctx context.Context, c *Conn) error {
	asking, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	answer, err := c.nats.RequestWithContext(asking, subjectProbe, nil)
	if err != nil {
		return ctx.Err()
	}
	var other beacon
	_, _ = decode(answer.Data, &other) // whoever answers is in the way
	return secondCoordinator(&other)
}

func secondCoordinator(first *beacon) error {
	return fault.Inputf("%w, on the host %q; stop it first, or give this one another NATS server or account",
		ErrSecondCoordinator, first.Host)
}

// Do runs a task on some worker and returns its reply, which callers of one task share and must not change.
//
// Sweeps get equal shares of the slots. Within a sweep a lower order goes first, though a worker may take a
// bounded number of later tasks whose blocks it holds. When the contexts of all callers have ended, the task is
// cancelled on its worker. A task that fails for good gives a *TaskError.
func (d *Dispatcher) Do(ctx context.Context, sweep string, order int64, t Task) (reply []byte, err error) {
	if len(t.Body) > MaxBody || len(t.ID) > 256 {
		return nil, &TaskError{Permanent: true, Cause: fmt.Sprintf("the task is %d bytes and a message holds %d", len(t.Body)+len(t.ID), MaxBody)}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	d.mu.Lock()
	if d.err != nil {
		defer d.mu.Unlock()
		return nil, d.err
	}
	job, known := d.tasks[t.ID]
	if !known {
		job = d.admit(t, sweep, order)
	}
	job.callers = append(job.callers, sweep)
	d.release()

	select {
	case <-job.done:
		return job.reply, job.err
	case <-ctx.Done():
	}
	d.mu.Lock()
	defer d.release()
	i := slices.Index(job.callers, sweep)
	if job.callers = slices.Delete(job.callers, i, i+1); len(job.callers) == 0 && job.state != finished {
		d.finish(job, nil, ctx.Err())
	}
	return nil, ctx.Err()
}

// release assigns what can be assigned, unlocks the dispatcher, and then sends its messages.
func (d *Dispatcher) release() {
	d.schedule()
	outbox := d.outbox
	d.outbox = nil
	d.mu.Unlock()
	for _, message := range outbox {
		_ = d.conn.nats.PublishMsg(message) // heartbeats bring any loss to light
	}
}

func (d *Dispatcher) send(subject string, header any, body []byte) {
	d.outbox = append(d.outbox, &nats.Msg{Subject: subject, Data: encode(header, body)})
}

// after runs f under the lock after a delay, unless the dispatcher has stopped.
func (d *Dispatcher) after(delay time.Duration, f func()) {
	time.AfterFunc(delay, func() {
		d.mu.Lock()
		defer d.release()
		if d.err == nil {
			f()
		}
	})
}

// Done is closed when the dispatcher stops: on Close, when NATS shuts it out for good, or when it has given way
// to another coordinator. Healthy then says why.
func (d *Dispatcher) Done() <-chan struct{} { return d.done }

// stop ends every call of Do with err. Running tasks go on, for the next coordinator to adopt.
func (d *Dispatcher) stop(err error) {
	if d.err != nil {
		return
	}
	d.err = err
	for _, t := range d.tasks {
		t.state, t.err = finished, err
		close(t.done)
	}
	clear(d.tasks)
	close(d.done)
}

// Close stops the dispatcher. Calls of Do return ErrClosed. Their tasks keep running on the workers, so a
// coordinator that will be restarted calls Close before it cancels the contexts of those calls.
func (d *Dispatcher) Close() {
	d.closing.Do(func() {
		d.mu.Lock()
		d.stop(ErrClosed)
		d.mu.Unlock()
		for _, s := range d.subscriptions {
			_ = s.Unsubscribe() // fails only if the connection is closed
		}
		if d.cancel != nil {
			d.cancel()
		}
		d.background.Wait()
		if d.self.Stream != "" && d.conn.Healthy() == nil {
			ctx, cancel := context.WithTimeout(context.Background(), time.Second)
			defer cancel()
			if err := d.conn.js.DeleteStream(ctx, d.self.Stream); err != nil && !errors.Is(err, nats.ErrConnectionClosed) {
				d.log.Debug("the stream is left for the next coordinator to remove", "stream", d.self.Stream, "cause", err)
			}
		}
		d.metrics.unregister()
	})
}
