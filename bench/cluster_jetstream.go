package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/szsweep/szsweep/internal/infra/queue"
)

func init() {
	register("cluster-jetstream", "the queue's policy, beside one bare JetStream consumer, with simulated workers", jetStreamRow)
}

// taskQueue is what the scenarios need of either queue. A task's body is its id.
type taskQueue interface {
	// work starts a worker with one slot.
	work(h queue.Handler)
	// do runs a task, and reports whether it succeeded.
	do(sweep, id, reads string) bool
}

// scenario returns a count of which less is better. wipe deletes every stream.
type scenario func(q taskQueue, wipe func()) int64

func jetStreamRow(b *bench) error {
	for _, s := range []struct {
		counts string
		run    scenario
	}{
		{"tasks of an earlier sweep's 200 that end before a later sweep's one", laterSweep},
		{"of 20 tasks, those that fail because one of two workers is broken", brokenWorker},
		{"times that one of 4 workers changes its data, in 400 tasks on 8 data sets", changingData},
		{"of 4 running tasks, those that run twice when the stream is lost", lostStream},
	} {
		bare, err := b.play(s.run, newBareQueue)
		ours, ourErr := b.play(s.run, newOurQueue)
		if err := errors.Join(err, ourErr); err != nil {
			return err
		}
		fmt.Printf("  %s: JetStream alone %d, szsweep %d\n", s.counts, bare, ours)
	}
	return nil
}

// play runs a scenario on a new NATS server.
func (b *bench) play(run scenario, open func(ctx context.Context, url string) (taskQueue, error)) (int64, error) {
	server, err := queue.Host(queue.HostConfig{Listen: "127.0.0.1:0"})
	if err != nil {
		return 0, err
	}
	defer server.Close()
	ctx, cancel := context.WithTimeout(b.ctx, time.Minute)
	defer cancel()
	js, err := connectJetStream(ctx, server.URL())
	if err != nil {
		return 0, err
	}
	q, err := open(ctx, server.URL())
	if err != nil {
		return 0, err
	}
	count := run(q, func() {
		for name := range js.StreamNames(ctx).Name() {
			err = errors.Join(err, js.DeleteStream(ctx, name))
		}
	})
	return count, errors.Join(err, ctx.Err())
}

func connectJetStream(ctx context.Context, url string) (jetstream.JetStream, error) {
	conn, err := nats.Connect(url)
	if err != nil {
		return nil, err
	}
	context.AfterFunc(ctx, conn.Close)
	return jetstream.New(conn)
}

func takes(d time.Duration, note func(id string)) queue.Handler {
	return func(_ context.Context, body []byte) ([]byte, error) {
		note(string(body))
		time.Sleep(d)
		return nil, nil
	}
}

// doAll runs n tasks together, and returns how many failed.
func doAll(q taskQueue, n int, reads func(i int) string) int64 {
	var all sync.WaitGroup
	var failed atomic.Int64
	for i := range n {
		data := reads(i)
		all.Go(func() {
			if !q.do("first", fmt.Sprint(data, " ", i), data) {
				failed.Add(1)
			}
		})
	}
	all.Wait()
	return failed.Load()
}

func sameData(int) string { return "" }

func laterSweep(q taskQueue, _ func()) int64 {
	var begun atomic.Int64
	q.work(takes(10*time.Millisecond, func(string) { begun.Add(1) }))
	go doAll(q, 200, sameData)
	time.Sleep(200 * time.Millisecond)
	before := begun.Load()
	q.do("later", "later", "")
	return begun.Load() - before - 1
}

func brokenWorker(q taskQueue, _ func()) int64 {
	q.work(takes(100*time.Millisecond, func(string) {}))
	q.work(func(context.Context, []byte) ([]byte, error) { return nil, errors.New("bad memory") })
	return doAll(q, 20, sameData)
}

func changingData(q taskQueue, _ func()) int64 {
	var changes atomic.Int64
	for range 4 {
		var recent []byte // A worker keeps two data sets.
		q.work(takes(5*time.Millisecond, func(id string) {
			if !slices.Contains(recent, id[0]) {
				changes.Add(1)
				recent = append(recent[max(0, len(recent)-1):], id[0])
			}
		}))
	}
	random := rand.New(rand.NewPCG(1, 2))
	doAll(q, 400, func(int) string { return fmt.Sprint(random.IntN(8)) })
	return changes.Load()
}

func lostStream(q taskQueue, wipe func()) int64 {
	var begun atomic.Int64
	for range 8 {
		q.work(takes(4*time.Second, func(string) { begun.Add(1) }))
	}
	ended := make(chan int64)
	go func() { ended <- doAll(q, 4, sameData) }()
	time.Sleep(500 * time.Millisecond)
	wipe()
	<-ended
	return begun.Load() - 4
}

type ourQueue struct {
	*queue.Dispatcher
	ctx  context.Context
	conn *queue.Conn
}

func newOurQueue(ctx context.Context, url string) (taskQueue, error) {
	conn, err := queue.Connect(ctx, queue.Config{URL: url})
	if err != nil {
		return nil, err
	}
	context.AfterFunc(ctx, conn.Close)
	d, err := queue.NewDispatcher(ctx, conn, queue.DispatchConfig{})
	time.Sleep(time.Second) // A new dispatcher first calls the roll.
	return ourQueue{d, ctx, conn}, err
}

func (q ourQueue) work(h queue.Handler) {
	slots := q.Slots()
	go queue.Work(q.ctx, q.conn, queue.WorkConfig{Slots: 1}, h) //nolint:errcheck // Without it the scenario times out.
	for q.Slots() == slots && q.ctx.Err() == nil {
		time.Sleep(time.Millisecond)
	}
}

func (q ourQueue) do(sweep, id, reads string) bool {
	_, err := q.Do(q.ctx, sweep, 0, queue.Task{ID: id, Body: []byte(id), Affinity: reads})
	return err == nil
}

// bareQueue is a work-queue stream with one consumer, used as JetStream's manual has it: a failure is a Nak with a
// delay, and the third delivery is the last. A task whose stream has gone is published again, to a new one.
type bareQueue struct {
	ctx     context.Context
	js      jetstream.JetStream
	waiting sync.Map // of chan bool, by id
}

func newBareQueue(ctx context.Context, url string) (taskQueue, error) {
	js, err := connectJetStream(ctx, url)
	return &bareQueue{ctx: ctx, js: js}, err
}

// consumer makes the stream and its consumer if they are missing.
func (q *bareQueue) consumer() (jetstream.Consumer, error) {
	s, err := q.js.CreateStream(q.ctx, jetstream.StreamConfig{
		Name: "tasks", Retention: jetstream.WorkQueuePolicy, Storage: jetstream.MemoryStorage,
	})
	if err != nil {
		return nil, err
	}
	return s.CreateOrUpdateConsumer(q.ctx, jetstream.ConsumerConfig{Durable: "workers", MaxDeliver: queue.DefaultAttempts})
}

func (q *bareQueue) work(h queue.Handler) {
	go func() {
		for q.ctx.Err() == nil {
			consumer, err := q.consumer()
			for err == nil {
				var m jetstream.Msg
				if m, err = consumer.Next(jetstream.FetchMaxWait(time.Second)); err == nil {
					err = q.handle(m, h)
				}
			}
		}
	}()
}

func (q *bareQueue) handle(m jetstream.Msg, h queue.Handler) error {
	delivery, err := m.Metadata()
	if err != nil {
		return err
	}
	_, failure := h(q.ctx, m.Data())
	if failure != nil && delivery.NumDelivered < queue.DefaultAttempts {
		return m.NakWithDelay(25 * time.Millisecond << delivery.NumDelivered)
	}
	if ended, ok := q.waiting.LoadAndDelete(string(m.Data())); ok {
		ended.(chan bool) <- failure == nil
	}
	return m.Ack()
}

func (q *bareQueue) do(_, id, _ string) bool {
	ended := make(chan bool, 1)
	q.waiting.Store(id, ended)
	for published := (time.Time{}); q.ctx.Err() == nil; {
		if s, err := q.js.Stream(q.ctx, "tasks"); err == nil && !s.CachedInfo().Created.Equal(published) {
			if _, err := q.js.Publish(q.ctx, "tasks", []byte(id)); err == nil {
				published = s.CachedInfo().Created
			}
		}
		select {
		case ok := <-ended:
			return ok
		case <-time.After(time.Second):
		}
	}
	return false
}
