package queue

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
)

// patience is how often, for each slot of the cluster, the first task of a lane lets a later one go before it
// for the sake of a cache.
const patience = 4

// schedule fills free slots.
func (d *Dispatcher) schedule() {
	if d.err != nil || d.rollCall || len(d.free) == 0 {
		return
	}
	for _, t := range slices.Clone(d.reserved) {
		if m := d.choose(t); m != nil {
			d.assign(t, m)
		}
	}
	var blocked []*lane
	for len(d.free) > 0 {
		l := d.nextLane(blocked)
		if l == nil {
			return
		}
		t := l.all.first()
		if m := d.choose(t); m != nil {
			d.assign(d.preferCached(l, m), m)
		} else if !d.reserve(t) {
			blocked = append(blocked, l)
		}
	}
}

func (d *Dispatcher) nextLane(blocked []*lane) *lane {
	var next *lane
	for _, s := range d.sweeps {
		for _, l := range s.lanes {
			if (next == nil || l.before(next)) && !slices.Contains(blocked, l) {
				next = l
			}
		}
	}
	return next
}

// withinBudget reports whether the worker's whole budget covers the task.
func (m *member) withinBudget(t *task) bool { return m.last.Memory == 0 || t.Memory <= m.last.Memory }

// fits reports whether the task can start beside what the worker is running. Anything fits an idle worker.
func (m *member) fits(t *task) bool {
	if len(m.runs) == 0 {
		return true
	}
	for _, r := range m.runs {
		if r.alone {
			return false
		}
	}
	return !t.alone() && (m.last.Memory == 0 || m.memory+t.Memory <= m.last.Memory)
}

// drawback is 0 for a worker that suits a task, and grows if it is too small or has failed the task before.
func (m *member) drawback(t *task) int {
	n := 0
	if !m.withinBudget(t) {
		n++
	}
	if slices.Contains(t.failedOn, m.id) {
		n += 2
	}
	return n
}

// suits returns a test for the workers that may have a task: those with its plugin and the least drawback.
// So a broken worker, which is always free, cannot use up a task's attempts.
func (d *Dispatcher) suits(t *task) func(*member) bool {
	least := -1 // found only if it matters
	return func(m *member) bool {
		if !m.ready || !m.plugins[t.Plugin] {
			return false
		}
		n := m.drawback(t)
		if n > 0 && least < 0 {
			least = n
			for _, other := range d.members {
				if other.ready && other.plugins[t.Plugin] {
					least = min(least, other.drawback(t))
				}
			}
		}
		return n == 0 || n == least
	}
}

// choose returns the free worker on which a task should start now, or nil: one that holds its blocks, then the
// least loaded, then the one that has waited longest.
func (d *Dispatcher) choose(t *task) *member {
	var best *member
	suits, bestHolds := d.suits(t), false
	for m := range d.free {
		if !suits(m) || !m.fits(t) {
			continue
		}
		holds := m.holdsBlocks(t.Affinity)
		if best == nil || holds && !bestHolds || holds == bestHolds && lighter(m, best) {
			best, bestHolds = m, holds
		}
	}
	return best
}

func lighter(a, b *member) bool {
	return cmp.Or(cmp.Compare(len(a.runs)*b.slots, len(b.runs)*a.slots), cmp.Compare(a.assigned, b.assigned)) < 0
}

// preferCached returns the task of a lane for m to run: the first, or an early one whose blocks m holds.
func (d *Dispatcher) preferCached(l *lane, m *member) *task {
	first := l.all.first()
	// A worker on its own will need the first task's blocks anyway.
	if first.Affinity == "" || m.slots == d.slots || first.passed >= patience*d.slots || m.holdsBlocks(first.Affinity) {
		return first
	}
	var best *task
	for _, affinity := range m.affinities {
		if h := l.byAffinity[affinity]; h != nil {
			if t := h.first(); (best == nil || t.before(best)) && m.drawback(t) == 0 && m.fits(t) {
				best = t
			}
		}
	}
	if best == nil {
		return first
	}
	first.passed++
	return best
}

// reserve makes one worker take nothing else until the task fits. That keeps a large task from starving, and lets
// the tasks behind it use the other workers.
func (d *Dispatcher) reserve(t *task) bool {
	candidates := maps.Values(d.members)
	if t.Plugin != "" && !t.alone() && len(t.failedOn) == 0 {
		// If the workers with its plugin are merely busy, the task takes its turn when one is free.
		candidates = maps.Keys(d.free)
	}
	var best *member
	suits := d.suits(t)
	for m := range candidates {
		if m.next == nil && suits(m) && (best == nil || lighter(m, best)) {
			best = m
		}
	}
	if best == nil {
		return false
	}
	d.loosen(t)
	t.state, t.host, best.next = reserved, best, t
	d.reserved = append(d.reserved, t)
	d.markFree(best)
	return true
}

func (d *Dispatcher) assign(t *task, m *member) {
	d.loosen(t)
	d.serial++
	m.assigned = d.serial
	c := claim{Run: d.self.Coordinator + "-" + strconv.FormatInt(d.serial, 10), Task: t.ID, Memory: t.Memory}
	d.bind(t, m.addRun(c, d.self.Stream))
	d.markFree(m)
	d.send(taskSubject(d.self.Stream, m.id), assignment{c, d.config.Deadline}, t.Body)
}
