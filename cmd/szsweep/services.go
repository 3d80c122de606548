package main

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/sync/errgroup"

	"github.com/szsweep/szsweep/coordinator"
	"github.com/szsweep/szsweep/coordinator/web"
	"github.com/szsweep/szsweep/internal/engine/archive"
	"github.com/szsweep/szsweep/internal/infra/queue"
	"github.com/szsweep/szsweep/internal/infra/store"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/worker"
)

// patience is how long a service waits at its start for NATS and the store, which may be starting too.
const patience = 2 * time.Minute

func natsFlags(f *pflag.FlagSet, c *queue.Config) {
	f.StringVar(&c.URL, "nats", "", "the NATS server's `URL`, or a cluster's with commas between them")
	f.StringVar(&c.Token, "nats-token", "", "NATS's token (default: the cluster's token); prefer SZSWEEP_NATS_TOKEN")
	f.StringVar(&c.CredsFile, "nats-creds", "", "a NATS credentials `file`, in place of a token")
	f.StringVar(&c.CAFile, "nats-ca", "", "a PEM `file` of authorities to trust for NATS; giving it requires TLS")
	f.StringVar(&c.CertFile, "nats-cert", "", "this client's certificate `file`, for a NATS that asks for one")
	f.StringVar(&c.KeyFile, "nats-key", "", "the key `file` of --nats-cert")
}

func (a *app) connectNATS(ctx context.Context, c queue.Config, wait time.Duration) (*queue.Conn, error) {
	if c.Wait = wait; c.CredsFile == "" {
		c.Token = cmp.Or(c.Token, a.token)
	}
	return queue.Connect(ctx, c)
}

func (a *app) awaitStore(ctx context.Context, log *slog.Logger) (*store.Store, error) {
	for deadline := time.Now().Add(patience); ; {
		s, err := a.openStore(ctx, true)
		if !errors.Is(err, store.ErrUnavailable) || time.Now().After(deadline) {
			return s, err
		}
		log.Warn("waiting for the store", "error", err)
		select {
		case <-time.After(time.Second):
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
}

// endpoint is an address to serve HTTP on.
type endpoint struct{ address, cert, key string }

func (e *endpoint) declare(f *pflag.FlagSet, address, help string) {
	f.StringVar(&e.address, "listen", address, help+"; any but loopback needs a token")
	f.StringVar(&e.cert, "tls-cert", "", "a PEM certificate `file`, which turns TLS on")
	f.StringVar(&e.key, "tls-key", "", "the key `file` of --tls-cert")
}

// listen opens the endpoint and returns its URL.
func (e endpoint) listen(ctx context.Context, token string) (net.Listener, string, error) {
	if err := queue.CheckListen(e.address, token); err != nil {
		return nil, "", err
	}
	var secure *tls.Config
	if e.cert != "" || e.key != "" {
		pair, err := tls.LoadX509KeyPair(e.cert, e.key)
		if err != nil {
			return nil, "", fault.Inputf("--tls-cert and --tls-key: %w", err)
		}
		secure = &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", e.address)
	switch {
	case err != nil:
		return nil, "", fault.Inputf("%w; choose another address with --listen", err)
	case secure != nil:
		return tls.NewListener(listener, secure), "https://" + listener.Addr().String(), nil
	}
	return listener, "http://" + listener.Addr().String(), nil
}

// serve answers requests until ctx ends.
func serve(ctx context.Context, listener net.Listener, h http.Handler, log *slog.Logger) error {
	server := &http.Server{Handler: h, ReadHeaderTimeout: 10 * time.Second, ReadTimeout: 2 * time.Minute, WriteTimeout: 5 * time.Minute,
		IdleTimeout: 2 * time.Minute, MaxHeaderBytes: 64 << 10, ErrorLog: slog.NewLogLogger(log.Handler(), slog.LevelDebug)}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })() // Serve then returns
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

func newMetrics() (*prometheus.Registry, http.Handler) {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return registry, promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
}

func (a *app) coordinator() *cobra.Command {
	var at endpoint
	var nats queue.Config
	var natsListen string
	var cfg coordinator.Config
	cmd := &cobra.Command{
		Use:   "coordinator --listen ADDR (--nats URL | --nats-listen ADDR) --store URL",
		Short: "Serve a cluster's API and dashboard, and run its sweeps",
		Args:  takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			ctx := cmd.Context()
			if (nats.URL == "") == (natsListen == "") {
				return fault.Inputf("give either --nats URL, to use a NATS server, or --nats-listen ADDR, to host one")
			}
			listener, url, err := at.listen(ctx, a.token)
			if err != nil {
				return err
			}
			defer listener.Close()
			cfg.Log = a.logger(a.err, true)
			if natsListen == "" {
				cfg.Conn, err = a.connectNATS(ctx, nats, patience)
			} else {
				var server *queue.Server
				server, err = queue.Host(queue.HostConfig{Listen: natsListen, Token: cmp.Or(nats.Token, a.token), CertFile: at.cert, KeyFile: at.key})
				if err != nil {
					return err
				}
				defer server.Close()
				cfg.Log.Info("hosting NATS", "nats", server.URL())
				cfg.Conn, err = server.Connect()
			}
			if err != nil {
				return err
			}
			defer cfg.Conn.Close()
			return a.coordinate(ctx, cfg, listener, url)
		},
	}
	f := cmd.Flags()
	at.declare(f, "127.0.0.1:8080", "the API's `address`")
	natsFlags(f, &nats)
	f.StringVar(&natsListen, "nats-listen", "", "host NATS at this `address`, with the same token and certificate")
	f.DurationVar(&cfg.Lease, "lease", queue.DefaultLease, "how long a silent worker keeps its tasks")
	f.DurationVar(&cfg.Deadline, "deadline", queue.DefaultDeadline, "how long one attempt at a task may take")
	a.storeFlags(f)
	a.tokenFlags(f)
	return cmd
}

func (a *app) coordinate(ctx context.Context, cfg coordinator.Config, listener net.Listener, url string) error {
	s, err := a.awaitStore(ctx, cfg.Log)
	if err != nil {
		return err
	}
	defer s.Close()
	if cfg.Archive, err = archive.Open(ctx, s, a.home); err != nil {
		return err
	}
	defer cfg.Archive.Close()
	registry, metrics := newMetrics()
	cfg.Service, cfg.Metrics = true, registry
	c, err := coordinator.New(ctx, cfg)
	if err != nil {
		return err
	}
	defer c.Close()
	served := a.webConfig(cfg.Archive, c)
	served.Token, served.Metrics, served.Log = a.token, metrics, cfg.Log
	cfg.Log.Info("coordinator ready", "url", url, "store", s.String())
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return serve(ctx, listener, web.New(served), cfg.Log) })
	group.Go(func() error {
		select {
		case <-c.Done():
			return c.Healthy()
		case <-ctx.Done():
			return nil
		}
	})
	return group.Wait()
}

func (a *app) worker() *cobra.Command {
	var at endpoint
	var nats queue.Config
	var c capacity
	cmd := &cobra.Command{
		Use:   "worker --nats URL --store URL",
		Short: "Join a cluster and run its tasks",
		Args:  takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if nats.URL == "" || a.store.URL == "" {
				return fault.Inputf("a worker needs the coordinator's --nats URL and --store URL")
			}
			return a.work(cmd.Context(), at, nats, c)
		},
	}
	f := cmd.Flags()
	at.declare(f, "", "an `address` for /healthz and /metrics")
	natsFlags(f, &nats)
	c.declare(f)
	a.storeFlags(f)
	a.tokenFlags(f)
	a.pluginFlag(f)
	return cmd
}

func (a *app) work(ctx context.Context, at endpoint, nats queue.Config, c capacity) error {
	log := a.logger(a.err, true)
	var listener net.Listener
	var err error
	if at.address != "" {
		if listener, _, err = at.listen(ctx, a.token); err != nil {
			return err
		}
		defer listener.Close()
	}
	plugins, err := a.findPlugins(ctx)
	if err != nil {
		return err
	}
	conn, err := a.connectNATS(ctx, nats, patience)
	if err != nil {
		return err
	}
	defer conn.Close()
	s, err := a.awaitStore(ctx, log)
	if err != nil {
		return err
	}
	defer s.Close()
	cfg, err := a.workerConfig(c, s, plugins, true)
	if err != nil {
		return err
	}
	registry, metrics := newMetrics()
	cfg.Conn, cfg.Metrics = conn, registry
	log.Info("worker ready", "slots", cfg.Slots, "memory", cfg.Memory, "plugins", len(plugins), "store", s.String())
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return worker.Run(ctx, cfg) })
	if listener != nil {
		group.Go(func() error { return serve(ctx, listener, web.Probes(a.token, conn.Healthy, metrics), log) })
	}
	return group.Wait()
}
