package queue

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/szsweep/szsweep/internal/e2e/clustertest/rig"
	"github.com/szsweep/szsweep/step"
)

func TestHeartbeatsKeepALongTask(t *testing.T) {
	c, d := newCluster(t, DispatchConfig{Lease: 2 * shortLease, Attempts: 1}), newDesk()
	c.join(WorkConfig{Slots: 2}, d.handle)
	reply := c.add(Task{ID: "long"})
	long := d.next(t, "long")
	time.Sleep(2 * c.config.Lease)
	long.finish()
	wantReply(t, reply, "long")
	if len(d) > 0 {
		t.Error("the task ran twice")
	}
}

func TestStoppedWorkerHandsWorkBackAtOnce(t *testing.T) {
	c, d := newCluster(t, DispatchConfig{Attempts: 1}), newDesk()
	reply := c.add(Task{ID: "a"})
	for range 3 {
		w := c.launch(WorkConfig{Slots: 1}, d.handle)
		d.next(t, "a")
		w.stop()
		rig.Must(t, <-w.err)
	}
	c.launch(WorkConfig{Slots: 1}, echo)
	wantReply(t, reply, "a")
}

func TestTaskThatKillsItsWorkersFailsAlone(t *testing.T) {
	registry := prometheus.NewRegistry()
	c := newCluster(t, DispatchConfig{Lease: shortLease, Attempts: 2, Metrics: registry})
	poison := c.add(Task{ID: "poison"})
	innocent := c.add(Task{ID: "innocent"})
	for death := range 4 {
		d := newDesk()
		w := c.launch(WorkConfig{Slots: 2}, d.handle)
		if death < 2 {
			receive(t, d)
			receive(t, d)
		} else if first := receive(t, d); first.id == "innocent" {
			d.quiet(t)
			first.finish()
			d.next(t, "poison")
		}
		d.quiet(t)
		w.conn.Close()
		c.awaitHoldup("s", "no workers")
		rig.Await(t, "the lease has run out", func() bool { return len(c.Workers()) == 0 })
	}
	c.launch(WorkConfig{Slots: 1}, echo)
	wantFailure(t, poison, 4, "died or was cut off")
	wantReply(t, innocent, "innocent")
	if deaths := metric(t, registry, "szsweep_queue_attempts_total", "died"); deaths < 4+2 {
		t.Errorf("%g deaths are counted", deaths)
	}
}

func TestWhateverNATSLosesIsMadeAgain(t *testing.T) {
	t.Parallel()
	for name, lose := range map[string]func(ctx context.Context, js jetstream.JetStream, epoch string) error{
		"stream": func(ctx context.Context, js jetstream.JetStream, epoch string) error {
			return js.DeleteStream(ctx, streamPrefix+epoch)
		},
		"bucket": func(ctx context.Context, js jetstream.JetStream, epoch string) error {
			return js.DeleteKeyValue(ctx, bucketPrefix+epoch)
		},
		"consumer": func(ctx context.Context, js jetstream.JetStream, epoch string) error {
			return js.DeleteConsumer(ctx, streamPrefix+epoch, lane{}.name())
		},
		"messages": func(ctx context.Context, js jetstream.JetStream, epoch string) error {
			s, err := js.Stream(ctx, streamPrefix+epoch)
			if err != nil {
				return err
			}
			return s.Purge(ctx)
		},
	} {
		t.Run(name, func(t *testing.T) {
			c, d := newCluster(t, DispatchConfig{Lease: 4 * shortLease, Attempts: 1}), newDesk()
			c.join(WorkConfig{Slots: 1}, d.handle)
			first := c.add(Task{ID: "running"})
			running := d.next(t, "running")
			second, epoch := c.add(Task{ID: "waiting"}), c.epoch()
			rig.Must(t, lose(t.Context(), c.conn.js, epoch))
			rig.Await(t, "there is a new stream", func() bool { return c.epoch() != epoch })
			running.finish()
			wantReply(t, first, "running")
			c.launch(WorkConfig{Slots: 1}, echo)
			go func() {
				for {
					select {
					case call := <-d:
						call.finish()
					case <-t.Context().Done():
						return
					}
				}
			}()
			wantReply(t, second, "waiting")
		})
	}
}

func TestLostResultIsAskedForAgain(t *testing.T) {
	c, d := newCluster(t, DispatchConfig{Lease: shortLease}), newDesk()
	w := c.join(WorkConfig{Slots: 1}, d.handle)
	reply := c.add(Task{ID: "a"})
	running := d.next(t, "a")
	w.conn.Close()
	running.finish()
	c.launch(WorkConfig{Slots: 1}, echo)
	wantReply(t, reply, "a")
}

func TestNewCoordinatorAdoptsRunningTasks(t *testing.T) {
	t.Parallel()
	c, d := &cluster{t: t, connect: host(t, HostConfig{Listen: "127.0.0.1:0"}).Connect}, newDesk()
	c.dispatch(DispatchConfig{})
	c.join(WorkConfig{Slots: 2}, d.handle)
	calls := map[string]*call{}
	for _, id := range []string{"done", "handed-back"} {
		c.add(Task{ID: id})
		calls[id] = d.next(t, id)
	}
	idle := newDesk()
	c.join(WorkConfig{Slots: 1}, idle.handle)
	c.conn.Close()
	receive(t, c.Done())

	c.dispatch(DispatchConfig{})
	rig.Await(t, "the workers have answered", func() bool { return c.Slots() == 3 })
	done, back := c.add(Task{ID: "done"}), c.add(Task{ID: "handed-back"})
	idle.quiet(t)
	calls["handed-back"].end <- ErrBusy
	var again *call
	select {
	case again = <-idle:
	case again = <-d:
	}
	again.finish()
	calls["done"].finish()
	wantReply(t, done, "done")
	wantReply(t, back, "handed-back")
	rig.Await(t, "the first coordinator's streams are gone", func() bool {
		info, err := c.conn.js.AccountInfo(t.Context())
		return err == nil && info.Streams == 2
	})
}

func TestWorkerThatComesBackGivesUpWhatMovedOn(t *testing.T) {
	c, d := newCluster(t, DispatchConfig{}), newDesk()
	c.join(WorkConfig{Slots: 1}, d.handle)
	reply := c.add(Task{ID: "a"})
	stale, other := d.next(t, "a"), newDesk()
	c.join(WorkConfig{Slots: 1}, other.handle)
	// A Nak of the first delivery does what the end of its lease would.
	rig.Must(t, c.conn.nats.Publish("$JS.ACK."+streamPrefix+c.epoch()+"."+lane{}.name()+".1.1.1.0.0", []byte("-NAK")))
	other.next(t, "a").finish()
	wantReply(t, reply, "a")
	receive(t, stale.ctx.Done())
}

func TestOperatorSeesBacklogAndWorkers(t *testing.T) {
	c, d := newCluster(t, DispatchConfig{}), newDesk()
	for i := range 5 {
		c.add(Task{ID: strconv.Itoa(i)})
	}
	c.join(WorkConfig{Slots: 2}, d.handle)
	receive(t, d)
	receive(t, d)
	js := c.open().js
	consumer, err := js.Consumer(t.Context(), "SZSWEEP_TASKS_"+c.epoch(), "builtin_0MiB_0")
	rig.Must(t, err)
	if info := consumer.CachedInfo(); info.NumPending != 3 || info.NumAckPending != 2 {
		t.Errorf("%d tasks wait and %d run", info.NumPending, info.NumAckPending)
	}
	bucket, err := js.KeyValue(t.Context(), "SZSWEEP_WORKERS_"+c.epoch())
	rig.Must(t, err)
	if keys, err := bucket.Keys(t.Context()); err != nil || !slices.Equal(keys, []string{c.Workers()[0].ID}) {
		t.Errorf("the bucket has %q, %v", keys, err)
	}
}

func TestEveryTaskEndsWhateverHappensToWorkers(t *testing.T) {
	c, random := newCluster(t, DispatchConfig{Lease: shortLease, Attempts: 100}), rand.New(rand.NewPCG(1, 2))
	var calls atomic.Int64
	unsteady := func(_ context.Context, body []byte) ([]byte, error) {
		time.Sleep(time.Millisecond)
		switch calls.Add(1) % 11 {
		case 3:
			return nil, errors.New("no luck")
		case 7:
			return nil, Transient(errors.New("away"))
		}
		return body, nil
	}
	cancelled, cancel := context.WithCancel(t.Context())
	defer cancel()
	replies := map[string]<-chan answer{}
	for i := range 400 {
		task := Task{
			ID: strconv.Itoa(i), Affinity: strconv.Itoa(random.IntN(9)), Memory: random.Int64N(120),
			Plugin: []string{"", "", "cnn@1"}[random.IntN(3)],
		}
		if sweep := strconv.Itoa(i % 3); i%10 == 0 {
			c.submit(cancelled, sweep, 0, task)
		} else {
			replies[task.ID] = c.submit(t.Context(), sweep, random.Int64N(50), task)
		}
	}
	cnn := []step.Def{{Name: "cnn", Version: "1"}}
	c.launch(WorkConfig{Slots: 2, Memory: 100, Plugins: cnn}, unsteady)
	for i := range 10 {
		w := c.launch(WorkConfig{Slots: 1 + random.IntN(4), Memory: 50 * random.Int64N(4), Plugins: cnn[:i%2]}, unsteady)
		time.Sleep(time.Duration(5+random.IntN(20)) * time.Millisecond)
		[]func(){w.stop, w.conn.Close, cancel}[i%3]()
	}
	for id, reply := range replies {
		wantReply(t, reply, id)
	}
	rig.Await(t, "the dispatcher holds nothing", func() bool {
		c.mu.Lock()
		defer c.mu.Unlock()
		return len(c.tasks)+len(c.backlog.waiting)+len(c.backlog.bySweep) == 0 && len(c.roster.byID) == 4
	})
}
