// Package worker takes tasks from a coordinator, runs them, and stores what they make.
//
// It serves the szsweep command: its configuration is made of that program's internal types.
package worker

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/internal/engine/fit"
	"github.com/szsweep/szsweep/internal/engine/inputs"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/signals"
	"github.com/szsweep/szsweep/internal/engine/task"
	"github.com/szsweep/szsweep/internal/infra/queue"
	"github.com/szsweep/szsweep/internal/infra/store"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

// Config is what a worker needs.
type Config struct {
	Conn  *queue.Conn
	Store *store.Store
	// Cache keeps blocks on this machine's disk.
	Cache *store.Cache
	// Signals finds the samples of recordings. Default: the store.
	Signals signals.Source
	// Slots is how many tasks run at once; each uses one core.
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
}

// Run works until ctx ends, and then hands its tasks back at once.
func Run(ctx context.Context, cfg Config) error {
	if cfg.Signals == nil {
		cfg.Signals = signals.Stored{Store: cfg.Store}
	}
	w := &worker{cfg, fit.New(inputs.Stored{Store: cfg.Store, Cache: cfg.Cache}, cfg.Memory, cfg.Scratch)}
	work := queue.WorkConfig{Slots: cfg.Slots, Memory: cfg.Memory, Log: cfg.Log, Metrics: cfg.Metrics,
		Version: keys.Build(), ConfirmStore: cfg.Store.Confirm}
	if cfg.Metrics != nil {
		watchCache(cfg.Metrics, cfg.Cache)
	}
	for _, p := range cfg.Plugins {
		work.Plugins = append(work.Plugins, p.Def)
	}
	return queue.Work(ctx, cfg.Conn, work, w.handle)
}

func (w *worker) handle(ctx context.Context, body []byte) ([]byte, error) {
	var m task.Message
	if err := json.Unmarshal(body, &m); err != nil {
		return nil, queue.Permanent(fmt.Errorf("reading a task: %w", err))
	}
	var reply task.Reply
	var err error
	switch {
	case m.Extract != nil:
		reply.Made, err = w.extract(ctx, m.Extract)
	case m.Fit != nil:
		reply.Made, err = w.fit(ctx, m.Fit)
	case m.Score != nil:
		reply.Made, err = w.score(ctx, m.Score)
	}
	lost, isLost := errors.AsType[*inputs.LostError](err)
	switch {
	case isLost:
		reply.Lost = lost.Key.String()
	case errors.Is(err, store.ErrUnavailable), errors.Is(err, store.ErrRefused): // this worker's trouble, not the task's
		return nil, queue.Transient(err)
	case fault.IsInput(err):
		return nil, queue.Permanent(err)
	case err != nil:
		return nil, err
	}
	return json.Marshal(reply)
}

// lacking returns the places of the keys that the store does not have.
func (w *worker) lacking(ctx context.Context, keys []keys.Key) ([]int, error) {
	var places []int
	for i, key := range keys {
		has, err := w.Store.Has(ctx, key.String())
		if err != nil {
			return nil, err
		}
		if !has {
			places = append(places, i)
		}
	}
	return places, nil
}

func (w *worker) put(ctx context.Context, key keys.Key, data []byte) error {
	put := w.Store.Put
	if key.Kind == keys.Blocks {
		put = w.Cache.Put
	}
	err := put(ctx, key.String(), data)
	if err == nil {
		w.Log.Info("computed", "key", key.String(), "bytes", len(data))
	}
	return err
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
