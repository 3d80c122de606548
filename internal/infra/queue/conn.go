package queue

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/szsweep/szsweep/internal/lib/fault"
)

const (
	reconnectWait  = 200 * time.Millisecond
	requestTimeout = 3 * time.Second
)

// Config says how to reach NATS.
type Config struct {
	// URL names a server, or several of one cluster with commas between them.
	URL string
	// Token, or CredsFile with a user's JWT and seed, authenticates the client.
	Token, CredsFile string
	// CAFile holds the certificates to trust; giving it requires TLS.
	CAFile string
	// CertFile and KeyFile are the client's certificate, for a server that asks for one.
	CertFile, KeyFile string
	// Wait is how long Connect keeps trying while no server answers. The default is to try once.
	Wait time.Duration
}

// Conn is a connection to NATS that reconnects for ever. A dispatcher and workers may share one.
type Conn struct {
	nats   *nats.Conn
	js     jetstream.JetStream
	name   string        // where it leads, with no secret
	closed chan struct{} // closed when the connection is, for good
	// private says that the server has no clients in other processes.
	private bool
}

// Connect connects to NATS. An error wraps ErrUnreachable if waiting could mend it.
func Connect(ctx context.Context, c Config) (*Conn, error) {
	if strings.Trim(c.URL, ", ") == "" {
		return nil, fault.Inputf("no NATS server is given; set --nats to a URL such as nats://host:4222")
	}
	options, err := c.options()
	if err != nil {
		return nil, err
	}
	for end := time.Now().Add(c.Wait); ; {
		conn, err := dial(c.URL, redact(c.URL), options...)
		if !errors.Is(err, ErrUnreachable) || time.Now().After(end) {
			return conn, err
		}
		select {
		case <-ctx.Done():
			return nil, errors.Join(ctx.Err(), err)
		case <-time.After(reconnectWait):
		}
	}
}

func (c Config) options() ([]nats.Option, error) {
	var options []nats.Option
	switch {
	case c.CredsFile != "":
		if _, err := os.Stat(c.CredsFile); err != nil {
			return nil, fault.Inputf("--nats-creds: %w", err)
		}
		options = append(options, nats.UserCredentials(c.CredsFile))
	case c.Token != "" && !strings.Contains(c.URL, "@"): // credentials in the URL come first
		options = append(options, nats.Token(c.Token))
	}
	if c.CAFile != "" {
		options = append(options, nats.RootCAs(c.CAFile))
	}
	if c.CertFile != "" || c.KeyFile != "" {
		options = append(options, nats.ClientCert(c.CertFile, c.KeyFile))
	}
	// Options read their files when they are applied.
	trial := nats.GetDefaultOptions()
	for _, apply := range options {
		if err := apply(&trial); err != nil {
			return nil, fault.Inputf("the credentials or certificates for NATS cannot be used: %w", err)
		}
	}
	return options, nil
}

func dial(url, name string, options ...nats.Option) (*Conn, error) {
	c := &Conn{name: name, closed: make(chan struct{})}
	var err error
	c.nats, err = nats.Connect(url, append([]nats.Option{
		nats.Name("szsweep"),
		nats.MaxReconnects(-1),
		nats.ReconnectWait(reconnectWait),
		nats.ReconnectJitter(reconnectWait/2, reconnectWait/2),
		nats.ReconnectBufSize(-1), // a late heartbeat is worse than none
		nats.PingInterval(3 * time.Second),
		nats.MaxPingsOutstanding(3),
		nats.FlusherTimeout(10 * time.Second),
		nats.Timeout(requestTimeout),
		nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}), // The default prints; blame tells what matters.
		nats.ClosedHandler(func(*nats.Conn) { close(c.closed) }),
	}, options...)...)
	if err != nil {
		return nil, c.explain(err)
	}
	if c.js, err = jetstream.New(c.nats, jetstream.WithDefaultTimeout(2*requestTimeout)); err != nil {
		c.nats.Close()
		return nil, err
	}
	return c, nil
}

func (c *Conn) explain(err error) error {
	switch text := strings.ToLower(err.Error()); {
	case errors.Is(err, nats.ErrAuthorization), strings.Contains(text, "authorization violation"), strings.Contains(text, "authentication"):
		return fault.Inputf("NATS at %s refused the token or credentials (authorization violation); "+
			"set SZSWEEP_TOKEN, SZSWEEP_NATS_TOKEN or --nats-creds. A coordinator with no token admits only its own user", c.name)
	case errors.As(err, new(*tls.CertificateVerificationError)), strings.Contains(text, "x509:"):
		return fault.Inputf("NATS at %s: %w; give the certificate of the server's authority in --nats-ca", c.name, err)
	case errors.Is(err, nats.ErrSecureConnWanted):
		return fault.Inputf("NATS at %s does not offer TLS; turn it on there, or leave out tls:// and --nats-ca", c.name)
	case strings.HasPrefix(text, "parse "): // the text repeats the URL, which may hold a secret
		return fault.Inputf("%q is not a NATS URL such as nats://host:4222", c.name)
	default:
		return fmt.Errorf("%w at %s: %w", ErrUnreachable, c.name, err)
	}
}

// redact removes the credentials from a list of URLs.
func redact(urls string) string {
	list := strings.Split(urls, ",")
	for i, url := range list {
		if at := strings.LastIndexByte(url, '@'); at >= 0 {
			list[i] = url[at+1:]
			if scheme, _, ok := strings.Cut(url[:at], "://"); ok {
				list[i] = scheme + "://" + list[i]
			}
		}
	}
	return strings.Join(list, ",")
}

// String says where the connection leads, with no secret.
func (c *Conn) String() string { return c.name }

// Close closes the connection.
func (c *Conn) Close() { c.nats.Close() }

// Healthy returns nil while a server is connected.
func (c *Conn) Healthy() error {
	if !c.nats.IsConnected() {
		return fmt.Errorf("%w at %s", ErrUnreachable, c.name)
	}
	return c.blame(nil)
}

// HasCoordinator reports whether a coordinator is known to have begun work on this NATS.
func (c *Conn) HasCoordinator(ctx context.Context) (found bool) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	for name := range c.js.StreamNames(ctx).Name() {
		found = found || strings.HasPrefix(name, streamPrefix) && !strings.HasPrefix(name, streamPrefix+"doctor")
	}
	return found
}

// blame says which NATS gave an error. If NATS has refused a subject, which a caller sees only as silence, it returns
// that instead, even for nil.
func (c *Conn) blame(err error) error {
	if denied := c.nats.LastError(); errors.Is(denied, nats.ErrPermissionViolation) {
		return fault.Inputf("NATS at %s: %w; let the account publish to szsweep.>, $JS.API.>, $JS.ACK.>, $KV.> and "+
			"_INBOX.>, and subscribe to szsweep.> and _INBOX.>", c, denied)
	} else if err != nil {
		return fmt.Errorf("NATS at %s: %w", c, err)
	}
	return nil
}

// closeCause says why the connection closed for good.
func (c *Conn) closeCause() error {
	if err := c.nats.LastError(); err != nil {
		return c.explain(err)
	}
	return fmt.Errorf("the connection to NATS at %s is closed", c.name)
}
