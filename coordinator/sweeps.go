package coordinator

import (
	"context"
	"fmt"
	"time"

	"github.com/szsweep/szsweep/internal/engine/archive/history"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/infra/retry"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/parallel"
)

// Submit starts a sweep, in place of any other of its name. root is the data folder of a run on this
// machine, or "" when the recordings are in the store.
func (c *Coordinator) Submit(ctx context.Context, s *study.Study, root string) error {
	c.changing.Lock()
	defer c.changing.Unlock()
	ctx = context.WithoutCancel(ctx) // A sweep is never left half replaced.
	release, err := c.locks.acquire(s.Name)
	if err != nil {
		return err
	}
	defer release()
	h, err := c.archive.Prepare(ctx, s.Revision, root)
	if err != nil {
		return err
	}
	h.Job = c.job
	if old := c.runs.running(s.Name); old != nil && old.continues(h.Revision) {
		return nil
	}
	r, err := c.newRun(h, s)
	if err != nil {
		return err
	}
	c.stop(s.Name, errReleased)
	if err := c.archive.SetHead(ctx, h); err != nil {
		return err
	}
	return c.start(ctx, r)
}

// resumeAll resumes this job's stored sweeps that were running. One that cannot be resumed is recorded as failed.
func (c *Coordinator) resumeAll(ctx context.Context) error {
	heads, damaged, err := c.archive.Heads(ctx)
	if err != nil {
		return err
	}
	for _, key := range damaged {
		c.log.Error("a sweep's head is damaged; submit the sweep again", "key", key)
	}
	for _, h := range heads {
		if h.State != api.Running || h.Root != "" || h.Job != c.job {
			continue
		}
		release, err := c.locks.acquire(h.Name)
		if err != nil {
			c.log.Warn("not resumed", "sweep", h.Name, "reason", err)
			continue
		}
		if err := parallel.Protect(func() error { return c.resume(ctx, h.Name) }); err != nil && ctx.Err() == nil {
			c.abandon(ctx, h, err)
		}
		if release(); ctx.Err() != nil {
			return context.Cause(ctx)
		}
	}
	return nil
}

func (c *Coordinator) resume(ctx context.Context, name string) error {
	var h history.Head
	var s *study.Study
	err := new(retry.Retrier).Do(ctx, func() (err error) {
		// Whoever held the name until now may have ended the sweep since it was listed.
		if h, err = c.archive.Head(ctx, name); err == nil && h.State == api.Running {
			s, err = c.archive.Study(ctx, h.Revision)
		}
		return err
	})
	if err != nil || s == nil {
		return err
	}
	r, err := c.newRun(h, s)
	if err != nil {
		return err
	}
	return c.start(ctx, r)
}

// abandon records that a stored sweep has failed because it cannot be resumed.
func (c *Coordinator) abandon(ctx context.Context, h history.Head, cause error) {
	c.log.Error("cannot resume", "sweep", h.Name, "error", cause)
	logPanic(c.log, h.Name, cause)
	s := blankSweep(h)
	s.State, s.Error, s.Updated = api.Stopped, "the sweep cannot be resumed: "+cause.Error(), time.Now().UTC()
	if err := c.archive.Finish(ctx, h, s, 0, nil); err != nil {
		c.log.Error("cannot record the outcome", "sweep", h.Name, "error", err)
	}
}

func (c *Coordinator) start(ctx context.Context, r *run) error {
	status := r.status()
	if err := c.archive.Reset(ctx, status); err != nil {
		return err
	}
	release, err := c.locks.acquire(status.Name)
	if err != nil {
		return err
	}
	c.log.Info("sweep started", "sweep", status.Name, "revision", status.Revision)
	c.runs.add(status.Name, r)
	c.background.Go(func() {
		r.execute(func(failure *unrecorded) {
			c.runs.end(status.Name, failure)
			release()
		})
	})
	return nil
}

// stop ends a sweep's run, if it has one, and waits for it.
func (c *Coordinator) stop(name string, cause error) {
	if r := c.runs.running(name); r != nil {
		r.stop(cause)
	}
}

// Cancel stops a running sweep and keeps the leaderboard that it has so far. It also ends a sweep that is marked as
// running and that nobody runs, as after a job was killed.
func (c *Coordinator) Cancel(ctx context.Context, name string) error {
	c.changing.Lock()
	defer c.changing.Unlock()
	h, err := c.archive.Head(ctx, name)
	if err != nil || h.State == api.Cancelled && c.runs.running(name) == nil {
		return err
	}
	release, err := c.locks.acquire(name)
	if err != nil {
		return err
	}
	defer release()
	if c.runs.running(name) == nil {
		// In a bucket no lock shows whether another's sweep is still running.
		another := !c.archive.Store.IsFolder() && (h.Job != c.job || h.Root != "")
		if h.State != api.Running || another {
			return fault.Inputf("sweep %q is not running here, so there is nothing to cancel", name)
		}
		s := blankSweep(h)
		s.State, s.Updated = api.Cancelled, time.Now().UTC()
		c.runs.end(name, nil)
		return c.archive.Finish(ctx, h, s, 0, nil)
	}
	// The head changes first, so that if this coordinator dies now the next does not resume the sweep.
	if h.State == api.Running {
		h.State = api.Cancelled
		if err := c.archive.SetHead(ctx, h); err != nil {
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
	release, err := c.locks.acquire(name)
	if err != nil {
		return err
	}
	defer release()
	c.stop(name, errReleased)
	c.runs.end(name, nil)
	return c.archive.Delete(ctx, name)
}

// Wait returns when a sweep has ended. If ctx ends first, it interrupts the sweep, whose results so far are kept.
// It returns an error if the sweep's outcome could not be recorded, even when the sweep ended before the call.
func (c *Coordinator) Wait(ctx context.Context, name string) error {
	if r := c.runs.running(name); r != nil {
		select {
		case <-r.ended():
		case <-ctx.Done():
			r.stop(errInterrupted)
		}
	}
	if failure := c.runs.failures()[name]; failure != nil {
		return fmt.Errorf("recording sweep %q: %w", name, failure.err)
	}
	return nil
}

// Live returns the state of the sweeps that the store cannot tell, by name: those that run, and those whose outcome
// could not be recorded. It does not touch the store.
func (c *Coordinator) Live() map[string]api.Sweep {
	live := map[string]api.Sweep{}
	running := c.runs.all()
	for name, failure := range c.runs.failures() {
		live[name] = failure.status
	}
	for name, r := range running {
		live[name] = r.status()
	}
	return live
}
