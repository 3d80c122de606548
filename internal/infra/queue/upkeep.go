package queue

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/szsweep/szsweep/internal/lib/fault"
)

const (
	// electionWait is how long a new dispatcher waits for a NATS cluster to choose its leader.
	electionWait = 30 * time.Second
	// rollCall covers the spread of the times at which workers reconnect to a NATS server that is back.
	rollCall = 4 * reconnectWait
)

// start makes the first stream, subscribes, and begins the upkeep.
func (d *Dispatcher) start(ctx context.Context) error {
	for end := time.Now().Add(electionWait); ; {
		err := d.renew(ctx)
		if err == nil {
			break
		}
		if fault.IsInput(err) || time.Now().After(end) || !sleep(ctx, reconnectWait) {
			return err
		}
	}
	var subscriptions []*nats.Subscription
	var err error
	for subject, handler := range map[string]nats.MsgHandler{
		subjectResults: d.onResult, subjectPresence + "*": d.onPresence, subjectBeacon: d.onBeacon,
		subjectProbe: func(m *nats.Msg) { d.announce(m.Reply) },
	} {
		s, failure := d.conn.nats.Subscribe(subject, handler)
		subscriptions, err = append(subscriptions, s), errors.Join(err, failure)
	}
	d.background.Go(func() {
		d.keepUp()
		for _, s := range subscriptions {
			_ = s.Unsubscribe() // fails only if the connection is closed
		}
		d.stream.remove()
	})
	// Once the server has the subscriptions, a second coordinator finds this one.
	return d.conn.blame(errors.Join(err, d.conn.nats.FlushTimeout(requestTimeout)))
}

// renew replaces the stream, and sends the tasks that were in the last one back to the backlog.
func (d *Dispatcher) renew(ctx context.Context) error {
	s, err := d.conn.newStream(ctx, newID(), d.config.Lease)
	if err != nil {
		return err
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.stream, d.lanes, d.opened, d.inherited, d.paused = s, map[lane]func() error{}, nil, map[string]bool{}, true
	d.giveUp(func(t *task) bool { return t.envelope.Serial != 0 })
	return nil
}

// giveUp has the tasks that are lost published again. The caller holds mu.
func (d *Dispatcher) giveUp(lost func(*task) bool) {
	for _, t := range d.tasks {
		if res := (result{Outcome: outcomeLost}); lost(t) {
			d.metrics.count(res)
			t.settle(res)
		}
	}
}

// keepUp announces the dispatcher and checks its stream, once a beat, until the dispatcher stops.
func (d *Dispatcher) keepUp() {
	var announced *stream
	for {
		if s := d.stream; s != announced {
			for end := time.Now().Add(rollCall); !d.conn.private && time.Now().Before(end); {
				d.announce(subjectBeacon)
				sleep(d.life, rollCall/8)
			}
			d.change(func() { d.paused, announced = false, s })
			d.announce(subjectBeacon)
			s.removeEarlier(d.life)
		}
		select {
		case <-time.After(d.beat):
		case <-d.conn.closed:
			d.stop(d.conn.closeCause())
		case <-d.life.Done():
			return
		}
		d.announce(subjectBeacon)
		err := d.conn.Healthy()
		if err == nil && !d.check() && d.life.Err() == nil {
			d.change(func() { d.fault = fmt.Errorf("NATS at %s has lost the stream of tasks, or does not answer", d.conn) })
			d.config.Log.Warn("NATS lost the stream of tasks; making another")
			err = d.renew(d.life)
		}
		d.change(func() { d.fault = err })
	}
}

// check reports whether NATS still has all that it was given. If so, it lets a beat pass for the workers' entries, so
// that they do not expire while the dispatcher cannot hear.
func (d *Dispatcher) check() (sound bool) {
	d.mu.Lock()
	s, lanes := d.stream, len(d.opened)
	d.mu.Unlock()
	info, err := d.conn.js.Stream(d.life, streamPrefix+s.epoch)
	if err == nil {
		_, err = d.conn.js.KeyValue(d.life, bucketPrefix+s.epoch)
	}
	if err != nil || s.doubted.Load() {
		return false
	}
	state, expected := info.CachedInfo().State, uint64(0)
	d.change(func() {
		for _, t := range d.tasks {
			if t.sequence != 0 && t.sequence <= state.LastSeq {
				expected++
			}
		}
		held := map[string]string{}
		for id, e := range d.roster.byID {
			if e.silent++; time.Duration(e.silent)*d.beat > d.config.Lease {
				d.config.Log.Warn("worker is lost", "worker", id, "host", e.Host, "tasks", len(e.Holds))
				d.roster.set(id, nil)
			} else {
				maps.Copy(held, e.Holds)
			}
		}
		maps.DeleteFunc(d.inherited, func(id string, _ bool) bool { return held[id] == "" })
		d.giveUp(func(t *task) bool { return t.adopted && !d.inherited[t.ID] })
	})
	return state.Consumers >= lanes && state.Msgs >= expected
}

// opener returns the function that makes a lane's consumer and tells the workers of it. The caller holds mu.
func (d *Dispatcher) opener(l lane) func() error {
	if s := d.stream; d.lanes[l] == nil {
		d.lanes[l] = sync.OnceValue(func() error {
			_, err := s.addLane(d.life, l.name())
			d.change(func() {
				if err == nil && s == d.stream {
					d.opened = append(d.opened, l)
				}
			})
			d.announce(subjectBeacon)
			return err
		})
	}
	return d.lanes[l]
}

func (d *Dispatcher) announce(subject string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	b := d.self
	b.Epoch, b.Lanes = d.stream.epoch, map[string]class{}
	for _, l := range d.opened {
		b.Lanes[l.name()] = d.roster.required(l.class)
	}
	if d.life.Err() == nil {
		_ = d.conn.nats.Publish(subject, encode(order{Beacon: &b}, nil)) // The next beat repeats it.
	}
}

// onBeacon gives way to a coordinator that started earlier.
func (d *Dispatcher) onBeacon(m *nats.Msg) {
	var o order
	if decode(m.Data, &o); o.Beacon != nil && o.Beacon.Started < d.self.Started {
		d.stop(secondCoordinator(o.Beacon))
	}
}
