// Package coordinator owns sweeps: it runs their searches, has workers compute the results that the store lacks, and
// records what comes back.
package coordinator

import (
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/szsweep/szsweep/internal/engine/archive"
	"github.com/szsweep/szsweep/internal/engine/detector"
	"github.com/szsweep/szsweep/internal/engine/export"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/infra/queue"
	"github.com/szsweep/szsweep/internal/lib/parallel"
)

// Config is what a coordinator needs.
type Config struct {
	Conn    *queue.Conn
	Archive *archive.Archive
	// Lease is how long a silent worker keeps its tasks, and Deadline how long one attempt at a task
	// may take. Default: 15 s and 12 h.
	Lease, Deadline time.Duration
	// Service is set for a coordinator with workers of its own. It resumes the sweeps that were running,
	// and watches the store.
	Service bool
	// Job names the batch job that a service belongs to, if it does. A service resumes only the sweeps of its own job,
	// and a job's sweeps end with its coordinator, as interrupted.
	Job string
	Log *slog.Logger
	// Metrics may be nil.
	Metrics prometheus.Registerer
}

// Coordinator runs sweeps. It is safe for concurrent use.
type Coordinator struct {
	archive    *archive.Archive
	dispatcher *queue.Dispatcher
	log        *slog.Logger
	job        string
	runs       runTable
	locks      nameLocks

	life       context.Context // ends when the coordinator closes
	end        context.CancelCauseFunc
	background sync.WaitGroup
	storeFault atomic.Pointer[error]
	changing   sync.Mutex // held while a sweep is replaced, cancelled or deleted
}

// New starts a coordinator. Close it when done.
func New(ctx context.Context, cfg Config) (*Coordinator, error) {
	dispatch := queue.DispatchConfig{
		Lease: cfg.Lease, Deadline: cfg.Deadline, Version: keys.Build(), Log: cfg.Log, Metrics: cfg.Metrics,
	}
	var err error
	if cfg.Service {
		if dispatch.StoreID, err = cfg.Archive.Store.Identify(ctx); err != nil {
			return nil, err
		}
	}
	c := &Coordinator{archive: cfg.Archive, log: cfg.Log, job: cfg.Job}
	c.locks = nameLocks{store: cfg.Archive.Store, held: map[string]*nameLock{}}
	if c.dispatcher, err = queue.NewDispatcher(ctx, cfg.Conn, dispatch); err != nil {
		return nil, err
	}
	c.life, c.end = context.WithCancelCause(context.WithoutCancel(ctx))
	if cfg.Service {
		c.background.Go(c.watchStore)
		if err := c.resumeAll(ctx); err != nil {
			c.Close()
			return nil, err
		}
	}
	return c, nil
}

// Close stops the coordinator. Unless it belongs to a job, tasks on workers go on and the next coordinator adopts them.
func (c *Coordinator) Close() {
	if c.job != "" {
		for _, r := range c.runs.all() {
			r.stop(errInterrupted)
		}
	}
	c.dispatcher.Close()
	c.end(errReleased)
	c.background.Wait()
}

// Done is closed when the coordinator can no longer dispatch; Healthy then says why.
func (c *Coordinator) Done() <-chan struct{} { return c.dispatcher.Done() }

// Healthy returns nil while NATS and the store both answer.
func (c *Coordinator) Healthy() error {
	if err := c.storeError(); err != nil {
		return err
	}
	return c.dispatcher.Healthy()
}

// Workers lists the workers.
func (c *Coordinator) Workers() []queue.WorkerInfo { return c.dispatcher.Workers() }

// Export refits a sweep's chosen trials on all labelled data, as tasks for the workers.
func (c *Coordinator) Export(ctx context.Context, name string, req api.Export) (file *detector.File, err error) {
	err = parallel.Protect(func() (err error) {
		file, err = export.File(ctx, c.archive, c.dispatcher, name, req)
		return err
	})
	logPanic(c.log, name, err)
	return file, err
}

// storeError returns why the store did not answer when it was last checked, or nil.
func (c *Coordinator) storeError() error {
	if err := c.storeFault.Load(); err != nil {
		return *err
	}
	return nil
}

func (c *Coordinator) watchStore() {
	for c.life.Err() == nil {
		c.storeFault.Store(new(c.archive.Store.Ping(c.life)))
		select {
		case <-time.After(2 * time.Second):
		case <-c.life.Done():
		}
	}
}
