package pluginhost

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/szsweep/szsweep/step"
)

// idleLimit is how long a process, and any memory it holds on a GPU, waits for another call.
const idleLimit = 30 * time.Second

// idle holds the waiting processes of every plugin, with the timers that end them.
var idle struct {
	sync.Mutex
	processes []waiting
}

type waiting struct {
	pool    *pool
	process *process
	timer   *time.Timer
}

// takeIdle removes and returns the most recently used process that matches, or nil.
func takeIdle(match func(waiting) bool) *process {
	idle.Lock()
	defer idle.Unlock()
	for i := len(idle.processes) - 1; i >= 0; i-- {
		if w := idle.processes[i]; match(w) {
			w.timer.Stop()
			idle.processes = append(idle.processes[:i], idle.processes[i+1:]...)
			return w.process
		}
	}
	return nil
}

// Shutdown ends the plugin processes that are waiting for a call. They also end by themselves just after this
// program does, however it ends.
func Shutdown() {
	for {
		p := takeIdle(func(waiting) bool { return true })
		if p == nil {
			return
		}
		p.stop()
	}
}

// pool runs the processes of one plugin.
type pool struct {
	path    string
	def     step.Def
	timeout time.Duration
}

func (p *pool) acquire(ctx context.Context) (*process, error) {
	for {
		proc := takeIdle(func(w waiting) bool { return w.pool == p })
		if proc == nil {
			break
		}
		if proc.alive() {
			return proc, nil
		}
		proc.stop()
	}
	proc, err := start(ctx, p.path)
	if err == nil && (proc.def.Name != p.def.Name || proc.def.Version != p.def.Version) {
		proc.stop()
		return nil, fmt.Errorf("the plugin %s changed from version %s to %s while in use; restart the worker", p.path, p.def.Version, proc.def.Version)
	}
	return proc, err
}

func (p *pool) release(proc *process) {
	idle.Lock()
	defer idle.Unlock()
	idle.processes = append(idle.processes, waiting{p, proc, time.AfterFunc(idleLimit, func() {
		if takeIdle(func(w waiting) bool { return w.process == proc }) != nil {
			proc.stop()
		}
	})})
}

// use runs work with a process and an empty folder for its files. Any error but step.ErrInapplicable ends the process.
func (p *pool) use(ctx context.Context, doing string, work func(ctx context.Context, proc *process, dir string) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	proc, err := p.acquire(ctx)
	if err != nil {
		return err
	}
	// The cause is not context.DeadlineExceeded: a hung plugin is its trial's failure, not a cancelled task.
	ctx, cancel := context.WithTimeoutCause(ctx, p.timeout, fmt.Errorf("it gave no answer in %s", p.timeout))
	defer cancel()
	err = proc.inFolder(func(dir string) error { return work(ctx, proc, dir) })
	if err == nil || errors.Is(err, step.ErrInapplicable) {
		proc.output.reset()
		p.release(proc)
		return err
	}
	return proc.fail(fmt.Errorf("the plugin %s failed to %s: %w", p.def.Name, doing, err))
}
