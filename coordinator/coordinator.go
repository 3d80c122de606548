// Package coordinator owns sweeps: it plans their tasks, has workers run those whose results the store
// lacks, and ranks what comes back.
//
// It serves the szsweep command: its configuration is made of that program's internal types.
package coordinator

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/szsweep/szsweep/internal/engine/archive"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/infra/queue"
	"github.com/szsweep/szsweep/internal/lib/fault"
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
	Log     *slog.Logger
	// Metrics may be nil.
	Metrics prometheus.Registerer
}

// Coordinator runs sweeps. It is safe for concurrent use.
type Coordinator struct {
	config     Config
	dispatcher *queue.Dispatcher
	life       context.Context
	end        context.CancelCauseFunc
	busy       sync.WaitGroup
	storeFault atomic.Pointer[error]

	changing sync.Mutex // held while a sweep is replaced, cancelled or deleted
	mu       sync.Mutex
	runs     map[string]*run
}

// Why a run ends early. Only a cancellation or an interruption is recorded in the store: a sweep whose
// coordinator closes is still running, and one that is replaced has a new head already.
var (
	errCancelled   = errors.New(api.Cancelled)
	errInterrupted = errors.New(api.Interrupted)
	errLetGo       = errors.New("the coordinator has let the sweep go")
)

// New starts a coordinator. Close it when done.
func New(ctx context.Context, cfg Config) (*Coordinator, error) {
	dispatch := queue.DispatchConfig{Lease: cfg.Lease, Deadline: cfg.Deadline, Version: keys.Build(), Log: cfg.Log, Metrics: cfg.Metrics}
	var err error
	if cfg.Service {
		if dispatch.StoreID, err = cfg.Archive.Store.Identify(ctx); err != nil {
			return nil, err
		}
	}
	c := &Coordinator{config: cfg, runs: map[string]*run{}}
	if c.dispatcher, err = queue.NewDispatcher(ctx, cfg.Conn, dispatch); err != nil {
		return nil, err
	}
	c.life, c.end = context.WithCancelCause(context.WithoutCancel(ctx))
	if cfg.Service {
		c.busy.Go(c.watchStore)
		if err := c.resume(ctx); err != nil {
			c.Close()
			return nil, err
		}
	}
	return c, nil
}

// Close stops the coordinator. Tasks on workers go on, and the next coordinator adopts them.
func (c *Coordinator) Close() {
	c.dispatcher.Close()
	c.end(errLetGo)
	c.busy.Wait()
}

// Done is closed when the coordinator can no longer dispatch; Healthy then says why.
func (c *Coordinator) Done() <-chan struct{} { return c.dispatcher.Done() }

// Healthy returns nil while NATS and the store both answer.
func (c *Coordinator) Healthy() error {
	if err := c.storeFault.Load(); err != nil && *err != nil {
		return *err
	}
	return c.dispatcher.Healthy()
}

// Workers lists the workers.
func (c *Coordinator) Workers() []queue.WorkerInfo { return c.dispatcher.Workers() }

func (c *Coordinator) watchStore() {
	for c.life.Err() == nil {
		c.storeFault.Store(new(c.config.Archive.Store.Ping(c.life)))
		select {
		case <-time.After(2 * time.Second):
		case <-c.life.Done():
		}
	}
}

func (c *Coordinator) resume(ctx context.Context) error {
	heads, damaged, err := c.config.Archive.Heads(ctx)
	for _, key := range damaged {
		c.config.Log.Error("a sweep's head is damaged; submit the sweep again", "key", key)
	}
	for _, h := range heads {
		if h.State != api.Running || h.Root != "" {
			continue
		}
		var s *study.Study
		err := patiently(ctx, nil, func() (err error) {
			s, err = c.config.Archive.Study(ctx, h.Revision)
			return err
		})
		if err == nil {
			err = c.start(ctx, h, s)
		}
		if err != nil {
			c.config.Log.Error("cannot resume", "sweep", h.Name, "error", err)
		}
	}
	return err
}

// Submit starts a sweep, in place of any other of its name. root is the data folder of a run on this
// machine, or "" when the recordings are in the store.
func (c *Coordinator) Submit(ctx context.Context, s *study.Study, root string) error {
	c.changing.Lock()
	defer c.changing.Unlock()
	ctx = context.WithoutCancel(ctx) // a sweep is never left half replaced
	h, err := c.config.Archive.Prepare(ctx, s.Revision, root)
	if err != nil {
		return err
	}
	if old := c.running(s.Name); old != nil && old.head.Revision == h.Revision && old.ctx.Err() == nil {
		return nil
	}
	c.stop(s.Name, errLetGo)
	if err := c.config.Archive.SetHead(ctx, h); err != nil {
		return err
	}
	return c.start(ctx, h, s)
}

func (c *Coordinator) start(ctx context.Context, h archive.Head, s *study.Study) error {
	r := c.newRun(h, s)
	if err := c.config.Archive.Reset(ctx, r.status()); err != nil {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.runs[h.Name] = r
	c.config.Log.Info("sweep started", "sweep", h.Name, "revision", h.Revision)
	c.busy.Go(func() {
		r.err = r.execute()
		c.mu.Lock()
		delete(c.runs, h.Name)
		c.mu.Unlock()
		close(r.done)
	})
	return nil
}

func (c *Coordinator) running(name string) *run {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.runs[name]
}

// stop ends a sweep's run and waits for it. It reports whether there was one.
func (c *Coordinator) stop(name string, cause error) bool {
	r := c.running(name)
	if r != nil {
		r.cancel(cause)
		<-r.done
	}
	return r != nil
}

// Cancel stops a running sweep and keeps the leaderboard that it has so far.
func (c *Coordinator) Cancel(ctx context.Context, name string) error {
	c.changing.Lock()
	defer c.changing.Unlock()
	h, err := c.config.Archive.Head(ctx, name)
	if err != nil {
		return err
	}
	if c.running(name) == nil {
		if h.State == api.Cancelled {
			return nil
		}
		return fault.Inputf("sweep %q is not running here, so there is nothing to cancel", name)
	}
	// The marker comes first, so that a coordinator that dies now does not resume the sweep.
	if h.State == api.Running {
		h.State = api.Cancelled
		if err := c.config.Archive.SetHead(ctx, h); err != nil {
			return err
		}
	}
	c.stop(name, errCancelled)
	return nil
}

// Delete stops a sweep if it runs, and removes its name. What it stored stays until gc.
func (c *Coordinator) Delete(ctx context.Context, name string) error {
	c.changing.Lock()
	defer c.changing.Unlock()
	c.stop(name, errLetGo)
	return c.config.Archive.Delete(ctx, name)
}

// Wait returns when a sweep has ended. If ctx ends first, it interrupts the sweep, whose results so far
// are kept.
func (c *Coordinator) Wait(ctx context.Context, name string) error {
	r := c.running(name)
	if r == nil {
		return nil
	}
	select {
	case <-r.done:
	case <-ctx.Done():
		c.stop(name, errInterrupted)
	}
	if r.err != nil {
		return fmt.Errorf("recording sweep %q: %w", name, r.err)
	}
	return nil
}

// Live returns the state of the running sweeps, by name. It does not touch the store.
func (c *Coordinator) Live() map[string]api.Sweep {
	c.mu.Lock()
	defer c.mu.Unlock()
	live := make(map[string]api.Sweep, len(c.runs))
	for name, r := range c.runs {
		live[name] = r.status()
	}
	return live
}
