package queue

import (
	"cmp"
	"fmt"
	"math/bits"
	"slices"

	"github.com/szsweep/szsweep/internal/lib/digest"
)

const (
	// shards is the number of lanes over which a class is spread by the data that its tasks read.
	shards = 4
	// unattended is how many tasks that no worker can take are published all the same, where an operator sees them.
	unattended = 64
)

// class is what a task asks of a worker.
type class struct {
	Plugin string
	Memory int64
}

// lane is a subject of the stream, with its consumer.
type lane struct {
	class
	shard uint64
}

// laneOf rounds a task's memory down to 0, 256, 384, 512, 768 MiB and so on, so that there are few classes.
func laneOf(t Task) lane {
	l := lane{class{Plugin: t.Plugin}, digest.Bytes([]byte(cmp.Or(t.Affinity, t.ID))).Uint64() % shards}
	if shift := bits.Len64(uint64(t.Memory)) - 2; t.Memory >= 256<<20 {
		l.Memory = t.Memory >> shift << shift
	}
	return l
}

func (l lane) name() string {
	if l.Plugin == "" {
		return fmt.Sprintf("builtin_%dMiB_%d", l.Memory>>20, l.shard)
	}
	return fmt.Sprintf("plugin-%.8s_%dMiB_%d", digest.Of(l.Plugin), l.Memory>>20, l.shard)
}

// backlog decides which tasks are in the stream. It keeps only a few more there than the workers can take, so its
// choice of the next one decides the sweeps' shares and the order within a sweep.
type backlog struct {
	waiting map[sweepLane][]*task // each in order, and none empty
	// These count the tasks in the stream.
	bySweep map[string]int
	byClass map[class]int
	byLane  map[lane]int
}

type sweepLane struct {
	sweep string
	lane
}

func inOrder(a, b *task) int {
	return cmp.Or(cmp.Compare(a.order, b.order), cmp.Compare(a.serial, b.serial))
}

func (b *backlog) add(t *task) {
	i, _ := slices.BinarySearchFunc(b.waiting[t.home], t, inOrder)
	b.waiting[t.home] = slices.Insert(b.waiting[t.home], i, t)
}

// remove forgets a task, whether it is waiting or in the stream.
func (b *backlog) remove(t *task) {
	line := b.waiting[t.home]
	if i, found := slices.BinarySearchFunc(line, t, inOrder); !found {
		b.count(t, -1)
	} else if b.waiting[t.home] = slices.Delete(line, i, i+1); len(line) == 1 {
		delete(b.waiting, t.home)
	}
}

func (b *backlog) count(t *task, n int) {
	b.byClass[t.lane.class] += n
	b.byLane[t.lane] += n
	if b.bySweep[t.home.sweep] += n; b.bySweep[t.home.sweep] == 0 {
		delete(b.bySweep, t.home.sweep)
	}
}

// next returns a task for which the stream has room, or nil: the first, in the emptiest lane, of the sweep that has
// the fewest there. It sets the task's lane, and counts the task as in the stream.
func (b *backlog) next(workers *roster) (best *task) {
	window := func(capacity int) int { return capacity + capacity/4 + 1 }
	load, total := 0, workers.capacity(class{})
	for c, n := range b.byClass {
		if workers.capacity(c) > 0 {
			load += n
		}
	}
	for home, line := range b.waiting {
		n, capacity := b.byClass[home.class], workers.capacity(home.class)
		if capacity == 0 && n >= unattended || capacity > 0 && (n >= window(capacity) || load >= window(total)) {
			continue
		}
		t := line[0]
		// Shards matter only while workers can choose. An idle or lone worker takes whatever comes.
		if t.lane = home.lane; load < total || len(workers.byID) < 2 {
			t.lane.shard = 0
		}
		if best == nil || b.before(t, best) {
			best = t
		}
	}
	if best != nil {
		b.remove(best)
		b.count(best, 1)
	}
	return best
}

// before leaves a tie between sweeps to the random order of a map.
func (b *backlog) before(t, other *task) bool {
	if t.home.sweep != other.home.sweep {
		return b.bySweep[t.home.sweep] < b.bySweep[other.home.sweep]
	}
	return cmp.Or(cmp.Compare(b.byLane[t.lane], b.byLane[other.lane]), inOrder(t, other)) < 0
}
