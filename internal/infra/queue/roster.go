package queue

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/szsweep/szsweep/step"
)

// quietBeats is how many heartbeats a worker may miss before it is shown as silent.
const quietBeats = 3

// WorkerInfo describes a worker, as of its last heartbeat.
type WorkerInfo struct {
	ID    string `json:"id"`
	Host  string `json:"host"`
	Slots int    `json:"slots"`
	Busy  int    `json:"busy"`
	// Done counts the tasks that it has finished since it started.
	Done    int64      `json:"done"`
	Plugins []step.Def `json:"plugins"`
	// Problem says why it does no work, or is "".
	Problem string `json:"problem"`
}

func (p *presence) suits(c class) bool {
	has := func(d step.Def) bool { return d.Name+"@"+d.Version == c.Plugin }
	return p.Capacity > 0 && p.Memory >= c.Memory && (c.Plugin == "" || slices.ContainsFunc(p.Plugins, has))
}

// roster is the dispatcher's copy of the bucket of workers.
type roster struct {
	byID       map[string]*entry
	capacities map[class]int // a cache, cleared when a worker's capacity changes
	slots      int           // of the workers that take tasks
}

type entry struct {
	presence
	silent int // beats since the worker was heard
}

// set replaces a worker's entry, or removes it if e is nil.
func (r *roster) set(id string, e *entry) {
	old := r.byID[id]
	if r.byID[id] = e; e == nil {
		delete(r.byID, id)
	}
	if old == nil || e == nil || old.Capacity != e.Capacity {
		clear(r.capacities)
		r.slots = r.sum(class{}, func(e *entry) int { return e.Slots })
	}
}

// sum adds a number up over the workers that suit a class.
func (r *roster) sum(c class, number func(*entry) int) (n int) {
	for _, e := range r.byID {
		if e.suits(c) {
			n += number(e)
		}
	}
	return n
}

// required returns what a worker must have for a class. If none has the memory, any may try.
func (r *roster) required(c class) class {
	if r.sum(c, func(*entry) int { return 1 }) == 0 {
		c.Memory = 0
	}
	return c
}

// capacity returns how many tasks of a class the workers take at once. A silent worker counts until its lease ends,
// because its tasks stay in the stream for as long.
func (r *roster) capacity(c class) int {
	if _, known := r.capacities[c]; !known {
		r.capacities[c] = r.sum(r.required(c), func(e *entry) int { return e.Capacity })
	}
	return r.capacities[c]
}

// Workers returns the workers whose lease has not run out, by host and id.
func (d *Dispatcher) Workers() (workers []WorkerInfo) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, e := range d.roster.byID {
		info := e.WorkerInfo
		if e.silent > quietBeats && e.Capacity > 0 {
			info.Problem = fmt.Sprintf("silent for %v", time.Duration(e.silent-1)*d.beat)
		}
		workers = append(workers, info)
	}
	slices.SortFunc(workers, func(a, b WorkerInfo) int { return cmp.Compare(a.Host+" "+a.ID, b.Host+" "+b.ID) })
	return workers
}

// Slots returns the number of slots of the workers that take tasks.
func (d *Dispatcher) Slots() int {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.roster.slots
}

// Holdups says what keeps a sweep's tasks from running, other than busy workers.
// Each line starts with its kind: "NATS", "no workers", "plugin missing", or a handler's transient error.
func (d *Dispatcher) Holdups(sweep string) []string {
	if err := d.Healthy(); err != nil {
		return []string{err.Error()}
	}
	d.mu.Lock()
	heard := d.roster.sum(class{}, func(e *entry) int { return max(0, quietBeats+1-e.silent) }) > 0
	holdups, cause, latest := map[string]bool{}, "", d.succeeded
	for _, t := range d.tasks {
		if !slices.Contains(t.callers, sweep) {
			continue
		}
		if t.heldAt.After(latest) {
			cause, latest = t.heldBy, t.heldAt
		}
		if heard && d.roster.capacity(t.home.class) == 0 {
			holdups["plugin missing: no worker has "+t.Plugin+"; start one with it in --plugins"] = true
		}
	}
	for _, e := range d.roster.byID {
		for id := range e.Holds {
			if t := d.tasks[id]; t != nil && slices.Contains(t.callers, sweep) {
				cause = cmp.Or(cause, e.Problem)
			}
		}
	}
	holdups[cause] = true
	delete(holdups, "")
	d.mu.Unlock()
	if !heard {
		text := "no workers have joined; start one with `szsweep worker`"
		if all := d.Workers(); len(all) > 0 {
			text = fmt.Sprintf("no workers can take tasks: worker %s on %s: %s", all[0].ID, all[0].Host, all[0].Problem)
		}
		holdups[text] = true
	}
	return slices.Sorted(maps.Keys(holdups))
}
