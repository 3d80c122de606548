package queue

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/szsweep/szsweep/internal/e2e/clustertest/rig"
)

func TestThousandsOfCallersRunEachTaskOnce(t *testing.T) {
	const tasks = 3000
	registry := prometheus.NewRegistry()
	// No lease runs out, so a message that was dropped with a request that was taken back would never be done.
	t.Parallel()
	url := host(t, HostConfig{Listen: "127.0.0.1:0"}).URL()
	c := &cluster{t: t, connect: func() (*Conn, error) { return Connect(t.Context(), Config{URL: url}) }}
	c.dispatch(DispatchConfig{Metrics: registry})
	var runs [tasks]atomic.Int32
	for range 3 {
		c.join(WorkConfig{Slots: 2}, func(_ context.Context, body []byte) ([]byte, error) {
			i, err := strconv.Atoi(string(body))
			runs[i].Add(1)
			return body, err
		})
	}
	var wg sync.WaitGroup
	for i := range tasks {
		wg.Go(func() {
			id := strconv.Itoa(i)
			reply, err := c.Do(t.Context(), fmt.Sprint(i%3), int64(i), Task{ID: id, Body: []byte(id), Affinity: fmt.Sprint(i % 50)})
			if n := runs[i].Load(); string(reply) != id || n != 1 {
				t.Errorf("task %d ran %d times and gave %q, %v", i, n, reply, err)
			}
		})
	}
	wg.Wait()
	for _, want := range []struct {
		name, label string
		value       float64
	}{{"attempts_total", "done", tasks}, {"attempts_total", "lost", 0}, {"attempts_total", "died", 0},
		{"slots", "", 6}, {"running_tasks", "", 0}} {
		if got := metric(t, registry, "szsweep_queue_"+want.name, want.label); got != want.value {
			t.Errorf("%s %s is %g, want %g", want.name, want.label, got, want.value)
		}
	}
}

func TestCallersShareATaskUntilTheLastCancels(t *testing.T) {
	c, d := newCluster(t, DispatchConfig{}), newDesk()
	c.join(WorkConfig{Slots: 2}, d.handle)
	ctx, cancel := context.WithCancel(t.Context())
	first, second := c.submit(ctx, "one", 0, Task{ID: "shared"}), c.submit(t.Context(), "two", 0, Task{ID: "shared"})
	shared := d.next(t, "shared")
	own := c.submit(ctx, "one", 0, Task{ID: "own"})
	running := d.next(t, "own")
	queued := c.submit(ctx, "one", 0, Task{ID: "queued"})
	cancel()
	for _, from := range []<-chan answer{first, own, queued} {
		if err := receive(t, from).err; !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
	}
	receive(t, running.ctx.Done())
	shared.finish()
	wantReply(t, second, "shared")
	rig.Await(t, "the stream is empty", func() bool {
		s, err := c.conn.js.Stream(t.Context(), streamPrefix+c.epoch())
		return err == nil && s.CachedInfo().State.Msgs == 0
	})
}

func TestFailuresAreBounded(t *testing.T) {
	c := newCluster(t, DispatchConfig{})
	var flaky atomic.Int32
	c.join(WorkConfig{Slots: 2}, func(_ context.Context, body []byte) ([]byte, error) {
		switch id := string(body); {
		case id == "panics":
			panic("index out of range")
		case id == "permanent":
			return nil, fmt.Errorf("wrapped: %w", Permanent(errors.New("bad input")))
		case id == "huge":
			return make([]byte, MaxBody+1), nil
		case id == "fails", id == "flaky" && flaky.Add(1) < 3:
			return nil, errors.New("no luck" + strings.Repeat("!", 2<<20))
		}
		return body, nil
	})
	fails, panics, recovers := c.add(Task{ID: "fails"}), c.add(Task{ID: "panics"}), c.add(Task{ID: "flaky"})
	wantFailure(t, c.add(Task{ID: "permanent"}), 1, "wrapped: bad input")
	wantFailure(t, c.add(Task{ID: "huge"}), 1, "a message holds")
	wantFailure(t, fails, 3, "no luck")
	wantFailure(t, panics, 3, "panic: index out of range")
	wantReply(t, recovers, "flaky")
}

func TestLargestBodyPasses(t *testing.T) {
	c := newCluster(t, DispatchConfig{})
	c.join(WorkConfig{Slots: 1}, echo)
	body := bytes.Repeat([]byte{'\n', 0xff}, MaxBody/2)
	if reply, err := c.Do(t.Context(), "s", 0, Task{ID: "a", Body: body}); !bytes.Equal(reply, body) {
		t.Errorf("got %d bytes, %v", len(reply), err)
	}
	if _, err := c.Do(t.Context(), "s", 0, Task{ID: "b", Body: append(body, 0)}); !errors.As(err, new(*TaskError)) {
		t.Errorf("one byte more gave %v", err)
	}
}

func TestBrokenWorkerDoesNotUseUpAttempts(t *testing.T) {
	registry := prometheus.NewRegistry()
	c, d := newCluster(t, DispatchConfig{Attempts: 2, Metrics: registry}), newDesk()
	c.join(WorkConfig{Slots: 1}, d.handle)
	c.add(Task{ID: "long"})
	long := d.next(t, "long")
	var tried atomic.Int32
	c.join(WorkConfig{Slots: 1}, func(context.Context, []byte) ([]byte, error) {
		tried.Add(1)
		return nil, errors.New("bad memory")
	})
	reply := c.add(Task{ID: "a"})
	rig.Await(t, "the broken worker has handed the task back", func() bool {
		return metric(t, registry, "szsweep_queue_attempts_total", "returned") >= 3
	})
	if n := tried.Load(); n != 1 {
		t.Errorf("the broken worker ran the task %d times", n)
	}
	long.finish()
	d.next(t, "a").finish()
	wantReply(t, reply, "a")
}

func TestTransientErrorsAreHoldupsAndNotAttempts(t *testing.T) {
	c, d := newCluster(t, DispatchConfig{Attempts: 1}), newDesk()
	c.join(WorkConfig{Slots: 1}, d.handle)
	reply := c.add(Task{ID: "a"})
	for range 3 {
		d.next(t, "a").end <- Transient(errors.New("store unreachable: refused"))
		c.awaitHoldup("s", "store unreachable: refused")
	}
	rig.Await(t, "the worker shows its trouble", func() bool { return c.Workers()[0].Problem == "store unreachable: refused" })
	if other := c.Holdups("other"); other != nil {
		t.Errorf("another sweep is held up by %q", other)
	}
	d.next(t, "a").finish()
	wantReply(t, reply, "a")
	rig.Await(t, "the trouble is over", func() bool { return c.Holdups("s") == nil && c.Workers()[0].Problem == "" })
}

func TestDeadline(t *testing.T) {
	c := newCluster(t, DispatchConfig{Deadline: 20 * time.Millisecond, Attempts: 2})
	c.join(WorkConfig{Slots: 1}, newDesk().handle)
	wantFailure(t, c.add(Task{ID: "slow"}), 2, "deadline of 20ms")
}

func TestDeadlineOfAHandlerThatIgnoresIt(t *testing.T) {
	c := newCluster(t, DispatchConfig{Lease: shortLease, Deadline: 20 * time.Millisecond, Attempts: 1})
	c.join(WorkConfig{Slots: 1}, func(context.Context, []byte) ([]byte, error) {
		<-t.Context().Done()
		return nil, nil
	})
	wantFailure(t, c.add(Task{ID: "stuck"}), 1, "deadline")
	c.awaitHoldup("s", "every slot is stuck")
}

func TestVersionsMustMatch(t *testing.T) {
	c := newCluster(t, DispatchConfig{Version: "2"})
	err := receive(t, c.launch(WorkConfig{Slots: 1, Version: "1"}, echo).err)
	const want = "the worker speaks protocol 2.1 and the coordinator 2.2"
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("the worker ended with %v", err)
	}
	c.awaitHoldup("s", want)
}

func TestWorkerWithAnotherStoreTakesNoTasks(t *testing.T) {
	c := newCluster(t, DispatchConfig{Lease: 4 * shortLease, StoreID: "lab"})
	var mounted atomic.Bool
	c.launch(WorkConfig{Slots: 1, ConfirmStore: func(_ context.Context, id string) error {
		if !mounted.Load() || id != "lab" {
			return errors.New("not the coordinator's store")
		}
		return nil
	}}, echo)
	reply := c.add(Task{ID: "a"})
	c.awaitHoldup("s", "not the coordinator's store")
	if len(reply) > 0 {
		t.Fatal("the worker took the task")
	}
	mounted.Store(true)
	wantReply(t, reply, "a")
}

func TestSecondCoordinatorIsRefused(t *testing.T) {
	c := newCluster(t, DispatchConfig{})
	_, err := NewDispatcher(t.Context(), c.open(), DispatchConfig{})
	wantInputError(t, err, "another coordinator")
	waiting := c.add(Task{ID: "a"})
	c.Close()
	if err := receive(t, waiting).err; !errors.Is(err, ErrClosed) {
		t.Errorf("after Close: %v", err)
	}
	rig.Must(t, c.conn.nats.Flush())
	c.dispatch(DispatchConfig{})
}

func TestOfTwoCoordinatorsTheLaterGivesWay(t *testing.T) {
	c := newCluster(t, DispatchConfig{Lease: 4 * shortLease})
	first := c.Dispatcher
	// As when both start at the same moment, the first does not answer the probe.
	first.mu.Lock()
	second, err := NewDispatcher(t.Context(), c.open(), DispatchConfig{})
	first.mu.Unlock()
	rig.Must(t, err)
	t.Cleanup(second.Close)
	c.Dispatcher = second
	receive(t, c.Done())
	if err := c.Healthy(); !errors.Is(err, ErrSecondCoordinator) {
		t.Errorf("the second stopped with %v", err)
	}
	c.Dispatcher = first
	c.join(WorkConfig{Slots: 1}, echo)
	wantReply(t, c.add(Task{ID: "a"}), "a")
}

func BenchmarkLocalRun(b *testing.B) {
	for b.Loop() {
		d, stop := localRun(b)
		_, err := d.Do(b.Context(), "s", 0, Task{ID: "a"})
		rig.Must(b, err)
		stop()
	}
}

func BenchmarkRoundTrip(b *testing.B) {
	d, stop := localRun(b)
	defer stop()
	for i := 0; b.Loop(); i++ {
		if _, err := d.Do(b.Context(), "s", 0, Task{ID: strconv.Itoa(i), Body: make([]byte, 500)}); err != nil {
			b.Fatal(err)
		}
	}
}

func localRun(b *testing.B) (d *Dispatcher, stop func()) {
	s, err := Host(HostConfig{})
	rig.Must(b, err)
	conn, err := s.Connect()
	rig.Must(b, err)
	d, err = NewDispatcher(b.Context(), conn, DispatchConfig{})
	rig.Must(b, err)
	ctx, cancel := context.WithCancel(b.Context())
	worked := make(chan error)
	go func() { worked <- Work(ctx, conn, WorkConfig{}, echo) }()
	return d, func() {
		cancel()
		rig.Must(b, <-worked)
		d.Close()
		conn.Close()
		s.Close()
	}
}

func TestOutageThatAHandlerWaitsOutIsAHoldup(t *testing.T) {
	c, d := newCluster(t, DispatchConfig{Lease: 4 * shortLease}), newDesk()
	c.join(WorkConfig{Slots: 1, Outage: func() error { return errors.New("store refuses access") }}, d.handle)
	c.add(Task{ID: "a"})
	c.awaitHoldup("s", "store refuses access")
	if other := c.Holdups("other"); other != nil {
		t.Errorf("another sweep is held up by %q", other)
	}
}
