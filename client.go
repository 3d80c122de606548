package szsweep

import (
	"cmp"
	"context"
	"log/slog"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/coordinator"
	"github.com/szsweep/szsweep/coordinator/web"
	"github.com/szsweep/szsweep/internal/engine/archive"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/infra/pluginhost"
	"github.com/szsweep/szsweep/internal/infra/store"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

// DefaultHome is the home of a [Config] that names none.
const DefaultHome = ".szsweep"

// Config says where sweeps are kept and run. The zero Config uses this machine, and DefaultHome.
type Config struct {
	// Home is the folder for the index, caches and the default store.
	Home string
	// Store holds every result. Its URL is a folder or s3://bucket/prefix, by default the folder store in the home.
	Store StoreConfig
	// Coordinator is the URL of a cluster, which then runs and keeps the sweeps in place of this machine.
	// CoordinatorCA is a PEM file of the authorities to trust for it.
	Coordinator, CoordinatorCA string
	// Token is the cluster's shared secret. A client sends it, and a service requires it.
	Token string

	// Plugins is the folder of classifier plugins, by default the folder plugins in the home. PluginTimeout is how
	// long a plugin's fit may take before it counts as hung.
	Plugins       string
	PluginTimeout time.Duration
	Capacity      Capacity

	// Log defaults to writing warnings and errors to standard error.
	Log *slog.Logger
	// Warn receives each doubt about the data or a result. By default they are logged as warnings.
	Warn func(warning string)
	// Progress, if set, follows long work. One call of a method never calls it concurrently.
	Progress func(Progress)
}

// StoreConfig locates a store: its URL and, for S3, its Endpoint, Region and CAFile. S3 credentials come from the
// environment, or from the cloud's metadata service if IAM is set. Create lets [Client.Doctor] make a store.
type StoreConfig = store.Config

// Progress reports on one stage of long work. A stage begins with a report that has only its name, and ends with one
// that has Ended set. Stages do not overlap.
type Progress struct {
	// Stage is "reading", "uploading", "sweeping" or "scoring".
	Stage string
	// Done and Total count things of the kind that Unit names, such as "files".
	Done, Total int
	Unit        string
	// Status takes the place of the counts while sweeping.
	Status *Status
	Ended  bool
}

// Client runs sweeps and reads their results. It is safe for concurrent use.
type Client struct {
	config Config

	mu       sync.Mutex
	archive  *archive.Archive // nil until first used
	endpoint *api.Client      // nil until first used
}

// New returns a client. It opens the home or contacts the coordinator only when first used. Close it when done.
func New(config Config) *Client {
	config.Home = cmp.Or(config.Home, DefaultHome)
	config.PluginTimeout = cmp.Or(config.PluginTimeout, pluginhost.DefaultTimeout)
	if config.Log == nil {
		config.Log = slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelWarn}))
	}
	if config.Warn == nil {
		config.Warn = func(warning string) { config.Log.Warn(warning) }
	}
	if config.Progress == nil {
		config.Progress = func(Progress) {}
	}
	return &Client{config: config}
}

// Close releases the home, and ends idle plugin processes. No method may be running.
func (c *Client) Close() {
	pluginhost.Shutdown()
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.archive != nil {
		_ = c.archive.Close() // The index can always be rebuilt.
		c.archive.Store.Close()
	}
	c.archive, c.endpoint = nil, nil
}

// Plugins starts the classifier plugins, and returns those that work. It warns of the others.
func (c *Client) Plugins(ctx context.Context) ([]classifiers.Method, error) {
	dir := cmp.Or(c.config.Plugins, c.inHome("plugins"))
	if _, err := os.Stat(dir); err != nil {
		if c.config.Plugins != "" {
			return nil, fault.Inputf("--plugins: %w", err)
		}
		return nil, nil
	}
	plugins, err := pluginhost.Discover(ctx, dir, c.config.PluginTimeout)
	if err != nil {
		c.warn(err.Error())
	}
	return plugins, nil
}

func (c *Client) remote() bool { return c.config.Coordinator != "" }

func (c *Client) inHome(name string) string { return filepath.Join(c.config.Home, name) }

func (c *Client) warn(warnings ...string) {
	for _, warning := range warnings {
		c.config.Warn(warning)
	}
}

// begin reports the start of a stage. It returns a function that reports the stage's counts, and one that ends it.
func (c *Client) begin(stage, unit string) (count func(done, total int), end func()) {
	report := c.config.Progress
	report(Progress{Stage: stage})
	count = func(done, total int) { report(Progress{Stage: stage, Done: done, Total: total, Unit: unit}) }
	return count, func() { report(Progress{Stage: stage, Ended: true}) }
}

// openStore opens the store, which the caller closes. With create, a missing store is made.
func (c *Client) openStore(ctx context.Context, create bool) (*store.Store, error) {
	config := c.config.Store
	config.Create = create
	if config.URL == "" {
		config.URL = c.inHome("store")
		if _, err := os.Stat(config.URL); err != nil && !create {
			return nil, fault.Inputf(
				"no sweep has been run in the home %s; run one, or give --home, --store or --coordinator", c.config.Home)
		}
	}
	s, err := store.Open(ctx, config)
	if err == nil && s.IsNew() {
		c.config.Log.Info("made a new store", "store", s.String())
	}
	return s, err
}

// openArchive returns the store with its index. They stay open until Close.
func (c *Client) openArchive(ctx context.Context, create bool) (*archive.Archive, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.archive != nil {
		return c.archive, nil
	}
	s, err := c.openStore(ctx, create)
	if err != nil {
		return nil, err
	}
	if c.archive, err = archive.Open(ctx, s, c.config.Home); err != nil {
		s.Close()
		return nil, err
	}
	c.endpoint = api.NewDirect(web.New(c.webConfig(c.archive, nil)))
	return c.archive, nil
}

func (c *Client) webConfig(arch *archive.Archive, coord *coordinator.Coordinator) web.Config {
	return web.Config{Archive: arch, Coordinator: coord, Version: Version(), Log: c.config.Log}
}

// connect returns a client of the coordinator's API, or of the same API served from the home within this process.
func (c *Client) connect(ctx context.Context) (endpoint *api.Client, err error) {
	if !c.remote() {
		if _, err := c.openArchive(ctx, false); err != nil {
			return nil, err
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.endpoint == nil {
		c.endpoint, err = api.NewClient(c.config.Coordinator, c.config.Token, c.config.CoordinatorCA)
	}
	return c.endpoint, err
}

// call makes a request with no body, and returns its JSON answer.
func call[T any](ctx context.Context, c *Client, method, route string) (answer T, err error) {
	endpoint, err := c.connect(ctx)
	if err == nil {
		err = endpoint.Call(ctx, method, route, nil, &answer)
	}
	return answer, err
}
