package szsweep

import (
	"cmp"
	"context"
	"errors"
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"golang.org/x/sync/errgroup"

	"github.com/szsweep/szsweep/coordinator"
	"github.com/szsweep/szsweep/coordinator/web"
	"github.com/szsweep/szsweep/internal/engine/archive"
	"github.com/szsweep/szsweep/internal/infra/queue"
	"github.com/szsweep/szsweep/internal/infra/store"
	"github.com/szsweep/szsweep/internal/lib/caller"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/worker"
)

// startupWait is how long a service waits at its start for NATS and the store, which may be starting too.
const startupWait = 2 * time.Minute

// NATSConfig locates a NATS server by its URL. Its Token defaults to the cluster's; CredsFile, CAFile, CertFile and
// KeyFile are for servers that ask for more.
type NATSConfig = queue.Config

// CoordinatorOptions are what a coordinator needs beyond a [Config]. Exactly one of NATS.URL and HostNATS must be set.
type CoordinatorOptions struct {
	// Listen is where the API and the dashboard are served.
	Listen Endpoint
	NATS   NATSConfig
	// HostNATS is an address at which to host NATS in this process, with Listen's certificate.
	HostNATS string
	// Lease is how long a silent worker keeps its tasks, and Deadline how long one attempt at a task may take.
	// They have defaults.
	Lease, Deadline time.Duration
	// Job names the batch job that the coordinator serves, where several share a store. It then resumes only that job's
	// sweeps, and when it stops they end as interrupted.
	Job string
	// Ready, if set, is called once with the URLs that clients and workers can then use.
	Ready func(apiURL, natsURL string)
}

// ServeCoordinator runs a cluster's sweeps and serves its API and dashboard, until ctx ends. It first resumes the
// sweeps that were running.
func ServeCoordinator(ctx context.Context, config Config, o CoordinatorOptions) error {
	c := New(config)
	defer c.Close()
	if (o.NATS.URL == "") == (o.HostNATS == "") {
		return fault.Inputf("give either --nats URL, to use a NATS server, or --nats-listen ADDR, to host one")
	}
	listener, url, err := c.listen(ctx, o.Listen)
	if err != nil {
		return err
	}
	defer listener.Close()
	var conn *queue.Conn
	if o.HostNATS == "" {
		conn, err = c.connectNATS(ctx, o.NATS, startupWait)
	} else {
		host := queue.HostConfig{Listen: o.HostNATS, Token: cmp.Or(o.NATS.Token, config.Token),
			CertFile: o.Listen.CertFile, KeyFile: o.Listen.KeyFile}
		if c.checksCallers() {
			host.Admit = caller.Check
		}
		var server *queue.Server
		server, err = queue.Host(host)
		if err != nil {
			return err
		}
		defer server.Close()
		o.NATS.URL = server.URL()
		c.config.Log.Info("hosting NATS", "nats", server.URL())
		conn, err = server.Connect()
	}
	if err != nil {
		return err
	}
	defer conn.Close()
	return c.coordinate(ctx, o, conn, listener, url)
}

func (c *Client) coordinate(
	ctx context.Context, o CoordinatorOptions, conn *queue.Conn, listener net.Listener, url string,
) error {
	log := c.config.Log
	s, err := c.awaitStore(ctx, true, nil)
	if err != nil {
		return err
	}
	defer s.Close()
	arch, err := archive.Open(ctx, s, c.config.Home)
	if err != nil {
		return err
	}
	defer arch.Close()
	registry, metrics := newMetrics()
	coord, err := coordinator.New(ctx, coordinator.Config{Conn: conn, Archive: arch, Lease: o.Lease, Deadline: o.Deadline,
		Service: true, Job: o.Job, Log: log, Metrics: registry})
	if err != nil {
		return err
	}
	defer coord.Close()
	served := c.webConfig(arch, coord)
	served.Token, served.Metrics = c.config.Token, metrics
	log.Info("coordinator ready", "url", url, "store", s.String())
	if o.Ready != nil {
		o.Ready(url, o.NATS.URL)
	}
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return c.serve(ctx, listener, web.New(served)) })
	group.Go(func() error {
		select {
		case <-coord.Done():
			return coord.Healthy()
		case <-ctx.Done():
			return nil
		}
	})
	return group.Wait()
}

// WorkerOptions are what a worker needs beyond a [Config], whose Store must be the coordinator's.
type WorkerOptions struct {
	NATS NATSConfig
	// Listen, if it has an address, is where /healthz and /metrics are served.
	Listen Endpoint
}

// ServeWorker joins a cluster and runs its tasks. When ctx ends it hands them back at once.
func ServeWorker(ctx context.Context, config Config, o WorkerOptions) (err error) {
	c := New(config)
	defer c.Close()
	if o.NATS.URL == "" || config.Store.URL == "" {
		return fault.Inputf("a worker needs the coordinator's --nats URL and --store URL")
	}
	var listener net.Listener
	if o.Listen.Address != "" {
		if listener, _, err = c.listen(ctx, o.Listen); err != nil {
			return err
		}
		defer listener.Close()
	}
	plugins, err := c.Plugins(ctx)
	if err != nil {
		return err
	}
	conn, err := c.connectNATS(ctx, o.NATS, startupWait)
	if err != nil {
		return err
	}
	defer conn.Close()
	// A coordinator makes the store before it begins work, so from then on a missing store is a mistake.
	s, err := c.awaitStore(ctx, false, func() bool { return !conn.HasCoordinator(ctx) })
	if err != nil {
		return err
	}
	defer s.Close()
	work, err := c.workerConfig(s, plugins)
	if err != nil {
		return err
	}
	registry, metrics := newMetrics()
	work.Conn, work.Metrics = conn, registry
	work.Log.Info("worker ready", "slots", work.Slots, "memory", work.Memory, "plugins", len(plugins), "store", s.String(),
		"scratch", work.Scratch)
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return worker.Run(ctx, work) })
	if listener != nil {
		group.Go(func() error { return c.serve(ctx, listener, web.Probes(config.Token, conn.Healthy, metrics)) })
	}
	return group.Wait()
}

// Dashboard serves the pages of the home's sweeps until ctx ends, and calls ready with their URL first. A coordinator
// serves its own pages, so with one Dashboard only checks that it answers, calls ready and returns.
func (c *Client) Dashboard(ctx context.Context, at Endpoint, ready func(url string)) error {
	if c.remote() {
		endpoint, err := c.connect(ctx)
		if err == nil {
			_, err = c.Workers(ctx)
		}
		if err == nil {
			ready(endpoint.URL())
		}
		return err
	}
	arch, err := c.openArchive(ctx, false)
	if err != nil {
		return err
	}
	listener, url, err := c.listen(ctx, at)
	if err != nil {
		return err
	}
	defer listener.Close()
	served := c.webConfig(arch, nil)
	served.Token = c.config.Token
	ready(url)
	return c.serve(ctx, listener, web.New(served))
}

// Check is one thing that [Client.Doctor] tried: its Name, and an Err if it failed.
type Check = store.Check

// Doctor tries the store, and a NATS server if one is named. A store that is named and does not exist is a failure,
// unless the configuration's Store.Create is set.
func (c *Client) Doctor(ctx context.Context, nats NATSConfig) []Check {
	unnamed := c.config.Store.URL == "" && c.config.Home == DefaultHome
	s, err := c.openStore(ctx, c.config.Store.Create || unnamed)
	checks := []Check{{Name: "store: open", Err: err}}
	if err == nil {
		defer s.Close()
		if s.IsNew() {
			checks[0].Name = "store: make a new one at"
		}
		checks[0].Name += " " + s.String()
		for _, check := range s.Doctor(ctx) {
			checks = append(checks, Check{Name: "store: " + check.Name, Err: check.Err})
		}
	}
	if nats.URL == "" {
		return checks
	}
	conn, err := c.connectNATS(ctx, nats, 0)
	checks = append(checks, Check{Name: "NATS: connect", Err: err})
	if err != nil {
		return checks
	}
	defer conn.Close()
	return append(checks, Check{Name: "NATS: send a task through JetStream", Err: conn.Doctor(ctx)})
}

func (c *Client) connectNATS(ctx context.Context, nats NATSConfig, wait time.Duration) (*queue.Conn, error) {
	nats.Wait = wait
	if nats.CredsFile == "" {
		nats.Token = cmp.Or(nats.Token, c.config.Token)
	}
	return queue.Connect(ctx, nats)
}

// awaitStore opens the store, and waits for one that is away. Without create, it also waits for a missing one for as
// long as mayAppear says that another process may make it.
func (c *Client) awaitStore(ctx context.Context, create bool, mayAppear func() bool) (*store.Store, error) {
	for deadline, expected := time.Now().Add(startupWait), false; ; {
		// Once it has been looked for too early, a shared file system may hide a folder for a while.
		expected = expected || !create && mayAppear()
		s, err := c.openStore(ctx, create)
		wait := errors.Is(err, store.ErrUnavailable) || errors.Is(err, store.ErrNoStore) && expected
		if !wait || time.Now().After(deadline) {
			return s, err
		}
		c.config.Log.Warn("waiting for the store", "error", err)
		select {
		case <-time.After(time.Second):
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
}

func newMetrics() (*prometheus.Registry, http.Handler) {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return registry, promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
}
