package queue

import (
	"context"
	"errors"
	"math/rand/v2"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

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
	c := newCluster(t, DispatchConfig{Lease: shortLease, Attempts: 2})
	poison := c.add(Task{ID: "poison"})
	innocent := c.add(Task{ID: "innocent"})
	for death := range 4 {
		d := newDesk()
		w := c.launch(WorkConfig{Slots: 2}, d.handle)
		if death < 2 {
			receive(t, d)
			receive(t, d)
		} else if first := receive(t, d); first.id == "innocent" {
			first.finish()
			d.next(t, "poison")
		}
		w.conn.Close()
		c.awaitHoldup("s", "no workers")
		rig.Await(t, "the lease has run out", func() bool { return len(c.Workers()) == 0 })
	}
	wantFailure(t, poison, 4, "died or was cut off")
	c.launch(WorkConfig{Slots: 1}, echo)
	wantReply(t, innocent, "innocent")
}

func TestLostAssignmentIsSentAgain(t *testing.T) {
	c := newCluster(t, DispatchConfig{Lease: shortLease, Attempts: 1})
	c.join(WorkConfig{Slots: 1}, echo)
	c.mu.Lock()
	job := c.admit(Task{ID: "a", Body: []byte("a")}, "s", 0)
	c.schedule()
	c.outbox = nil
	c.mu.Unlock()
	if receive(t, job.done); string(job.reply) != "a" {
		t.Errorf("got %q, %v", job.reply, job.err)
	}
}

func TestDeletedConsumerIsMadeAgain(t *testing.T) {
	c := newCluster(t, DispatchConfig{Lease: shortLease})
	c.join(WorkConfig{Slots: 1}, echo)
	c.mu.Lock()
	stream := c.self.Stream
	c.mu.Unlock()
	rig.Must(t, c.conn.js.DeleteConsumer(t.Context(), stream, c.Workers()[0].ID))
	wantReply(t, c.add(Task{ID: "a"}), "a")
}

func TestNewCoordinatorAdoptsRunningTasks(t *testing.T) {
	c, d := newCluster(t, DispatchConfig{}), newDesk()
	c.join(WorkConfig{Slots: 4}, d.handle)
	calls := map[string]*call{}
	for _, id := range []string{"asked-early", "asked-late", "done-early"} {
		c.add(Task{ID: id})
		calls[id] = d.next(t, id)
	}
	c.conn.Close()
	receive(t, c.Done())

	rig.Await(t, "the server has dropped the first coordinator", func() bool { return probe(t.Context(), c.open()) == nil })
	c.dispatch(DispatchConfig{})
	early := c.add(Task{ID: "asked-early"})
	rig.Await(t, "the worker has answered", func() bool { return c.Slots() == 4 })
	late := c.add(Task{ID: "asked-late"})
	c.wantBusy(3)
	for _, call := range calls {
		call.finish()
	}
	wantReply(t, early, "asked-early")
	wantReply(t, late, "asked-late")
	rig.Await(t, "all three are reported", func() bool { return c.Workers()[0].Busy == 0 })
	wantReply(t, c.add(Task{ID: "done-early"}), "done-early")
	c.add(Task{ID: "new"})
	d.next(t, "new")
}

func TestWorkerThatComesBackGivesUpWhatMovedOn(t *testing.T) {
	c, d := newCluster(t, DispatchConfig{}), newDesk()
	c.join(WorkConfig{Slots: 1}, d.handle)
	reply := c.add(Task{ID: "a"})
	stale, paused := d.next(t, "a"), c.Workers()[0].ID
	other := newDesk()
	c.join(WorkConfig{Slots: 1}, other.handle)
	c.mu.Lock()
	c.members[paused].silent = c.leaseBeats()
	c.age()
	c.release()
	moved := other.next(t, "a")
	receive(t, stale.ctx.Done())
	moved.finish()
	wantReply(t, reply, "a")
	rig.Await(t, "both workers can take tasks", func() bool { return c.Slots() == 2 })
}

func TestCancellationThatIsLostIsRepeated(t *testing.T) {
	c, d := newCluster(t, DispatchConfig{Lease: 4 * shortLease}), newDesk()
	c.join(WorkConfig{Slots: 1}, d.handle)
	c.add(Task{ID: "a"})
	running := d.next(t, "a")
	c.mu.Lock()
	c.finish(c.tasks["a"], nil, context.Canceled)
	c.outbox = nil
	c.mu.Unlock()
	receive(t, running.ctx.Done())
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
		left := len(c.tasks) + len(c.sweeps) + len(c.reserved) + len(c.unclaimed)
		for _, m := range c.members {
			left += len(m.runs) + int(m.memory)
		}
		return left == 0 && len(c.members) == 4 && len(c.free) == 4
	})
}
