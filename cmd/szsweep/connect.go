package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/spf13/pflag"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/coordinator"
	"github.com/szsweep/szsweep/coordinator/web"
	"github.com/szsweep/szsweep/internal/engine/archive"
	"github.com/szsweep/szsweep/internal/engine/signals"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/infra/pluginhost"
	"github.com/szsweep/szsweep/internal/infra/queue"
	"github.com/szsweep/szsweep/internal/infra/store"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/step"
	"github.com/szsweep/szsweep/worker"
)

func (a *app) openStore(ctx context.Context, create bool) (*store.Store, error) {
	cfg := a.store
	if cfg.Create = create; cfg.URL == "" {
		cfg.URL = filepath.Join(a.home, "store")
		if _, err := os.Stat(cfg.URL); err != nil && !create {
			return nil, fault.Inputf("no sweep has been run in the home %s; run one, or give --home, --store or --coordinator", a.home)
		}
	}
	return store.Open(ctx, cfg)
}

// openArchive opens the store and its index in the home. The caller calls the function that it returns.
func (a *app) openArchive(ctx context.Context, create bool) (*archive.Archive, func(), error) {
	s, err := a.openStore(ctx, create)
	if err != nil {
		return nil, nil, err
	}
	arch, err := archive.Open(ctx, s, a.home)
	if err != nil {
		s.Close()
		return nil, nil, err
	}
	return arch, func() {
		_ = arch.Close() // the index can always be rebuilt
		s.Close()
	}, nil
}

func (a *app) webConfig(arch *archive.Archive, c *coordinator.Coordinator) web.Config {
	return web.Config{Archive: arch, Coordinator: c, Version: programVersion(), Log: a.logger(a.err, false)}
}

// reading calls use with a client of --coordinator, or else of the home.
func (a *app) reading(ctx context.Context, use func(*api.Client) error) error {
	if a.remote != "" {
		client, err := api.NewClient(a.remote, a.token, a.remoteCA)
		if err != nil {
			return err
		}
		return use(client)
	}
	arch, done, err := a.openArchive(ctx, false)
	if err != nil {
		return err
	}
	defer done()
	return use(api.NewDirect(web.New(a.webConfig(arch, nil))))
}

// findPlugins starts the plugins in --plugins, and warns of those that do not work.
func (a *app) findPlugins(ctx context.Context) ([]classifiers.Method, error) {
	dir := cmp.Or(a.plugins, filepath.Join(a.home, "plugins"))
	if _, err := os.Stat(dir); err != nil {
		if a.plugins != "" {
			return nil, fault.Inputf("--plugins: %w", err)
		}
		return nil, nil
	}
	plugins, err := pluginhost.Discover(ctx, dir, a.pluginTimeout)
	if err != nil {
		a.warn(err.Error())
	}
	return plugins, nil
}

func defs(methods []classifiers.Method) []step.Def {
	var all []step.Def
	for _, m := range methods {
		all = append(all, m.Def)
	}
	return all
}

// capacity is how much of this machine a worker may use.
type capacity struct {
	slots             int
	memory, cacheSize size
	cache             string
}

func (c *capacity) declare(f *pflag.FlagSet) {
	c.cacheSize = store.DefaultCacheSize
	f.IntVar(&c.slots, "slots", 0, "how many tasks run at once (default: one for each core)")
	f.Var(&c.memory, "memory", "the memory budget for tasks and what they share (default: 1GiB a slot)")
	f.StringVar(&c.cache, "cache", "", "the `folder` for copies of an S3 store's blocks (default: cache in the home)")
	f.Var(&c.cacheSize, "cache-size", "the most that the cache holds")
}

// workerConfig leaves Conn, Signals and Metrics to the caller.
func (a *app) workerConfig(c capacity, s *store.Store, plugins []classifiers.Method, service bool) (worker.Config, error) {
	const mostSlots = 4096
	if c.slots < 0 || c.slots > mostSlots {
		return worker.Config{}, fault.Inputf("--slots must be from 1 to %d, not %d", mostSlots, c.slots)
	}
	cfg := worker.Config{Store: s, Slots: cmp.Or(c.slots, runtime.GOMAXPROCS(0)), Plugins: plugins, Log: a.logger(a.err, service)}
	cfg.Memory = cmp.Or(int64(c.memory), int64(cfg.Slots)<<30)
	// A store in a folder is mapped where it lies, unless a cache is asked for.
	if c.cache == "" && strings.HasPrefix(a.store.URL, "s3://") {
		c.cache = filepath.Join(a.home, "cache")
	}
	if info, err := os.Stat(a.home); err == nil && info.IsDir() {
		cfg.Scratch = a.home
	}
	var err error
	cfg.Cache, err = store.NewCache(s, c.cache, int64(c.cacheSize))
	return cfg, err
}

// machine is a whole cluster in this process: NATS, a coordinator and a worker.
type machine struct {
	archive     *archive.Archive
	coordinator *coordinator.Coordinator
	client      *api.Client
}

// onMachine calls use with a cluster of this process. Its worker reads samples from source, or from the
// store if that is nil.
func (a *app) onMachine(ctx context.Context, c capacity, plugins []classifiers.Method, source signals.Source, use func(machine) error) error {
	arch, done, err := a.openArchive(ctx, true)
	if err != nil {
		return err
	}
	defer done()
	work, err := a.workerConfig(c, arch.Store, plugins, false)
	if err != nil {
		return err
	}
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
	work.Signals = source
	go func() { worked <- worker.Run(working, work) }()
	err = use(machine{arch, coord, api.NewDirect(web.New(a.webConfig(arch, coord)))})
	stop()
	if cause := <-worked; cause != nil {
		return errors.Join(err, fmt.Errorf("the worker stopped: %w", cause))
	}
	return err
}
