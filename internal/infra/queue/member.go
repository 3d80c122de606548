package queue

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
)

const (
	// quietBeats is how long a worker may be silent and still be given tasks.
	quietBeats = 3
	// rollCallWait covers the spread of the times at which workers reconnect to a NATS server that is back.
	rollCallWait = 3 * reconnectWait
	// remembered is how many affinities a worker is taken to hold the blocks of.
	remembered = 32
)

// member is a worker as the dispatcher sees it.
type member struct {
	id      string
	last    heartbeat
	plugins map[string]bool
	silent  int  // beats since its last message
	ready   bool // it is heard, sound, and on the dispatcher's stream
	slots   int  // its part of Dispatcher.slots
	gone    bool

	runs       map[string]*run
	memory     int64    // that its runs need
	next       *task    // for which it is making room
	affinities []string // most recent last
	assigned   int64    // the serial number of its latest run

	holds     int // transient errors in a row
	holdCause string
	heldAt    time.Time
	resting   bool
}

// run occupies a slot until the worker reports its end or stops showing it.
type run struct {
	claim
	member    *member
	task      *task // nil if cancelled or unclaimed
	stream    string
	started   time.Time
	unseen    int // beats since a heartbeat showed it
	shown     bool
	alone     bool
	cancelled bool
}

func (m *member) String() string { return fmt.Sprintf("worker %s on %s", m.id, m.last.Host) }

func (m *member) holdsBlocks(affinity string) bool { return slices.Contains(m.affinities, affinity) }

func (m *member) remember(affinity string) {
	if affinity == "" {
		return
	}
	if i := slices.Index(m.affinities, affinity); i >= 0 || len(m.affinities) == remembered {
		i = max(i, 0)
		m.affinities = slices.Delete(m.affinities, i, i+1)
	}
	m.affinities = append(m.affinities, affinity)
}

func (m *member) addRun(c claim, stream string) *run {
	r := &run{claim: c, member: m, stream: stream, started: time.Now()}
	m.runs[c.Run] = r
	m.memory += c.Memory
	return r
}

// endRun frees a run's slot, and returns its task, now loose, or nil.
func (d *Dispatcher) endRun(r *run) *task {
	delete(r.member.runs, r.Run)
	r.member.memory -= r.Memory
	if d.unclaimed[r.Task] == r {
		delete(d.unclaimed, r.Task)
	}
	t := r.task
	if t != nil {
		d.loosen(t)
	}
	return t
}

func (d *Dispatcher) cancelRun(r *run) {
	r.cancelled = true
	d.send(subjectWorker+r.member.id, order{Cancel: r.Run}, nil)
}

// refresh draws the consequences of a change in a member.
func (d *Dispatcher) refresh(m *member) {
	m.ready = !m.gone && m.silent <= quietBeats && m.last.Protocol == d.self.Protocol &&
		m.last.Problem == "" && m.last.Stream == d.self.Stream && !d.stuck(m)
	d.slots -= m.slots
	m.slots = 0
	if m.ready {
		m.slots = m.last.Slots
	}
	d.slots += m.slots
	switch t := m.next; {
	case t == nil:
	case !m.ready:
		d.requeue(t, 0)
	case len(m.runs) < m.slots && m.fits(t):
		d.assign(t, m)
	}
	d.markFree(m)
}

// stuck reports whether every slot of a member is in a handler that has ignored its deadline.
func (d *Dispatcher) stuck(m *member) bool {
	for _, r := range m.runs {
		if !r.cancelled || time.Since(r.started) <= d.config.Deadline {
			return false
		}
	}
	return len(m.runs) >= m.last.Slots
}

func (d *Dispatcher) markFree(m *member) {
	free := len(m.runs) < m.slots && m.next == nil && !m.resting
	if free && len(m.runs) == 1 {
		for _, r := range m.runs {
			free = !r.alone
		}
	}
	if free {
		d.free[m] = struct{}{}
	} else {
		delete(d.free, m)
	}
}

func (d *Dispatcher) onReport(message *nats.Msg) {
	var r report
	body, err := decode(message.Data, &r)
	if err != nil || r.Worker == "" {
		d.log.Warn("ignored a message that is not a worker's report", "subject", message.Subject)
		return
	}
	d.mu.Lock()
	defer d.release()
	switch {
	case d.err != nil:
	case r.Heartbeat != nil:
		d.onHeartbeat(r.Worker, r.Heartbeat)
	case r.Result != nil:
		d.onResult(d.members[r.Worker], r.Result, body)
	}
}

func (d *Dispatcher) onHeartbeat(id string, h *heartbeat) {
	m, known := d.members[id]
	if h.Leaving {
		if known {
			d.log.Info("worker left", "worker", id, "tasks", len(m.runs))
			d.dismiss(m, func(t *task) { d.requeue(t, 0) })
		}
		return
	}
	if !known {
		m = d.enrol(id, h)
	}
	if h.Problem != "" && h.Problem != m.last.Problem {
		d.log.Warn("worker takes no tasks", "worker", id, "cause", h.Problem)
	}
	m.last, m.silent = *h, 0
	if h.Stream != d.self.Stream && !known {
		d.send(subjectWorker+id, order{Beacon: &d.self}, nil)
	}
	if h.Protocol == d.self.Protocol {
		d.reconcile(m, h)
	}
	// With a server that has just come back, the other workers of the last coordinator are a moment behind.
	if (h.Veteran || !known && len(h.Holds) > 0) && !d.called && time.Since(d.started) < d.config.Lease {
		d.rollCall, d.called = true, true
		d.after(min(rollCallWait, d.config.Lease), func() { d.rollCall = false })
	}
	d.refresh(m)
}

func (d *Dispatcher) enrol(id string, h *heartbeat) *member {
	m := &member{id: id, runs: map[string]*run{}, plugins: map[string]bool{"": true}}
	for _, p := range h.Plugins {
		m.plugins[p.Name+"@"+p.Version] = true
	}
	d.members[id] = m
	if h.Protocol == d.self.Protocol {
		d.log.Info("worker joined", "worker", id, "host", h.Host, "slots", h.Slots)
	} else {
		d.log.Warn("refused a worker", "worker", id, "host", h.Host, "cause", mismatch(h.Protocol, d.self.Protocol))
	}
	return m
}

func mismatch(worker, coordinator string) string {
	return fmt.Sprintf("the worker speaks protocol %s and the coordinator %s; run the same szsweep version on both", worker, coordinator)
}

// reconcile compares the runs that a worker holds with those that it should.
func (d *Dispatcher) reconcile(m *member, h *heartbeat) {
	held := make(map[string]bool, len(h.Holds))
	for _, c := range h.Holds {
		held[c.Run] = true
		r, known := m.runs[c.Run]
		if !known {
			r = m.addRun(c, h.Stream)
			switch t := d.tasks[c.Task]; {
			case t != nil && t.state != running:
				d.adopt(t, r)
			case t == nil && !d.issued(c.Run) && d.unclaimed[c.Task] == nil:
				d.unclaimed[c.Task] = r
			default:
				r.cancelled = true
			}
		}
		r.shown, r.unseen = true, 0
		if r.cancelled {
			d.cancelRun(r)
		}
	}
	for _, r := range m.runs {
		// A result comes before the first heartbeat without its run. A run that was never shown may still be on
		// its way, unless the worker has moved to another stream.
		if !held[r.Run] && (r.shown || r.stream != h.Stream || r.unseen > d.leaseBeats()) {
			if t := d.endRun(r); t != nil {
				d.log.Warn("a message was lost; the task is assigned again", "task", t.ID, "worker", m.id)
				d.metrics.count("lost")
				d.requeue(t, 0)
			}
		}
	}
}

// issued reports whether this dispatcher started the run.
func (d *Dispatcher) issued(run string) bool { return strings.HasPrefix(run, d.self.Coordinator) }

func (d *Dispatcher) leaseBeats() int { return int(d.config.Lease / d.beat) }

// onResult takes a result. m is nil for a worker that has left or has not been heard yet.
func (d *Dispatcher) onResult(m *member, res *result, reply []byte) {
	var t *task
	if m != nil {
		if m.last.Protocol != d.self.Protocol {
			return
		}
		m.silent = 0
		defer d.refresh(m)
		if r := m.runs[res.Run]; r != nil {
			t = d.endRun(r)
			d.metrics.seconds.Observe(time.Since(r.started).Seconds())
		}
	}
	d.metrics.count(string(res.Outcome))
	switch {
	case res.Outcome == outcomeDone:
		d.succeeded = time.Now()
		if m != nil {
			m.last.Done++
			m.holds = 0
		}
		// A reply is good even from a run that had been given up.
		if t := d.tasks[res.Task]; t != nil {
			d.finish(t, reply, nil)
		} else if !d.issued(res.Run) {
			d.early[res.Task] = earlyReply{reply, d.succeeded}
		}
	case t == nil:
	case res.Outcome == outcomePermanent:
		d.finish(t, nil, &TaskError{Cause: res.Cause, Worker: m.id, Attempts: t.failures + t.deaths + 1, Permanent: true})
	case res.Outcome == outcomeTransient:
		d.hold(t, m, res.Cause)
	case res.Outcome == outcomeReturned:
		d.requeue(t, 0)
	default:
		d.fail(t, m, res.Cause)
	}
}

// dismiss forgets a member, and passes on each task that it was running.
func (d *Dispatcher) dismiss(m *member, orphaned func(*task)) {
	for _, r := range m.runs {
		if t := d.endRun(r); t != nil {
			orphaned(t)
		}
	}
	m.gone = true
	delete(d.members, m.id)
	d.refresh(m)
}

// age lets one beat pass for leases and deadlines.
func (d *Dispatcher) age() {
	for _, m := range d.members {
		if m.silent++; m.silent > d.leaseBeats() {
			d.log.Warn("worker is lost", "worker", m.id, "host", m.last.Host, "tasks", len(m.runs))
			cause := fmt.Sprintf("%s died or was cut off while it ran the task; if it ran out of memory, lower its --memory or --slots", m)
			d.dismiss(m, func(t *task) {
				d.metrics.count("died")
				t.deaths++
				d.retry(t, m, cause, 0)
			})
			continue
		}
		for _, r := range m.runs {
			r.unseen++
			// The worker enforces the deadline. This is for a handler that does not heed it.
			if t := r.task; t != nil && m.ready && time.Since(r.started)-quietBeats*d.beat > d.config.Deadline {
				d.cancelRun(r)
				d.fail(t, m, overdue(d.config.Deadline))
			}
		}
		d.refresh(m)
	}
	for id, early := range d.early {
		if time.Since(early.at) > d.config.Lease {
			delete(d.early, id)
		}
	}
}

func overdue(deadline time.Duration) string {
	return fmt.Sprintf("the task did not finish within its deadline of %v", deadline)
}
