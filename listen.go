package szsweep

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/szsweep/szsweep/internal/infra/queue"
	"github.com/szsweep/szsweep/internal/lib/caller"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

// Endpoint is an address at which to serve HTTP, such as 127.0.0.1:8080. Port 0 picks a free port. Any address but
// loopback needs a token. Without one, only this process's user and root are served, on Linux. A PEM certificate and its
// key turn TLS on.
type Endpoint struct{ Address, CertFile, KeyFile string }

// listen opens the endpoint and returns its URL.
func (c *Client) listen(ctx context.Context, e Endpoint) (net.Listener, string, error) {
	if err := queue.CheckListen(e.Address, c.config.Token); err != nil {
		return nil, "", err
	}
	if c.config.Token == "" && caller.Works() != nil {
		c.warn(fmt.Sprintf("every user of this machine can read, change and delete what is served at %s, since %v; "+
			"set SZSWEEP_TOKEN to keep them out", e.Address, caller.Works()))
	}
	var secure *tls.Config
	if e.CertFile != "" || e.KeyFile != "" {
		pair, err := tls.LoadX509KeyPair(e.CertFile, e.KeyFile)
		if err != nil {
			return nil, "", fault.Inputf("--tls-cert and --tls-key: %w", err)
		}
		secure = &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", e.Address)
	switch {
	case err != nil:
		return nil, "", fault.Inputf("%w; choose another address with --listen", err)
	case secure != nil:
		return tls.NewListener(listener, secure), "https://" + listener.Addr().String(), nil
	}
	return listener, "http://" + listener.Addr().String(), nil
}

// checksCallers reports whether services tell their callers apart by user, for want of a token.
func (c *Client) checksCallers() bool { return c.config.Token == "" && caller.Works() == nil }

// serve answers requests until ctx ends.
func (c *Client) serve(ctx context.Context, listener net.Listener, h http.Handler) error {
	server := &http.Server{
		Handler: h, MaxHeaderBytes: 64 << 10, ErrorLog: slog.NewLogLogger(c.config.Log.Handler(), slog.LevelDebug),
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: 2 * time.Minute,
		WriteTimeout: 5 * time.Minute, IdleTimeout: 2 * time.Minute,
	}
	if c.checksCallers() {
		server.ConnContext = caller.Watch
	}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })() // Serve then returns.
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}
