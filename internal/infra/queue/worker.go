package queue

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"runtime"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/step"
)

// leaveWait is how long a worker that has handed its tasks back waits for their handlers to return.
const leaveWait = 3 * time.Second

// Handler does a task. It may be called again for a task that it has done, and should return soon after ctx ends.
// Its error is retried a few times unless it is marked with Permanent or Transient. A panic counts as an error.
type Handler func(ctx context.Context, body []byte) (reply []byte, err error)

// WorkConfig configures a worker. Every field may be zero.
type WorkConfig struct {
	// Slots is how many tasks run at once. The default is the number of processors.
	Slots int
	// Memory bounds the sum of the running tasks' Memory. A larger task runs alone. The default is no bound.
	Memory  int64
	Plugins []step.Def
	// Version must equal the dispatcher's.
	Version string
	// ConfirmStore is called with a coordinator's StoreID, if it has one. The worker takes no tasks until it succeeds.
	ConfirmStore func(ctx context.Context, id string) error
	Log          *slog.Logger
	Metrics      prometheus.Registerer
}

type worker struct {
	id       string
	conn     *Conn
	config   WorkConfig
	handler  Handler
	log      *slog.Logger
	metrics  *attemptMetrics
	wake     chan struct{} // the beacon changed, or the consumer failed
	handlers sync.WaitGroup

	// mu guards the rest. Reports are sent under it, which keeps results and heartbeats in order.
	mu     sync.Mutex
	self   heartbeat
	beacon beacon // the latest
	broken bool   // the consumer must be made again
	runs   map[string]*attempt
	unsent []unsent
}

// Work does tasks until ctx ends, then hands back the unfinished ones at once and returns nil. It waits for a
// coordinator and outlives any number of them. It fails if one speaks another protocol, or if c closes for good.
func Work(ctx context.Context, c *Conn, config WorkConfig, h Handler) error {
	config.Slots = cmp.Or(config.Slots, runtime.GOMAXPROCS(0))
	if config.Slots < 0 || config.Memory < 0 {
		return fault.Inputf("a worker's slots and memory must be positive")
	}
	if _, err := json.Marshal(config.Plugins); err != nil {
		return fmt.Errorf("the plugins cannot be described to the coordinator: %w", err)
	}
	host, _ := os.Hostname() // only for messages
	w := &worker{
		id: newID(), conn: c, config: config, handler: h, wake: make(chan struct{}, 1), runs: map[string]*attempt{},
		self: heartbeat{
			Protocol: protocol(config.Version), Host: host, Slots: config.Slots, Memory: config.Memory, Plugins: config.Plugins,
		},
	}
	w.log = cmp.Or(config.Log, slog.New(slog.DiscardHandler)).With("worker", w.id)
	w.metrics = newWorkMetrics(w)
	defer func() { w.metrics.unregister() }()
	if err := w.metrics.register(config.Metrics); err != nil {
		return err
	}
	for _, subject := range []string{subjectBeacon, subjectWorker + w.id} {
		s, err := c.nats.Subscribe(subject, w.onOrder)
		if err != nil {
			return fmt.Errorf("NATS at %s: %w", c, err)
		}
		defer func() { _ = s.Unsubscribe() }() // fails only if the connection is closed
	}

	ctx, cancel := context.WithCancel(ctx)
	var beating sync.WaitGroup
	beating.Go(func() { w.keepBeating(ctx) })
	err := w.follow(ctx)
	cancel()
	beating.Wait()
	w.leave()
	return err
}

func (w *worker) onOrder(m *nats.Msg) {
	var o order
	if _, err := decode(m.Data, &o); err != nil {
		return
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if a := w.runs[o.Cancel]; a != nil {
		a.cancel()
	}
	if o.Beacon == nil || *o.Beacon == w.beacon {
		return
	}
	if o.Beacon.Coordinator != w.beacon.Coordinator {
		w.self.Veteran = w.beacon.Coordinator != ""
		if w.self.Veteran {
			w.sendHeartbeat() // answers the roll call
		}
	}
	w.beacon = *o.Beacon
	w.signal()
}

func (w *worker) signal() {
	select {
	case w.wake <- struct{}{}:
	default:
	}
}

func (w *worker) beat() time.Duration {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.beacon.Lease < shortestLease {
		return beatOf(shortestLease) * 5 // no coordinator yet, and its lease may be short
	}
	return beatOf(w.beacon.Lease)
}

func (w *worker) keepBeating(ctx context.Context) {
	for connected := true; ; {
		w.mu.Lock()
		sent := w.sendHeartbeat()
		w.mu.Unlock()
		if sent && !connected {
			w.log.Info("NATS is back")
		} else if !sent && connected {
			w.log.Warn("NATS unreachable; running tasks go on", "nats", w.conn.name)
		}
		if connected = sent; !sleep(ctx, w.beat()) {
			return
		}
	}
}

// sendHeartbeat sends the results that are still owed, and then a heartbeat.
func (w *worker) sendHeartbeat() bool {
	w.sendResults()
	h := w.self
	for _, a := range w.runs {
		h.Holds = append(h.Holds, a.claim)
	}
	for _, u := range w.unsent {
		h.Holds = append(h.Holds, u.claim)
	}
	return w.conn.nats.Publish(subjectReports, encode(report{Worker: w.id, Heartbeat: &h}, nil)) == nil
}

// follow keeps the worker attached to the stream that the latest beacon names.
func (w *worker) follow(ctx context.Context) error {
	var (
		consuming jetstream.ConsumeContext
		attached  beacon
		retry     <-chan time.Time
	)
	detach := func() {
		if consuming != nil {
			consuming.Stop()
			consuming = nil
		}
	}
	defer detach()
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-w.conn.closed:
			return w.conn.closeCause()
		case <-w.wake:
		case <-retry:
		}
		w.mu.Lock()
		b, broken := w.beacon, w.broken
		w.broken = false
		w.mu.Unlock()
		if b.Protocol != w.self.Protocol {
			return errors.New(mismatch(w.self.Protocol, b.Protocol))
		}
		if consuming != nil && b == attached && !broken {
			continue
		}
		detach()
		var err error
		consuming, err = w.attach(ctx, b)
		if ctx.Err() != nil {
			return nil
		}
		w.setAttached(b.Stream, err)
		if retry = nil; err != nil {
			retry = time.After(w.beat())
			continue
		}
		if b.Coordinator != attached.Coordinator {
			w.log.Info("joined the coordinator", "host", b.Host, "slots", w.config.Slots)
		}
		attached = b
	}
}

func (w *worker) attach(ctx context.Context, b beacon) (jetstream.ConsumeContext, error) {
	if b.Store != "" && w.config.ConfirmStore != nil {
		if err := w.config.ConfirmStore(ctx, b.Store); err != nil {
			return nil, err
		}
	}
	consumer, err := w.conn.makeConsumer(ctx, b.Stream, w.id, b.Lease)
	if err != nil {
		return nil, fmt.Errorf("the coordinator or its stream is gone: %w", err)
	}
	// Pulling ahead hoards nothing, since the stream holds only tasks for which this worker has a free slot.
	return consumer.Consume(func(m jetstream.Msg) { w.onAssignment(ctx, b.Stream, m) },
		jetstream.PullMaxMessages(max(256, 2*w.config.Slots)),
		jetstream.PullHeartbeat(2*time.Second),
		jetstream.ConsumeErrHandler(func(jetstream.ConsumeContext, error) {
			// The library calls this under locks of its own.
			time.AfterFunc(beatOf(b.Lease), func() {
				w.mu.Lock()
				defer w.mu.Unlock()
				if w.self.Stream == b.Stream {
					w.broken = true
					w.signal()
				}
			})
		}))
}

func (w *worker) setAttached(stream string, err error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if err == nil {
		w.self.Stream, w.self.Problem = stream, ""
	} else {
		if w.self.Problem == "" {
			w.log.Warn("waiting to take tasks", "cause", err)
		}
		w.self.Stream, w.self.Problem = "", clip(err.Error())
	}
	w.sendHeartbeat()
}

// leave hands the worker's tasks back. Their contexts have ended.
func (w *worker) leave() {
	w.mu.Lock()
	w.self.Leaving = true
	if len(w.runs) > 0 {
		w.log.Info("handing tasks back", "tasks", len(w.runs))
	}
	// A refused worker does not say goodbye, so that the coordinator shows the reason for a lease.
	if w.beacon.Protocol == "" || w.beacon.Protocol == w.self.Protocol {
		w.sendHeartbeat()
	}
	w.mu.Unlock()
	returned := make(chan struct{})
	go func() {
		w.handlers.Wait()
		close(returned)
	}()
	select {
	case <-returned:
	case <-time.After(leaveWait):
	}
	if w.conn.Healthy() == nil {
		_ = w.conn.nats.FlushTimeout(time.Second) // otherwise the lease runs out
	}
}
