package queue

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/szsweep/szsweep/internal/lib/fault"
)

// streamBytes bounds the assignments in transit. There is at most one for each slot.
const streamBytes = 64 << 20

// makeStream makes a stream with a new name, in memory and on one server, since a lost one is simply replaced.
func (c *Conn) makeStream(ctx context.Context, prefix string, lease time.Duration) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	name := prefix + newID()
	_, err := c.js.CreateStream(ctx, jetstream.StreamConfig{
		Name:      name,
		Subjects:  []string{taskSubject(name, "*")},
		Retention: jetstream.WorkQueuePolicy,
		Storage:   jetstream.MemoryStorage,
		Discard:   jetstream.DiscardNew,
		MaxBytes:  streamBytes,
		MaxAge:    lease,
	})
	switch {
	case err == nil:
		return name, nil
	case errors.Is(err, nats.ErrNoResponders), errors.Is(err, jetstream.ErrJetStreamNotEnabled),
		errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount):
		return "", fault.Inputf("NATS at %s has no JetStream; start the server with --jetstream, and enable it for the account", c.name)
	default:
		return "", fmt.Errorf("NATS at %s cannot make a stream of %d MiB in memory: %w", c.name, streamBytes>>20, err)
	}
}

// findStream returns nil if the stream answers.
func (c *Conn) findStream(ctx context.Context, name string) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	_, err := c.js.Stream(ctx, name)
	return err
}

// removeStreams removes the streams of tasks other than keep. What it misses is removed by a later call.
func (c *Conn) removeStreams(ctx context.Context, keep string) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	for name := range c.js.StreamNames(ctx, jetstream.WithStreamListSubject(subjectTasks+">")).Name() {
		if name != keep && strings.HasPrefix(name, streamPrefix) {
			_ = c.js.DeleteStream(ctx, name)
		}
	}
}

// makeConsumer makes a worker's consumer, or finds it again. The server removes it once the worker is gone.
func (c *Conn) makeConsumer(ctx context.Context, stream, worker string, lease time.Duration) (jetstream.Consumer, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	return c.js.CreateOrUpdateConsumer(ctx, stream, jetstream.ConsumerConfig{
		Name:              worker,
		FilterSubject:     taskSubject(stream, worker),
		AckPolicy:         jetstream.AckExplicitPolicy,
		AckWait:           2 * lease, // longer than a message lives: only the dispatcher assigns a task again
		MaxAckPending:     -1,
		InactiveThreshold: max(4*lease, time.Minute),
		MemoryStorage:     true,
	})
}

// Doctor sends a message of the largest size through a stream of its own, as a task travels.
func (c *Conn) Doctor(ctx context.Context) error {
	if err := c.checkPayload(); err != nil {
		return err
	}
	stream, err := c.makeStream(ctx, doctorPrefix, DefaultLease)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, 3*requestTimeout)
	defer cancel()
	try := func() error {
		consumer, err := c.makeConsumer(ctx, stream, "doctor", DefaultLease)
		if err != nil {
			return fmt.Errorf("making a consumer: %w", err)
		}
		if _, err := c.js.Publish(ctx, taskSubject(stream, "doctor"), make([]byte, MaxBody)); err != nil {
			return fmt.Errorf("publishing: %w", err)
		}
		message, err := consumer.Next(jetstream.FetchMaxWait(requestTimeout))
		if err != nil {
			return fmt.Errorf("receiving: %w", err)
		}
		return message.DoubleAck(ctx)
	}
	if err := errors.Join(try(), c.js.DeleteStream(ctx, stream)); err != nil {
		return fmt.Errorf("NATS at %s: %w", c.name, err)
	}
	return nil
}

func (c *Conn) checkPayload() error {
	if limit := c.nats.MaxPayload(); limit < 1<<20 {
		return fault.Inputf("NATS at %s takes messages of up to %d bytes; set its max_payload to 1MB or more", c.name, limit)
	}
	return nil
}
