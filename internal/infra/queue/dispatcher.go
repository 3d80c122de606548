package queue

import (
	"cmp"
	"context"
	"log/slog"
	"os"
	"strings"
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

// DispatchConfig configures a Dispatcher. Every field may be zero.
type DispatchConfig struct {
	// Lease is how long a silent worker keeps its tasks, and Deadline how long one attempt may take.
	Lease, Deadline time.Duration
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

// Dispatcher has workers run tasks. It is safe for concurrent use.
type Dispatcher struct {
	conn       *Conn
	config     DispatchConfig
	metrics    metrics
	beat       time.Duration
	self       beacon // without what changes
	life       context.Context
	stop       context.CancelCauseFunc
	background sync.WaitGroup

	mu        sync.Mutex
	tasks     map[string]*task
	backlog   backlog
	roster    roster
	serial    int64
	succeeded time.Time // when a task was last done
	fault     error     // why NATS cannot be used now
	stream    *stream
	lanes     map[lane]func() error // each makes its consumer, once
	opened    []lane                // those that have one
	inherited map[string]bool       // the tasks that workers hold from earlier streams
	paused    bool                  // the workers have yet to say which those are
}

// NewDispatcher starts dispatching on c. It refuses to be the second on one NATS account.
func NewDispatcher(ctx context.Context, c *Conn, config DispatchConfig) (*Dispatcher, error) {
	config.Lease, config.Deadline = cmp.Or(config.Lease, DefaultLease), cmp.Or(config.Deadline, DefaultDeadline)
	config.Attempts = cmp.Or(config.Attempts, DefaultAttempts)
	config.Log = cmp.Or(config.Log, slog.New(slog.DiscardHandler))
	if config.Lease < shortestLease {
		return nil, fault.Inputf("a lease of %v is too short; give %v or more", config.Lease, shortestLease)
	}
	if config.Deadline < 0 || config.Attempts < 0 {
		return nil, fault.Inputf("a task's deadline and its number of attempts must be positive")
	}
	// One that is silent may be on a machine that has died. If not, the two hear each other's beacons later.
	if answer, err := c.nats.Request(subjectProbe, nil, requestTimeout); err == nil {
		first := order{Beacon: &beacon{}}
		decode(answer.Data, &first)
		return nil, secondCoordinator(first.Beacon)
	}
	host, _ := os.Hostname() // only for messages
	d := &Dispatcher{
		conn: c, config: config, beat: beatOf(config.Lease), tasks: map[string]*task{},
		self: beacon{
			Protocol: protocol(config.Version), Host: host, Store: config.StoreID, Started: time.Now().UnixNano(),
			Lease: config.Lease, Deadline: config.Deadline,
		},
		backlog: backlog{map[sweepLane][]*task{}, map[string]int{}, map[class]int{}, map[lane]int{}},
		roster:  roster{byID: map[string]*entry{}, capacities: map[class]int{}},
	}
	d.life, d.stop = context.WithCancelCause(context.WithoutCancel(ctx))
	d.registerMetrics()
	if err := d.start(ctx); err != nil {
		d.Close()
		return nil, err
	}
	return d, nil
}

func secondCoordinator(first *beacon) error {
	return fault.Inputf("%w, on the host %q; stop it first, or give this one another NATS server or account",
		ErrSecondCoordinator, first.Host)
}

// change calls f under the lock, and then fills whatever room the stream has.
func (d *Dispatcher) change(f func()) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for f(); !d.paused && d.life.Err() == nil; {
		t := d.backlog.next(&d.roster)
		if t == nil {
			return
		}
		d.admit(t)
	}
}

func (d *Dispatcher) onResult(m *nats.Msg) {
	var res result
	var ok bool
	if res.reply, ok = decode(m.Data, &res); !ok {
		return
	}
	if res.Outcome != outcomeDied { // Deaths are counted one by one, in attempt.
		d.metrics.count(res)
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if res.Epoch == d.stream.epoch {
		_ = d.conn.nats.Publish(res.Ack, nil) // Otherwise the task is delivered again, and found done.
	}
	if delete(d.inherited, res.ID); res.Outcome == outcomeDone {
		d.succeeded = time.Now()
	}
	// A reply is good even from a message that had been given up.
	if t := d.tasks[res.ID]; t != nil &&
		(res.Outcome == outcomeDone || t.adopted || res.Epoch == t.envelope.Epoch && res.Serial == t.envelope.Serial) {
		t.settle(res)
	}
}

// onPresence takes a change of the bucket. An entry that a worker has deleted is empty.
func (d *Dispatcher) onPresence(m *nats.Msg) {
	id, e := strings.TrimPrefix(m.Subject, subjectPresence), &entry{}
	_, present := decode(m.Data, &e.presence)
	d.change(func() {
		switch known := d.roster.byID[id] != nil; {
		case !present && known:
			d.config.Log.Info("worker left", "worker", id)
			d.roster.set(id, nil)
		case present:
			if !known {
				d.config.Log.Info("worker joined", "worker", id, "host", e.Host, "slots", e.Slots, "problem", e.Problem)
			}
			d.roster.set(id, e)
		}
		// A coordinator that has just started may yet ask for what its forerunner began.
		settled := time.Since(time.Unix(0, d.self.Started)) > d.config.Lease
		for task, epoch := range e.Holds {
			if current := epoch == d.stream.epoch; d.tasks[task] == nil && (current || settled) {
				_ = d.conn.nats.Publish(subjectWorker+id, encode(order{Cancel: task}, nil)) // Each heartbeat repeats it.
			} else if !current {
				d.inherited[task] = true
			}
		}
	})
}

// Done is closed when the dispatcher stops: on Close, when NATS shuts it out for good, or when it has given way
// to another coordinator. Healthy then says why.
func (d *Dispatcher) Done() <-chan struct{} { return d.life.Done() }

// Healthy returns nil while tasks can be sent.
func (d *Dispatcher) Healthy() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	return cmp.Or(context.Cause(d.life), d.conn.Healthy(), d.fault)
}

// Close stops the dispatcher. Calls of Do return ErrClosed. Their tasks keep running on the workers, so a
// coordinator that will be restarted calls Close before it cancels the contexts of those calls.
func (d *Dispatcher) Close() {
	d.stop(ErrClosed)
	d.background.Wait()
}
