package queue

import (
	"cmp"
	"container/heap"
	"time"
)

// sweep holds the tasks that draw on one share of the cluster.
type sweep struct {
	name    string
	lanes   map[string]*lane // by plugin, so that a missing plugin holds up no other task; none is empty
	tasks   int              // in any state
	running int
	used    time.Duration // slot time
}

// lane holds queued tasks that need the same plugin.
type lane struct {
	sweep      *sweep
	all        taskHeap
	byAffinity map[string]*taskHeap
}

// sweep returns the named sweep. A new one starts level with the least served, so that it is owed nothing.
func (d *Dispatcher) sweep(name string) *sweep {
	if s, ok := d.sweeps[name]; ok {
		return s
	}
	s := &sweep{name: name, lanes: map[string]*lane{}}
	first := true
	for _, other := range d.sweeps {
		if other.used > 0 && (first || other.used < s.used) {
			s.used, first = other.used, false
		}
	}
	d.sweeps[name] = s
	return s
}

func (s *sweep) push(t *task) {
	l := s.lanes[t.Plugin]
	if l == nil {
		l = &lane{sweep: s, byAffinity: map[string]*taskHeap{}}
		s.lanes[t.Plugin] = l
	}
	heap.Push(&l.all, t)
	if t.Affinity != "" {
		if l.byAffinity[t.Affinity] == nil {
			l.byAffinity[t.Affinity] = &taskHeap{which: 1}
		}
		heap.Push(l.byAffinity[t.Affinity], t)
	}
	t.state = queued
}

func (s *sweep) remove(t *task) {
	l := s.lanes[t.Plugin]
	if h := l.byAffinity[t.Affinity]; h != nil {
		if heap.Remove(h, t.position[h.which]); h.Len() == 0 {
			delete(l.byAffinity, t.Affinity)
		}
	}
	if heap.Remove(&l.all, t.position[l.all.which]); l.all.Len() == 0 {
		delete(s.lanes, t.Plugin)
	}
}

// before reports whether l is served before other: its sweep has fewer slots, or has had less time.
func (l *lane) before(other *lane) bool {
	a, b := l.sweep, other.sweep
	if c := cmp.Or(cmp.Compare(a.running, b.running), cmp.Compare(a.used, b.used), cmp.Compare(a.name, b.name)); c != 0 {
		return c < 0
	}
	return l.all.first().before(other.all.first())
}

func (t *task) before(other *task) bool {
	return cmp.Or(cmp.Compare(t.order, other.order), cmp.Compare(t.serial, other.serial)) < 0
}

// taskHeap implements heap.Interface, and keeps each task's index in task.position[which].
type taskHeap struct {
	tasks []*task
	which int
}

func (h *taskHeap) first() *task       { return h.tasks[0] }
func (h *taskHeap) Len() int           { return len(h.tasks) }
func (h *taskHeap) Less(i, j int) bool { return h.tasks[i].before(h.tasks[j]) }

func (h *taskHeap) Swap(i, j int) {
	h.tasks[i], h.tasks[j] = h.tasks[j], h.tasks[i]
	h.tasks[i].position[h.which], h.tasks[j].position[h.which] = i, j
}

func (h *taskHeap) Push(x any) {
	t := x.(*task)
	t.position[h.which] = len(h.tasks)
	h.tasks = append(h.tasks, t)
}

func (h *taskHeap) Pop() any {
	last := len(h.tasks) - 1
	t := h.tasks[last]
	h.tasks[last] = nil
	h.tasks = h.tasks[:last]
	return t
}
