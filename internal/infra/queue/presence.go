package queue

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/szsweep/szsweep/internal/lib/fault"
)

// electionWait is how long a new dispatcher waits for a NATS cluster to choose its leader.
const electionWait = 30 * time.Second

// start makes the stream, subscribes, and begins to announce the dispatcher.
func (d *Dispatcher) start(ctx context.Context) error {
	if err := d.metrics.register(d.config.Metrics); err != nil {
		return err
	}
	for {
		stream, err := d.conn.makeStream(ctx, streamPrefix, d.config.Lease)
		if err == nil {
			d.self.Stream = stream
			break
		}
		if fault.IsInput(err) || time.Since(d.started) > electionWait || !sleep(ctx, reconnectWait) {
			return err
		}
	}
	d.echoed = time.Now()
	answer := encode(d.self, nil)
	for subject, handler := range map[string]nats.MsgHandler{
		subjectReports: d.onReport,
		subjectBeacon:  d.onBeacon,
		subjectProbe: func(m *nats.Msg) {
			if d.stopped() == nil {
				_ = m.Respond(answer) // unanswered, the other learns of this one from its beacons
			}
		},
	} {
		s, err := d.conn.nats.Subscribe(subject, handler)
		if err != nil {
			return fmt.Errorf("NATS at %s: %w", d.conn, err)
		}
		d.subscriptions = append(d.subscriptions, s)
	}
	d.announce()
	// Once the server has the subscriptions, a second coordinator finds this one.
	if err := d.conn.nats.FlushTimeout(requestTimeout); err != nil {
		return d.conn.explain(err)
	}
	ctx, d.cancel = context.WithCancel(context.WithoutCancel(ctx))
	d.background.Go(func() { d.keepAnnouncing(ctx) })
	d.background.Go(func() { d.keepStream(ctx) })
	return nil
}

func (d *Dispatcher) stopped() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.err
}

func (d *Dispatcher) announce() {
	d.mu.Lock()
	defer d.release()
	if d.err == nil {
		d.send(subjectBeacon, order{Beacon: &d.self}, nil)
	}
}

func (d *Dispatcher) keepAnnouncing(ctx context.Context) {
	ticker := time.NewTicker(d.beat)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			d.announce()
		case <-d.conn.closed:
			cause := d.conn.closeCause()
			d.mu.Lock()
			d.stop(cause)
			d.mu.Unlock()
			return
		}
	}
}

// onBeacon hears the dispatcher's own beacons, and those of a rival.
func (d *Dispatcher) onBeacon(m *nats.Msg) {
	var o order
	if _, err := decode(m.Data, &o); err != nil || o.Beacon == nil {
		return
	}
	d.mu.Lock()
	defer d.release()
	switch b := o.Beacon; {
	case d.err != nil:
	case b.Coordinator != d.self.Coordinator:
		if cmp.Or(cmp.Compare(b.Started, d.self.Started), cmp.Compare(b.Coordinator, d.self.Coordinator)) < 0 {
			d.stop(secondCoordinator(b))
		}
	case time.Since(d.echoed) >= d.beat/2:
		// Leases age only while the dispatcher can hear, so an outage of its own or of NATS costs no worker its tasks.
		d.echoed = time.Now()
		d.age()
	}
}

// keepStream replaces the stream when it is gone, or when the server that holds it stops answering.
func (d *Dispatcher) keepStream(ctx context.Context) {
	stream, tidy, failures := d.self.Stream, false, 0
	for sleep(ctx, d.beat) && d.stopped() == nil {
		if d.conn.Healthy() != nil {
			continue
		}
		err := d.conn.findStream(ctx, stream)
		if err == nil {
			if !tidy {
				d.conn.removeStreams(ctx, stream)
			}
			tidy, failures = true, 0
			d.setStream(stream, nil)
			continue
		}
		if failures++; failures < 2 && !errors.Is(err, jetstream.ErrStreamNotFound) {
			continue
		}
		fresh, err := d.conn.makeStream(ctx, streamPrefix, d.config.Lease)
		if err == nil {
			d.log.Warn("NATS lost the stream of tasks; made another", "stream", fresh)
			stream, tidy, failures = fresh, false, 0
		}
		d.setStream(stream, err)
	}
}

func (d *Dispatcher) setStream(stream string, err error) {
	d.mu.Lock()
	defer d.release()
	d.streamErr = err
	if d.err != nil || stream == d.self.Stream {
		return
	}
	d.self.Stream = stream
	for _, m := range d.members {
		d.refresh(m)
	}
	d.send(subjectBeacon, order{Beacon: &d.self}, nil)
}

// sleep waits, and returns false if ctx ended first.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
