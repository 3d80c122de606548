package queue

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/szsweep/szsweep/step"
)

// holdShown is how long a transient error is shown while the next attempt has not ended.
const holdShown = 45 * time.Second

// WorkerInfo describes a worker.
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

// Workers returns the workers whose lease has not run out, by host and id.
func (d *Dispatcher) Workers() []WorkerInfo {
	d.mu.Lock()
	defer d.mu.Unlock()
	workers := make([]WorkerInfo, 0, len(d.members))
	for _, m := range d.sortedMembers() {
		workers = append(workers, WorkerInfo{
			ID: m.id, Host: m.last.Host, Slots: m.last.Slots, Busy: len(m.runs), Done: m.last.Done,
			Plugins: m.last.Plugins, Problem: d.problem(m),
		})
	}
	return workers
}

func (d *Dispatcher) sortedMembers() []*member {
	return slices.SortedFunc(maps.Values(d.members), func(a, b *member) int {
		return cmp.Or(cmp.Compare(a.last.Host, b.last.Host), cmp.Compare(a.id, b.id))
	})
}

func (d *Dispatcher) problem(m *member) string {
	switch {
	case m.last.Protocol != d.self.Protocol:
		return mismatch(m.last.Protocol, d.self.Protocol)
	case m.silent > quietBeats:
		return fmt.Sprintf("silent for %v", time.Duration(m.silent-1)*d.beat)
	case m.last.Problem != "":
		return m.last.Problem
	case d.stuck(m):
		return "every slot is stuck in a task that is past its deadline; restart the worker"
	case m.holds > 0 && time.Since(m.heldAt) < holdShown:
		return m.holdCause
	}
	return ""
}

// Slots returns the number of slots of the workers that can take tasks.
func (d *Dispatcher) Slots() int {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.slots
}

// Healthy returns nil while tasks can be sent.
func (d *Dispatcher) Healthy() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.health()
}

func (d *Dispatcher) health() error {
	if d.err == nil && time.Since(d.echoed) > max((quietBeats+1)*d.beat, 2*time.Second) {
		return d.conn.unreachable()
	}
	return cmp.Or(d.err, d.streamErr)
}

// Holdups says what keeps a sweep's tasks from running, other than busy workers. For "" it covers all sweeps.
// Each line starts with its kind: "NATS", "no workers", "plugin missing", or a handler's transient error.
func (d *Dispatcher) Holdups(sweep string) []string {
	d.mu.Lock()
	defer d.mu.Unlock()
	if err := d.health(); err != nil {
		return []string{err.Error()}
	}
	var (
		holdups []string
		held    *task
		plugins = map[string]bool{}
	)
	for _, t := range d.tasks {
		if sweep != "" && !slices.Contains(t.callers, sweep) {
			continue
		}
		if t.Plugin != "" {
			plugins[t.Plugin] = true
		}
		if t.heldAt.After(d.succeeded) && time.Since(t.heldAt) < holdShown && (held == nil || t.heldAt.After(held.heldAt)) {
			held = t
		}
	}
	if held != nil {
		holdups = append(holdups, held.holdCause)
	}
	working := false
	for _, m := range d.members {
		if m.ready {
			working = true
			maps.DeleteFunc(plugins, func(p string, _ bool) bool { return m.plugins[p] })
		}
	}
	if !working {
		return append(holdups, d.noWorkers())
	}
	for _, p := range slices.Sorted(maps.Keys(plugins)) {
		holdups = append(holdups, fmt.Sprintf("plugin missing: no worker has %s; start one with it in --plugins", p))
	}
	return holdups
}

func (d *Dispatcher) noWorkers() string {
	for _, m := range d.sortedMembers() {
		if problem := d.problem(m); problem != "" {
			return fmt.Sprintf("no workers can take tasks: %s: %s", m, problem)
		}
	}
	return "no workers have joined; start one with `szsweep worker`"
}
