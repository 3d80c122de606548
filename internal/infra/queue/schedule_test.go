package queue

import (
	"fmt"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/step"
)

func TestLowerOrderGoesFirst(t *testing.T) {
	c, d := newCluster(t, DispatchConfig{}), newDesk()
	for _, order := range []int64{3, 0, 4, 1, 2} {
		c.submit(t.Context(), "s", order, Task{ID: fmt.Sprint(order), Affinity: fmt.Sprint(order % 2)})
	}
	c.awaitHoldup("s", "no workers")
	c.join(WorkConfig{Slots: 1}, d.handle)
	for order := range 5 {
		d.next(t, fmt.Sprint(order)).finish()
	}
}

func TestSweepsShareSlotsEqually(t *testing.T) {
	c, d := newCluster(t, DispatchConfig{}), newDesk()
	c.join(WorkConfig{Slots: 4}, d.handle)
	for i := range 20 {
		c.submit(t.Context(), "big", int64(i), Task{ID: fmt.Sprint("big", i)})
	}
	big := []*call{receive(t, d), receive(t, d), receive(t, d), receive(t, d)}
	for i := range 5 {
		c.submit(t.Context(), "late", int64(100+i), Task{ID: fmt.Sprint("late", i)})
	}
	big[0].finish()
	late := d.next(t, "late0")
	big[1].finish()
	d.next(t, "late1")
	big[2].finish()
	d.next(t, "big4")
	late.finish()
	d.next(t, "late2")
}

func TestSweepsShareOneSlotByTime(t *testing.T) {
	c, d := newCluster(t, DispatchConfig{}), newDesk()
	for _, id := range []string{"a0", "a1", "b0"} {
		c.submit(t.Context(), id[:1], 0, Task{ID: id})
	}
	c.join(WorkConfig{Slots: 1}, d.handle)
	for _, id := range []string{"a0", "b0", "a1"} {
		d.next(t, id).finish()
	}
}

func TestWorkIsSpreadEvenly(t *testing.T) {
	c := newCluster(t, DispatchConfig{})
	for range 3 {
		c.join(WorkConfig{Slots: 4}, echo)
	}
	for i := range 12 {
		wantReply(t, c.add(Task{ID: fmt.Sprint(i)}), fmt.Sprint(i))
	}
	for _, w := range c.Workers() {
		if w.Done != 4 {
			t.Errorf("got %+v, want 4 tasks done", w)
		}
	}
}

func TestTasksGoToWorkersWithTheirPlugin(t *testing.T) {
	c, old, current := newCluster(t, DispatchConfig{}), newDesk(), newDesk()
	c.join(WorkConfig{Slots: 1, Plugins: []step.Def{{Name: "cnn", Version: "1"}}}, old.handle)
	c.submit(t.Context(), "s", 0, Task{ID: "net", Plugin: "cnn@2"})
	c.submit(t.Context(), "s", 1, Task{ID: "plain"})
	old.next(t, "plain").finish()
	if got := c.Holdups("s"); len(got) != 1 || !strings.HasPrefix(got[0], "plugin missing: no worker has cnn@2") {
		t.Errorf("the hold-ups are %q", got)
	}
	c.join(WorkConfig{Slots: 1, Plugins: []step.Def{{Name: "cnn", Version: "2"}}}, current.handle)
	current.next(t, "net")
	if got := c.Holdups("s"); got != nil {
		t.Errorf("the hold-ups are %q", got)
	}
}

func TestMemoryBudget(t *testing.T) {
	c, d := newCluster(t, DispatchConfig{}), newDesk()
	c.join(WorkConfig{Slots: 4, Memory: 100}, d.handle)
	first := c.add(Task{ID: "60", Memory: 60})
	sixty := d.next(t, "60")
	c.add(Task{ID: "40", Memory: 40})
	forty := d.next(t, "40")
	c.add(Task{ID: "500", Memory: 500})
	c.submit(t.Context(), "other", 0, Task{ID: "1", Memory: 1})
	c.wantBusy(2)
	sixty.finish()
	wantReply(t, first, "60")
	c.wantBusy(1) // the small task would fit, but would starve the large one
	forty.finish()
	large := d.next(t, "500")
	c.wantBusy(1)
	large.finish()
	d.next(t, "1")
}

func TestLargeTaskWaitsForALargeWorkerAndBlocksNoOther(t *testing.T) {
	c, large, small := newCluster(t, DispatchConfig{}), newDesk(), newDesk()
	c.join(WorkConfig{Slots: 1, Memory: 1000}, large.handle)
	c.add(Task{ID: "first"})
	first := large.next(t, "first")
	c.join(WorkConfig{Slots: 1, Memory: 100}, small.handle)
	c.add(Task{ID: "500", Memory: 500})
	c.add(Task{ID: "50", Memory: 50})
	small.next(t, "50")
	first.finish()
	large.next(t, "500")
}

// twoCaches returns a cluster whose two workers are running a task on the blocks x, and one on y.
func twoCaches(t *testing.T) (c *cluster, x, y desk, onX, onY *call) {
	c, x, y = newCluster(t, DispatchConfig{}), newDesk(), newDesk()
	c.join(WorkConfig{Slots: 1}, x.handle)
	c.add(Task{ID: "x", Affinity: "x"})
	c.join(WorkConfig{Slots: 1}, y.handle)
	c.add(Task{ID: "y", Affinity: "y"})
	return c, x, y, x.next(t, "x"), y.next(t, "y")
}

func TestWorkersPreferTheirBlocksButNeverIdle(t *testing.T) {
	c, x, y, onX, onY := twoCaches(t)
	for _, id := range []string{"x1", "x2", "y1"} {
		c.add(Task{ID: id, Affinity: id[:1]})
	}
	onY.finish()
	y.next(t, "y1").finish()
	y.next(t, "x1")
	onX.finish()
	x.next(t, "x2")
}

func TestIdleWorkerWithTheBlocksIsChosen(t *testing.T) {
	c, _, y, onX, onY := twoCaches(t)
	replies := []<-chan answer{c.add(Task{ID: "x"}), c.add(Task{ID: "y"})}
	onX.finish()
	onY.finish()
	wantReply(t, replies[0], "x")
	wantReply(t, replies[1], "y")
	for _, id := range []string{"y1", "y2"} {
		reply := c.add(Task{ID: id, Affinity: "y"})
		y.next(t, id).finish()
		wantReply(t, reply, id)
	}
}

func TestPreferenceStarvesNoTask(t *testing.T) {
	c, _, y, _, onY := twoCaches(t)
	c.add(Task{ID: "z", Affinity: "z"})
	for i := range 2*patience + 1 {
		c.add(Task{ID: fmt.Sprint("y", i), Affinity: "y"})
	}
	onY.finish()
	for i := range 2 * patience {
		y.next(t, fmt.Sprint("y", i)).finish()
	}
	y.next(t, "z")
}
