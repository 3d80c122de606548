package szsweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/coordinator"
	"github.com/szsweep/szsweep/internal/engine/signals"
	"github.com/szsweep/szsweep/internal/infra/queue"
	"github.com/szsweep/szsweep/internal/infra/store"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/disk"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/machine"
	"github.com/szsweep/szsweep/worker"
)

// Capacity is how much of this machine the work may use. A field that is zero has a default.
type Capacity struct {
	// Slots is how many tasks run at once, by default one for each core.
	Slots int
	// Memory is the budget in bytes for tasks and what they share, by default half of the RAM or of the cgroup's limit.
	Memory int64
	// Cache is the folder for copies of an S3 store's blocks. By default it is the folder cache in the home, or a
	// temporary folder if the home is on a shared file system.
	// CacheSize is the most bytes that it holds.
	Cache     string
	CacheSize int64
	// Scratch is the folder for matrices that do not fit in Memory. By default it is the first of the cache, the home
	// and the temporary folders that is on this machine's own disk.
	Scratch string
}

const mostSlots = 4096

func (c Capacity) slots() int { return cmp.Or(c.Slots, runtime.GOMAXPROCS(0)) }

func (c Capacity) memory() int64 {
	if c.Memory != 0 {
		return c.Memory
	}
	return machine.MemoryBudget()
}

// workerConfig leaves Conn, Signals and Metrics to the caller.
func (c *Client) workerConfig(s *store.Store, plugins []classifiers.Method) (worker.Config, error) {
	capacity := c.config.Capacity
	if capacity.Slots < 0 || capacity.Slots > mostSlots {
		return worker.Config{}, fault.Inputf("--slots must be from 1 to %d, not %d", mostSlots, capacity.Slots)
	}
	config := worker.Config{Store: s, Plugins: plugins, Log: c.config.Log}
	config.Slots, config.Memory = capacity.slots(), capacity.memory()
	// A store in a folder is mapped where it lies, unless a cache is asked for.
	if capacity.Cache == "" && strings.HasPrefix(c.config.Store.URL, "s3://") {
		capacity.Cache = c.defaultCache()
	}
	var err error
	config.Cache, err = store.NewCache(s, capacity.Cache, cmp.Or(capacity.CacheSize, store.DefaultCacheSize))
	if err == nil {
		config.Scratch, err = c.scratch(capacity)
	}
	return config, err
}

// withLocalCluster starts NATS, a coordinator and a worker in this process, calls use, and stops them. The worker reads
// samples from source, or from the store if that is nil.
func (c *Client) withLocalCluster(
	ctx context.Context, plugins []classifiers.Method, source signals.Source, use func(*coordinator.Coordinator) error,
) error {
	arch, err := c.openArchive(ctx, true)
	if err != nil {
		return err
	}
	if c.config.Store.URL == "" && c.checkWritable() != nil {
		// A sweep is refused before this. A refit can do without keeping its models.
		view := *arch
		view.Store = arch.Store.Overlay()
		arch = &view
	}
	work, err := c.workerConfig(arch.Store, plugins)
	if err != nil {
		return err
	}
	work.Signals = source
	server, err := queue.Host(queue.HostConfig{})
	if err != nil {
		return err
	}
	defer server.Close()
	if work.Conn, err = server.Connect(); err != nil {
		return err
	}
	defer work.Conn.Close()
	coord, err := coordinator.New(ctx, coordinator.Config{Conn: work.Conn, Archive: arch, Log: work.Log})
	if err != nil {
		return err
	}
	defer coord.Close()

	// The worker outlives an interrupt, so that the coordinator is the one to end its tasks.
	working, stop := context.WithCancel(context.WithoutCancel(ctx))
	worked := make(chan error, 1)
	go func() { worked <- worker.Run(working, work) }()
	err = use(coord)
	stop()
	if cause := <-worked; cause != nil {
		return errors.Join(err, fmt.Errorf("the worker stopped: %w", cause))
	}
	return err
}

// checkWritable refuses to change a home that exists and cannot be written.
func (c *Client) checkWritable() error {
	if err := disk.Writable(c.config.Home); err != nil && !errors.Is(err, os.ErrNotExist) {
		return fault.Inputf("the home %s is read-only (%w), so its sweeps can be read and not changed; "+
			"copy it, or choose another with --home", c.config.Home, err)
	}
	return nil
}

// lock keeps two runs of one name out of one home.
func (c *Client) lock(name string) (unlock func(), err error) {
	dir := c.inHome("locks")
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return nil, err
	}
	f, err := os.Create(filepath.Join(dir, digest.Of(name).String()))
	if err != nil {
		return nil, err
	}
	unlock = func() { _ = f.Close() } // Nothing was written.
	// A file system with no locks gives another error, and the run goes on without one.
	if errors.Is(unix.Flock(int(f.Fd()), unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK) {
		unlock()
		return nil, fault.Inputf("sweep %q is already running in the home %s; wait for it, or give this one another --name",
			name, c.config.Home)
	}
	return unlock, nil
}
