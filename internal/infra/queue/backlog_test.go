package queue

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/szsweep/szsweep/internal/e2e/clustertest/rig"
	"github.com/szsweep/szsweep/step"
)

const gib = 1 << 30

func TestLowerOrderGoesFirst(t *testing.T) {
	c, d := newCluster(t, DispatchConfig{}), newDesk()
	c.join(WorkConfig{Slots: 1}, d.handle)
	replies := map[string]<-chan answer{"running": c.add(Task{ID: "running"}), "next": c.add(Task{ID: "next"})}
	for _, order := range []int64{3, 0, 4, 1, 2} {
		id := fmt.Sprint(order)
		replies[id] = c.submit(t.Context(), "s", order, Task{ID: id, Affinity: fmt.Sprint(order % 2)})
	}
	for _, id := range []string{"running", "next", "0", "1", "2", "3", "4"} {
		d.next(t, id).finish()
		wantReply(t, replies[id], id)
		c.awaitPublished()
	}
}

// awaitPublished waits until the stream has every task that has had its turn.
func (c *cluster) awaitPublished() {
	c.t.Helper()
	rig.Await(c.t, "the stream is filled", func() bool {
		c.mu.Lock()
		defer c.mu.Unlock()
		published := 0
		for _, t := range c.tasks {
			published += int(min(t.sequence, 1))
		}
		capacity := c.roster.capacity(class{})
		return published == min(len(c.tasks), capacity+capacity/4+1)
	})
}

// Each task of one sweep takes as long as ten of the other's, and each sweep keeps about half of the slots.
func TestSweepsShareSlotsEqually(t *testing.T) {
	c, d := newCluster(t, DispatchConfig{}), newDesk()
	c.join(WorkConfig{Slots: 8}, d.handle)
	running := map[byte][]*call{}
	start := func() {
		call := receive(t, d)
		running[call.id[0]] = append(running[call.id[0]], call)
	}
	for _, sweep := range []string{"long", "short"} {
		for i := range 100 {
			c.submit(t.Context(), sweep, int64(i), Task{ID: fmt.Sprint(sweep, i)})
		}
	}
	for range 8 {
		start()
	}
	for i := range 80 {
		ends := byte('s')
		if i < 8 || i%10 == 0 || len(running['s']) == 0 {
			ends = 'l'
		}
		running[ends][0].finish()
		running[ends] = running[ends][1:]
		start()
		c.awaitPublished()
		if n := len(running['s']); i >= 12 && (n < 2 || n > 6) {
			t.Fatalf("after %d tasks the later sweep has %d of 8 slots", i, n)
		}
	}
}

func TestIdleWorkersTakeTurns(t *testing.T) {
	c := newCluster(t, DispatchConfig{})
	for range 3 {
		c.join(WorkConfig{Slots: 4}, echo)
	}
	for i := range 60 {
		wantReply(t, c.add(Task{ID: fmt.Sprint(i)}), fmt.Sprint(i))
	}
	rig.Await(t, "each worker has done its part", func() bool {
		w := c.Workers()
		return w[0].Done+w[1].Done+w[2].Done == 60 && min(w[0].Done, w[1].Done, w[2].Done) >= 10
	})
}

func TestTasksGoToWorkersWithTheirPlugin(t *testing.T) {
	c, old, current := newCluster(t, DispatchConfig{}), newDesk(), newDesk()
	c.join(WorkConfig{Slots: 1, Plugins: []step.Def{{Name: "cnn", Version: "1"}}}, old.handle)
	for i := range unattended + 1 {
		c.submit(t.Context(), "s", int64(i), Task{ID: fmt.Sprint("net", i), Plugin: "cnn@2"})
	}
	c.submit(t.Context(), "s", 1000, Task{ID: "plain"})
	old.next(t, "plain").finish()
	if got := c.Holdups("s"); len(got) != 1 || !strings.HasPrefix(got[0], "plugin missing: no worker has cnn@2") {
		t.Errorf("the hold-ups are %q", got)
	}
	c.join(WorkConfig{Slots: 1, Plugins: []step.Def{{Name: "cnn", Version: "2"}}}, current.handle)
	current.next(t, "net0")
	if got := c.Holdups("s"); got != nil {
		t.Errorf("the hold-ups are %q", got)
	}
}

func TestMemoryBudget(t *testing.T) {
	c, d := newCluster(t, DispatchConfig{}), newDesk()
	c.join(WorkConfig{Slots: 4, Memory: 100}, d.handle)
	c.add(Task{ID: "60", Memory: 60})
	sixty := d.next(t, "60")
	c.add(Task{ID: "40", Memory: 40})
	forty := d.next(t, "40")
	c.add(Task{ID: "500", Memory: 500})
	c.submit(t.Context(), "other", 0, Task{ID: "1", Memory: 1})
	d.quiet(t)
	sixty.finish()
	d.quiet(t) // The small task would fit, but would starve the large one.
	forty.finish()
	large := d.next(t, "500")
	d.quiet(t)
	large.finish()
	d.next(t, "1")
}

func TestLargeTaskWaitsForALargeWorkerAndBlocksNoOther(t *testing.T) {
	c, large, small := newCluster(t, DispatchConfig{}), newDesk(), newDesk()
	w := c.join(WorkConfig{Slots: 1, Memory: 10 * gib}, large.handle)
	c.add(Task{ID: "first"})
	first := large.next(t, "first")
	c.join(WorkConfig{Slots: 1, Memory: gib}, small.handle)
	c.add(Task{ID: "large", Memory: 5 * gib})
	c.add(Task{ID: "small", Memory: gib / 2})
	small.next(t, "small").finish()
	small.quiet(t)
	first.finish()
	large.next(t, "large")
	// Once no worker has the memory, any may try.
	w.stop()
	small.next(t, "large")
}

func TestWorkersKeepToTheDataThatTheyHaveRead(t *testing.T) {
	const workers, each = 4, 60
	c := newCluster(t, DispatchConfig{})
	var data []string // one for each shard
	for i := 0; len(data) < shards; i++ {
		if name := fmt.Sprint(i); laneOf(Task{Affinity: name}).shard == uint64(len(data)) {
			data = append(data, name)
		}
	}
	var mu sync.Mutex
	switches, queued := 0, make(chan struct{})
	for range workers {
		last := ""
		c.join(WorkConfig{Slots: 1}, func(_ context.Context, body []byte) ([]byte, error) {
			<-queued
			time.Sleep(2 * time.Millisecond)
			mu.Lock()
			defer mu.Unlock()
			if reads, _, _ := strings.Cut(string(body), "/"); reads != last {
				switches, last = switches+1, reads
			}
			return body, nil
		})
	}
	replies := map[string]<-chan answer{}
	for i := range each * shards {
		// In this order, workers that took whatever came would switch for three tasks in four.
		reads := data[(i+i/shards*7+i/17)%shards]
		id := fmt.Sprint(reads, "/", i)
		replies[id] = c.submit(t.Context(), "s", int64(i), Task{ID: id, Affinity: reads})
	}
	close(queued)
	for id, reply := range replies {
		wantReply(t, reply, id)
	}
	if t.Logf("%d switches in %d tasks", switches, len(replies)); switches > len(replies)/2 {
		t.Error("that is too many")
	}
}

func TestPreferenceStarvesNoLane(t *testing.T) {
	c, d := newCluster(t, DispatchConfig{}), newDesk()
	c.join(WorkConfig{Slots: 1, Plugins: []step.Def{{Name: "cnn", Version: "1"}}}, d.handle)
	c.add(Task{ID: "first"})
	running := d.next(t, "first")
	c.add(Task{ID: "net", Plugin: "cnn@1"})
	for i := range 4 * patience {
		c.add(Task{ID: fmt.Sprint(i)})
	}
	for n := 0; running.id != "net"; n++ {
		if n > 2*patience {
			t.Fatal("the other lane's task has not started")
		}
		running.finish()
		running = receive(t, d)
	}
}
