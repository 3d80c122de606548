package queue

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/goleak"

	"github.com/szsweep/szsweep/internal/e2e/clustertest/rig"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// Tests that wait for a lease to run out use shortLease. The others use one that no loaded machine outlasts.
const (
	shortLease = 250 * time.Millisecond
	longLease  = time.Hour
)

// cluster is a dispatcher and the means to add workers.
type cluster struct {
	*Dispatcher
	t       *testing.T
	connect func() (*Conn, error)
}

func host(t testing.TB, c HostConfig) *Server {
	t.Helper()
	s, err := Host(c)
	rig.Must(t, err)
	t.Cleanup(s.Close)
	return s
}

func newCluster(t *testing.T, config DispatchConfig) *cluster {
	t.Parallel()
	c := &cluster{t: t, connect: host(t, HostConfig{}).Connect}
	c.dispatch(config)
	return c
}

func (c *cluster) open() *Conn {
	c.t.Helper()
	conn, err := c.connect()
	rig.Must(c.t, err)
	c.t.Cleanup(conn.Close)
	return conn
}

func (c *cluster) dispatch(config DispatchConfig) {
	c.t.Helper()
	if config.Lease == 0 {
		config.Lease = longLease
	}
	d, err := NewDispatcher(c.t.Context(), c.open(), config)
	rig.Must(c.t, err)
	c.t.Cleanup(d.Close)
	c.Dispatcher = d
	rig.Await(c.t, "the roll call is over", func() bool {
		d.mu.Lock()
		defer d.mu.Unlock()
		return !d.paused
	})
}

// testWorker is a running call of Work.
type testWorker struct {
	conn *Conn // closing it is, to the dispatcher, the worker's death
	stop func()
	err  chan error
}

func (c *cluster) launch(config WorkConfig, h Handler) *testWorker {
	ctx, cancel := context.WithCancel(context.Background())
	w := &testWorker{conn: c.open(), err: make(chan error, 1)}
	var wg sync.WaitGroup
	wg.Go(func() { w.err <- Work(ctx, w.conn, config, h) })
	w.stop = func() { cancel(); wg.Wait() }
	c.t.Cleanup(w.stop)
	return w
}

// join starts a worker and waits until it can take tasks.
func (c *cluster) join(config WorkConfig, h Handler) *testWorker {
	c.t.Helper()
	want := c.Slots() + config.Slots
	w := c.launch(config, h)
	rig.Await(c.t, "the worker has joined", func() bool { return c.Slots() >= want })
	return w
}

type answer struct {
	reply string
	err   error
}

// submit calls Do with the task's id as its body, and returns once the task is in the stream or waits for room.
func (c *cluster) submit(ctx context.Context, sweep string, order int64, t Task) <-chan answer {
	d, out := c.Dispatcher, make(chan answer, 1)
	callers := func() int {
		d.mu.Lock()
		defer d.mu.Unlock()
		if job := d.tasks[t.ID]; job != nil && (job.sequence != 0 || job.adopted || slices.Contains(d.backlog.waiting[job.home], job)) {
			return len(job.callers)
		}
		return 0
	}
	before := callers()
	t.Body = []byte(t.ID)
	go func() {
		reply, err := d.Do(ctx, sweep, order, t)
		out <- answer{string(reply), err}
	}()
	rig.Await(c.t, "the task is submitted", func() bool { return len(out) > 0 || callers() > before })
	return out
}

func (c *cluster) add(t Task) <-chan answer { return c.submit(c.t.Context(), "s", 0, t) }

func (c *cluster) awaitHoldup(sweep, text string) {
	c.t.Helper()
	rig.Await(c.t, "a hold-up says "+text, func() bool { return strings.Contains(strings.Join(c.Holdups(sweep), "\n"), text) })
}

func receive[T any](t *testing.T, from <-chan T) (value T) {
	t.Helper()
	select {
	case value = <-from:
	case <-time.After(rig.Patience):
		t.Fatal("gave up waiting")
	}
	return value
}

func wantReply(t *testing.T, from <-chan answer, want string) {
	t.Helper()
	if got := receive(t, from); got.err != nil || got.reply != want {
		t.Fatalf("got %q, %v; want %q", got.reply, got.err, want)
	}
}

func wantFailure(t *testing.T, from <-chan answer, attempts int, cause string) {
	t.Helper()
	err := receive(t, from).err
	if failure, ok := errors.AsType[*TaskError](err); !ok || failure.Attempts != attempts || !strings.Contains(failure.Cause, cause) {
		t.Fatalf("got %#v, want %d attempts and the cause %q", err, attempts, cause)
	}
}

func wantInputError(t *testing.T, err error, text string) {
	t.Helper()
	if !fault.IsInput(err) || !strings.Contains(err.Error(), text) {
		t.Fatalf("got the error %v, want a mistake in the input that mentions %q", err, text)
	}
}

func echo(_ context.Context, body []byte) ([]byte, error) { return body, nil }

// desk is a handler whose calls the test ends one by one.
type desk chan *call

type call struct {
	id  string
	ctx context.Context
	end chan error
}

func newDesk() desk { return make(desk, 1000) }

func (d desk) handle(ctx context.Context, body []byte) ([]byte, error) {
	c := &call{string(body), ctx, make(chan error, 1)}
	d <- c
	select {
	case err := <-c.end:
		return body, err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// next returns the next call, which must be for the given task.
func (d desk) next(t *testing.T, id string) *call {
	t.Helper()
	c := receive(t, d)
	if c.id != id {
		t.Fatalf("%s started, want %s", c.id, id)
	}
	return c
}

func (c *call) finish() { c.end <- nil }

// quiet checks that no call starts for a while. A loaded machine can only make it pass.
func (d desk) quiet(t *testing.T) {
	t.Helper()
	select {
	case c := <-d:
		t.Fatalf("%s started", c.id)
	case <-time.After(50 * time.Millisecond):
	}
}

func (c *cluster) epoch() string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.stream.epoch
}

// metric returns the sum of the values of a metric that have the label's value, or of all if that is "".
func metric(t *testing.T, from *prometheus.Registry, name, label string) (sum float64) {
	t.Helper()
	families, err := from.Gather()
	rig.Must(t, err)
	for _, f := range families {
		for _, m := range f.GetMetric() {
			if f.GetName() == name && (label == "" || m.GetLabel()[0].GetValue() == label) {
				sum += m.GetCounter().GetValue() + m.GetGauge().GetValue()
			}
		}
	}
	return sum
}
