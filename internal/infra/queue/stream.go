package queue

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/szsweep/szsweep/internal/lib/fault"
)

const streamBytes, bucketBytes = 64 << 20, 16 << 20

// stream is the stream of tasks and the bucket of workers of one epoch. They are kept in memory and on one server,
// since lost ones are simply replaced.
type stream struct {
	jetstream.Stream
	bucket  jetstream.KeyValue
	conn    *Conn
	epoch   string
	lease   time.Duration
	doubted atomic.Bool // a message may have been lost
}

func (c *Conn) newStream(ctx context.Context, epoch string, lease time.Duration) (s *stream, err error) {
	if limit := c.nats.MaxPayload(); limit < 1<<20 {
		return nil, fault.Inputf("NATS at %s takes messages of up to %d bytes; set its max_payload to 1MB or more",
			c, limit)
	}
	s = &stream{conn: c, epoch: epoch, lease: lease}
	s.Stream, err = c.js.CreateStream(ctx, jetstream.StreamConfig{
		Name: streamPrefix + epoch, Subjects: []string{subjectTasks + epoch + ".*"}, MaxBytes: streamBytes,
		Retention: jetstream.WorkQueuePolicy, Storage: jetstream.MemoryStorage, Discard: jetstream.DiscardNew,
	})
	if err == nil {
		s.bucket, err = c.js.CreateKeyValue(ctx, jetstream.KeyValueConfig{
			Bucket: bucketPrefix + epoch, TTL: lease, Storage: jetstream.MemoryStorage, MaxBytes: bucketBytes,
			RePublish: &jetstream.RePublish{
				Source: "$KV." + bucketPrefix + epoch + ".>", Destination: subjectPresence + ">",
			},
		})
	}
	if err == nil {
		return s, nil
	}
	if s.Stream != nil {
		s.remove()
	}
	if errors.Is(err, nats.ErrNoResponders) || errors.Is(err, jetstream.ErrJetStreamNotEnabled) ||
		errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount) {
		return nil, fault.Inputf("NATS at %s has no JetStream; start the server with --jetstream, "+
			"and enable it for the account", c)
	}
	return nil, c.blame(fmt.Errorf("making streams of %d MiB in memory: %w", (streamBytes+bucketBytes)>>20, err))
}

// addLane makes the consumer that the workers of a lane share.
func (s *stream) addLane(ctx context.Context, name string) (jetstream.Consumer, error) {
	return s.CreateOrUpdateConsumer(ctx, jetstream.ConsumerConfig{
		Durable: name, FilterSubject: subjectTasks + s.epoch + "." + name, MemoryStorage: true,
		AckPolicy: jetstream.AckExplicitPolicy, AckWait: s.lease, MaxAckPending: -1, MaxWaiting: 1 << 20,
	})
}

// publish returns the sequence number of a new message. It waits while the stream is full.
func (s *stream) publish(ctx context.Context, lane string, message []byte) (uint64, error) {
	for {
		ack, err := s.conn.js.Publish(ctx, subjectTasks+s.epoch+"."+lane, message)
		if err == nil {
			return ack.Sequence, nil
		}
		if !errors.As(err, new(*jetstream.APIError)) || !sleep(ctx, reconnectWait) {
			return 0, err
		}
	}
}

// remove deletes the stream and the bucket if it can. The next dispatcher removes what is left.
func (s *stream) remove() {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	_ = s.conn.js.DeleteStream(ctx, streamPrefix+s.epoch)
	_ = s.conn.js.DeleteKeyValue(ctx, bucketPrefix+s.epoch)
}

// removeEarlier deletes the streams and buckets that were there before s, as far as their servers answer.
func (s *stream) removeEarlier(ctx context.Context) {
	for name := range s.conn.js.StreamNames(ctx).Name() {
		_, epoch, ours := strings.Cut(strings.Replace(name, "KV_"+bucketPrefix, streamPrefix, 1), streamPrefix)
		if ours && epoch != s.epoch && !strings.HasPrefix(epoch, "doctor") {
			_ = s.conn.js.DeleteStream(ctx, name)
		}
	}
}

// Doctor tries all that a cluster asks of NATS, with a task of the largest size, in a stream of its own.
func (c *Conn) Doctor(ctx context.Context) error {
	s, err := c.newStream(ctx, "doctor"+newID(), DefaultLease)
	if err != nil {
		return err
	}
	defer s.remove()
	consumer, err := s.addLane(ctx, "doctor")
	var message jetstream.Msg
	for _, try := range []func(){
		func() { _, err = s.publish(ctx, "doctor", make([]byte, MaxBody)) },
		func() { message, err = consumer.Next(jetstream.FetchMaxWait(requestTimeout)) },
		func() { err = message.DoubleAck(ctx) },
		func() { _, err = s.bucket.Put(ctx, "doctor", nil) },
		func() { _, err = c.nats.Subscribe(subjectWorker+s.epoch, func(*nats.Msg) {}) },
		func() { err = c.nats.FlushTimeout(requestTimeout) },
	} {
		if err == nil {
			try()
		}
	}
	return c.blame(err)
}
