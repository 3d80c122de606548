package queue

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"math"
	"os"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/step"
)

// leaveWait is how long a worker that is told to stop waits for its handlers to return.
const leaveWait = 3 * time.Second

// Handler does a task. It may be called again for a task that it has done, and should return soon after ctx ends.
// Its error is retried a few times unless it is marked with Permanent or Transient. A panic counts as an error.
type Handler func(ctx context.Context, body []byte) (reply []byte, err error)

// WorkConfig configures a worker. Every field may be zero.
type WorkConfig struct {
	// Slots is how many tasks run at once. The default is the number of processors.
	Slots int
	// Ahead returns how many tasks to take besides. The handler must then keep to the slots itself.
	Ahead func() int
	// Memory bounds the sum of the running tasks' Memory. A larger task runs alone. The default is no bound.
	Memory  int64
	Plugins []step.Def
	// Version must equal the dispatcher's.
	Version string
	// ConfirmStore is called with a coordinator's StoreID, if it has one. The worker takes no tasks until it succeeds.
	ConfirmStore func(ctx context.Context, id string) error
	// Outage returns an error that handlers are waiting out, or nil. It is shown as a hold-up of their sweeps.
	Outage  func() error
	Log     *slog.Logger
	Metrics prometheus.Registerer
}

// worker is the state of one call of Work. Only that call's goroutine uses it, apart from busy.
type worker struct {
	WorkConfig
	conn    *Conn
	handler Handler
	metrics metrics
	self    presence
	beacon  beacon
	heard   time.Time // when the last beacon came
	puller  *puller
	store   string // the id that has been confirmed
	refusal error  // why the coordinator's store is not confirmed

	held     map[string]*attempt // by task
	pending  *attempt            // one of them, which waits for memory
	ended    chan *attempt
	busy     atomic.Int64 // handlers that have not returned, even those that were given up
	memory   int64        // that they need
	unsent   [][]byte     // results that wait for NATS to come back
	setbacks int          // transient errors in a row
	setback  string       // the last of them
	resting  time.Time    // until when it takes no task
}

// Work does tasks until ctx ends, then hands back the unfinished ones and returns nil. It waits for a coordinator and
// outlives any number of them. It fails if one speaks another protocol, or if NATS shuts it out for good.
func Work(ctx context.Context, c *Conn, config WorkConfig, h Handler) error {
	config.Slots, config.Memory = cmp.Or(config.Slots, runtime.GOMAXPROCS(0)), cmp.Or(config.Memory, math.MaxInt64/2)
	if config.Slots < 0 || config.Memory < 0 {
		return fault.Inputf("a worker's slots and memory must be positive")
	}
	if _, err := json.Marshal(config.Plugins); err != nil {
		return fmt.Errorf("the plugins cannot be described to the coordinator: %w", err)
	}
	host, _ := os.Hostname() // only for messages
	w := &worker{
		WorkConfig: config, conn: c, handler: h, metrics: newMetrics(config.Metrics, "szsweep_worker_"),
		puller: newPuller(c, config.Slots), held: map[string]*attempt{}, ended: make(chan *attempt, 64*config.Slots),
		beacon: beacon{Lease: DefaultLease}, self: presence{Protocol: protocol(config.Version), Memory: config.Memory},
	}
	w.self.WorkerInfo = WorkerInfo{ID: newID(), Host: host, Slots: w.Slots, Plugins: w.Plugins}
	w.Log = cmp.Or(w.Log, slog.New(slog.DiscardHandler)).With("worker", w.self.ID)
	w.metrics.gauge("slots", "Tasks that this worker runs at once.", func() int { return w.Slots })
	w.metrics.gauge("busy_slots", "Tasks that this worker is running.", w.busySlots)
	orders := make(chan *nats.Msg, 64+64*w.Slots)
	for _, subject := range []string{subjectBeacon, subjectWorker + w.self.ID} {
		s, err := c.nats.ChanSubscribe(subject, orders)
		if err != nil {
			return c.blame(err)
		}
		defer func() { _ = s.Unsubscribe() }() // fails only if the connection is closed
	}
	_ = c.nats.PublishRequest(subjectProbe, subjectWorker+w.self.ID, nil) // Otherwise a beacon comes within a beat.
	ctx, cancel := context.WithCancel(ctx)
	err := w.serve(ctx, orders)
	cancel()
	w.leave(err == nil)
	return err
}

func (w *worker) serve(ctx context.Context, orders <-chan *nats.Msg) error {
	beat, again := time.NewTimer(0), time.NewTimer(0)
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-w.conn.closed:
			return w.conn.closeCause()
		case m := <-orders:
			if w.onOrder(m) {
				beat.Reset(0)
			}
		case m := <-w.puller.messages:
			w.onTask(m, w.room() > 0)
		case a := <-w.ended:
			w.onEnd(a)
		case <-again.C:
		case <-beat.C:
			if err := w.heartbeat(ctx); err != nil {
				return err
			}
			beat.Reset(beatOf(max(w.beacon.Lease, shortestLease)))
		}
		w.startPending(ctx)
		if w.capacity() != w.self.Capacity {
			w.report()
		}
		if wait := cmp.Or(w.puller.ask(w.room(), &w.beacon, &w.self), time.Until(w.resting)); wait > 0 {
			again.Reset(wait)
		}
	}
}

// onOrder reports whether the order names a new stream.
func (w *worker) onOrder(m *nats.Msg) (moved bool) {
	var o order
	decode(m.Data, &o)
	if a := w.held[o.Cancel]; a != nil && a.cancel != nil {
		a.cancel()
	}
	if o.Beacon == nil {
		return false
	}
	if moved = o.Beacon.Epoch != w.beacon.Epoch || o.Beacon.Protocol != w.beacon.Protocol; moved {
		w.Log.Info("joined the coordinator", "host", o.Beacon.Host, "slots", w.Slots)
		w.puller.revoke()
	}
	w.beacon, w.heard = *o.Beacon, time.Now()
	return moved
}

// heartbeat renews the leases of the worker's tasks and its entry in the bucket.
func (w *worker) heartbeat(ctx context.Context) error {
	w.sendResults()
	for _, a := range w.held {
		if time.Since(w.heard) > w.beacon.Lease*2/3 {
			a.lapsed.Store(true)
		}
		if a.cancel != nil && time.Since(a.deadline) > quietBeats*beatOf(w.beacon.Lease) {
			w.answer(a.result(outcomeFailed, overdue(w.beacon.Deadline))) // The handler does not heed its deadline.
			delete(w.held, a.ID)
		} else if a.Epoch == w.beacon.Epoch {
			_ = w.conn.nats.Publish(a.ack, []byte("+WPI")) // InProgress; a lease outlasts a few that are lost.
		}
	}
	if w.beacon.Protocol != "" && w.beacon.Protocol != w.self.Protocol {
		w.refusal = mismatch(w.self.Protocol, w.beacon.Protocol)
		w.report()
		return w.refusal
	}
	if id := w.beacon.Store; id != w.store {
		if w.refusal = nil; id != "" && w.ConfirmStore != nil {
			w.refusal = w.ConfirmStore(ctx, id)
		}
		if w.refusal == nil {
			w.store = id
		}
	}
	w.report()
	return w.conn.blame(nil)
}

// capacity returns how many tasks the worker takes at once.
func (w *worker) capacity() int {
	stuck := len(w.held) == 0 && w.busySlots() == w.Slots
	switch {
	case stuck || w.beacon.Store != w.store || w.beacon.Protocol != w.self.Protocol:
		return 0
	case w.Ahead != nil:
		return w.Slots + w.Ahead()
	}
	return w.Slots
}

// room returns how many more tasks the worker takes now.
func (w *worker) room() int {
	if w.pending != nil || w.memory >= w.Memory || time.Now().Before(w.resting) {
		return 0
	}
	return max(0, w.capacity()-int(w.busy.Load()))
}

func (w *worker) busySlots() int { return min(w.Slots, int(w.busy.Load())) }

// report puts the worker's entry in the bucket, without waiting for an answer.
func (w *worker) report() {
	problem := w.setback
	if w.self.Capacity = w.capacity(); w.self.Capacity == 0 && w.refusal != nil {
		problem = clip(w.refusal.Error())
	} else if len(w.held) == 0 && w.busySlots() == w.Slots {
		problem = "every slot is stuck in a task that is past its deadline; restart the worker"
	} else if w.Outage != nil && len(w.held) > 0 {
		if err := w.Outage(); err != nil {
			problem = clip(err.Error())
		}
	}
	if problem != "" && w.self.Problem == "" {
		w.Log.Warn("held up", "cause", problem)
	}
	w.self.Problem, w.self.Busy, w.self.Holds = problem, w.busySlots(), map[string]string{}
	for id, a := range w.held {
		w.self.Holds[id] = a.Epoch
	}
	_ = w.conn.nats.Publish(w.key(), encode(w.self, nil)) // The next heartbeat repeats it.
}

func (w *worker) key() string { return "$KV." + bucketPrefix + w.beacon.Epoch + "." + w.self.ID }

// leave hands back the worker's tasks, whose contexts have ended. A worker that was refused leaves its entry, so that
// the coordinator shows the reason for a lease.
func (w *worker) leave(deleteEntry bool) {
	w.puller.revoke()
	_ = w.conn.nats.FlushTimeout(time.Second) // Then all that was on its way has come.
	for len(w.puller.messages) > 0 {
		w.onTask(<-w.puller.messages, false)
	}
	for end := time.After(leaveWait); w.busy.Load() > 0 && end != nil; {
		select {
		case a := <-w.ended:
			w.onEnd(a)
		case <-end:
			end = nil
		}
	}
	for _, a := range w.held {
		w.answer(a.result(outcomeReturned, ""))
	}
	if deleteEntry {
		_ = w.conn.nats.PublishMsg(&nats.Msg{Subject: w.key(), Header: nats.Header{"KV-Operation": {"DEL"}}})
	}
	_ = w.conn.nats.FlushTimeout(time.Second) // Otherwise the leases run out.
}
