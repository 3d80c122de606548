// Package worker takes tasks from a coordinator, runs them, and stores what they make.
//
// Its configuration is made of szsweep's internal types. Other programs start a worker with szsweep.ServeWorker.
package worker

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"runtime"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/internal/engine/fit"
	"github.com/szsweep/szsweep/internal/engine/inputs"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/signals"
	"github.com/szsweep/szsweep/internal/engine/task"
	"github.com/szsweep/szsweep/internal/infra/queue"
	"github.com/szsweep/szsweep/internal/infra/retry"
	"github.com/szsweep/szsweep/internal/infra/store"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/memo"
	"github.com/szsweep/szsweep/internal/lib/parallel"
)

// Config is what a worker needs.
type Config struct {
	Conn  *queue.Conn
	Store *store.Store
	// Cache keeps blocks on this machine's disk.
	Cache *store.Cache
	// Signals finds the samples of recordings. Default: the store.
	Signals signals.Source
	// Slots is how many tasks compute at once; each uses one core.
	Slots int
	// Memory is the budget in bytes for running tasks and for what is kept between them.
	Memory int64
	// Scratch is where matrices too large for the budget go. Default: the system's temporary folder.
	Scratch string
	Plugins []classifiers.Method
	Log     *slog.Logger
	// Metrics may be nil.
	Metrics prometheus.Registerer
}

type worker struct {
	Config
	fitter *fit.Fitter
	link   *link
	slots  *slots
}

func newWorker(ctx context.Context, cfg Config) *worker {
	cfg.Slots = cmp.Or(cfg.Slots, runtime.GOMAXPROCS(0))
	return &worker{
		Config: cfg, fitter: fit.New(inputs.Stored{Store: cfg.Store, Cache: cfg.Cache}, cfg.Memory, cfg.Scratch),
		link: newLink(ctx, cfg.Store), slots: newSlots(cfg.Slots),
	}
}

// Run works until ctx ends, and then hands its tasks back.
func Run(ctx context.Context, cfg Config) error {
	w := newWorker(ctx, cfg)
	work := queue.WorkConfig{
		Slots: w.Slots, Memory: cfg.Memory, Log: cfg.Log, Metrics: cfg.Metrics,
		Version: keys.Build(), ConfirmStore: cfg.Store.Confirm, Outage: w.link.writes.Outage,
	}
	if w.link.distant {
		work.Ahead = w.slots.ahead
	}
	if cfg.Metrics != nil {
		watchCache(cfg.Metrics, cfg.Cache)
	}
	for _, p := range cfg.Plugins {
		work.Plugins = append(work.Plugins, p.Def)
	}
	return queue.Work(ctx, cfg.Conn, work, w.handle)
}

// handle does a task. The kind of its error decides whether and how the task is tried again.
func (w *worker) handle(ctx context.Context, body []byte) ([]byte, error) {
	reply, err := w.do(ctx, body)
	lost, isLost := errors.AsType[*inputs.LostError](err)
	switch {
	case isLost:
		reply.Lost = lost.Key.String()
	case retry.CanPass(err): // This is the trouble of the store or of this worker, and not of the task.
		return nil, queue.Transient(err)
	case errors.Is(err, store.ErrRejected), errors.As(err, new(rejection)) && ctx.Err() == nil:
		reply.Rejected = err.Error()
	case fault.IsInput(err):
		return nil, queue.Permanent(err)
	case err != nil:
		return nil, err
	}
	return json.Marshal(reply)
}

// do makes those outputs of a task that the store lacks. Only the computing takes a slot: from a distant store the
// inputs are fetched before, and the outputs are written after.
func (w *worker) do(ctx context.Context, body []byte) (reply task.Reply, err error) {
	timer := w.slots.begin()
	m, err := task.Decode(body, func(key keys.Key) ([]byte, error) {
		return memo.Get(w.fitter.Memo, key, func() ([]byte, int64, error) {
			data, err := w.fitter.Objects.Get(ctx, key)
			return data, int64(len(data)), err
		})
	})
	if err != nil {
		return reply, err
	}
	j, err := w.job(ctx, m)
	if err != nil {
		return reply, err
	}
	lacking, err := w.prepare(ctx, j)
	if err != nil || len(lacking) == 0 {
		return reply, err
	}
	var made [][]byte
	err = timer.compute(ctx, func() (err error) {
		made, err = j.compute(lacking)
		return err
	})
	if err == nil {
		err = w.link.each(ctx, len(made), func(i int) error { return w.put(ctx, j.outputs[lacking[i]], made[i]) })
	}
	if err != nil {
		return reply, err
	}
	timer.end()
	if reply.Made = len(made); m.Score != nil {
		reply.Include(lacking, made)
	}
	return reply, nil
}

// prepare brings a job's inputs near, and returns the indices of the outputs that the store lacks.
func (w *worker) prepare(ctx context.Context, j job) (lacking []int, err error) {
	look := func() (err error) {
		lacking, err = w.link.lacking(ctx, j.outputs)
		return err
	}
	steps := []func() error{look}
	if w.link.distant {
		steps = append(steps, j.prefetch)
	}
	err = parallel.Each(len(steps), func(i int) error { return steps[i]() })
	if err == nil && len(lacking) > 0 && queue.Lapsed(ctx) {
		err = look()
	}
	return lacking, err
}

func (w *worker) put(ctx context.Context, key keys.Key, data []byte) error {
	put := w.Store.Put
	if key.Kind == keys.Blocks {
		put = w.Cache.Put
	}
	var stored bool
	err := w.link.write(ctx, func() (err error) {
		if queue.Lapsed(ctx) {
			if stored, err = w.Store.Has(ctx, key.String()); stored || err != nil {
				return err
			}
		}
		return put(ctx, key.String(), data)
	})
	if err != nil || stored {
		return err
	}
	w.Log.Info("computed", "key", key.String(), "bytes", len(data))
	return nil
}

func watchCache(metrics prometheus.Registerer, cache *store.Cache) {
	counter := func(name, help string, read func(store.CacheStats) int64) {
		options := prometheus.CounterOpts{Name: "szsweep_cache_" + name + "_total", Help: help}
		metrics.MustRegister(prometheus.NewCounterFunc(options, func() float64 { return float64(read(cache.Stats())) }))
	}
	counter("hits", "Blocks read from this worker's disk.", func(s store.CacheStats) int64 { return s.Hits })
	counter("downloads", "Blocks fetched from the store.", func(s store.CacheStats) int64 { return s.Downloads })
	counter("evictions", "Copies dropped to stay within the limit.", func(s store.CacheStats) int64 { return s.Evictions })
	counter("damaged", "Copies that failed their checksum.", func(s store.CacheStats) int64 { return s.Damaged })
	counter("unwritten", "Copies that the disk refused.", func(s store.CacheStats) int64 { return s.Unwritten })
	metrics.MustRegister(prometheus.NewGaugeFunc(prometheus.GaugeOpts{Name: "szsweep_cache_bytes", Help: "Bytes in the cache."},
		func() float64 { return float64(cache.Stats().Bytes) }))
}
