package queue

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"strconv"
	"sync"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/szsweep/szsweep/internal/lib/fault"
)

// HostConfig describes a NATS server in this process.
type HostConfig struct {
	// Listen is host:port, where port 0 is any free one. Empty serves this process only.
	Listen string
	// Token is what clients must present. Listening beyond loopback requires one.
	Token string
	// Admit, if set, takes the place of a token. It says whether the connection from remote to local may be served.
	Admit func(local, remote net.Addr) error
	// Dir is where JetStream makes its folder, which stays empty. The default is the temporary folder.
	Dir string
	// CertFile and KeyFile turn on TLS.
	CertFile, KeyFile string
}

// Server is a NATS server in this process.
type Server struct {
	server     *server.Server
	token, dir string
}

// CheckListen refuses an address that other machines can reach, unless there is a token.
func CheckListen(address, token string) error {
	host, port, err := net.SplitHostPort(address)
	if _, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil {
		return fault.Inputf("cannot listen on %q; write host:port, such as 127.0.0.1:4222", address)
	}
	if ip, _ := netip.ParseAddr(host); token == "" && host != "localhost" && !ip.IsLoopback() {
		return fault.Inputf("listening on %s lets other machines in, which needs a token; "+
			"set SZSWEEP_TOKEN, or listen on 127.0.0.1", address)
	}
	return nil
}

// Host starts a NATS server with JetStream.
func Host(c HostConfig) (*Server, error) {
	options, err := c.options()
	if err != nil {
		return nil, err
	}
	if c.Dir != "" {
		if err := os.MkdirAll(c.Dir, 0o777); err != nil {
			return nil, fmt.Errorf("hosting NATS: %w", err)
		}
	}
	// A folder of its own lets several processes be given one Dir.
	if options.StoreDir, err = os.MkdirTemp(c.Dir, "szsweep-nats-"); err != nil {
		return nil, fmt.Errorf("hosting NATS: %w", err)
	}
	s := &Server{token: c.Token, dir: options.StoreDir}
	if c.Admit != nil && c.Token == "" {
		options.CustomClientAuthentication = gate{s, c.Admit}
	}
	if s.server, err = server.NewServer(options); err != nil {
		return nil, errors.Join(fmt.Errorf("hosting NATS: %w", err), os.RemoveAll(s.dir))
	}
	var log fatalLog
	s.server.SetLogger(&log, false, false)
	s.server.Start() // returns once the server listens, or has failed to
	if err = log.failure(); err == nil && !s.server.ReadyForConnections(10*time.Second) {
		err = errors.New("the server did not start")
	}
	if err != nil {
		s.Close()
		return nil, fmt.Errorf("hosting NATS: %w", err)
	}
	return s, nil
}

func (c HostConfig) options() (*server.Options, error) {
	options := &server.Options{
		DontListen:         c.Listen == "",
		NoSigs:             true,
		NoSystemAccount:    true,
		Authorization:      c.Token,
		AuthTimeout:        10,
		TLSTimeout:         10,
		JetStream:          true,
		JetStreamMaxMemory: 16 * streamBytes,
		JetStreamMaxStore:  1 << 20,
	}
	if c.Listen == "" {
		return options, nil
	}
	if err := CheckListen(c.Listen, c.Token); err != nil {
		return nil, err
	}
	host, port, _ := net.SplitHostPort(c.Listen)
	number, _ := strconv.Atoi(port)
	options.Host, options.Port = host, cmp.Or(number, server.RANDOM_PORT)
	if c.CertFile != "" || c.KeyFile != "" {
		certificate, err := tls.LoadX509KeyPair(c.CertFile, c.KeyFile)
		if err != nil {
			return nil, fault.Inputf("--tls-cert and --tls-key: %w", err)
		}
		options.TLSConfig = &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS12}
	}
	return options, nil
}

// Connect connects to the server without a socket.
func (s *Server) Connect() (*Conn, error) {
	c, err := dial("", "this process", nats.InProcessServer(s.server), nats.Token(s.token))
	if err == nil {
		c.private = s.URL() == ""
	}
	return c, err
}

// URL is where the server listens, or "" if it does not.
func (s *Server) URL() string {
	if s.server.Addr() == nil {
		return ""
	}
	return s.server.ClientURL()
}

// Close stops the server.
func (s *Server) Close() {
	s.server.Shutdown()
	s.server.WaitForShutdown()
	_ = os.RemoveAll(s.dir) // holds only empty folders
}

// gate admits this process, and the connections that admit accepts.
type gate struct {
	host  *Server
	admit func(local, remote net.Addr) error
}

// Check implements [server.Authentication].
func (g gate) Check(client server.ClientAuthentication) bool {
	remote := client.RemoteAddress() // nil once the client has gone
	return remote != nil && (remote.Network() == "pipe" || g.admit(g.host.server.Addr(), remote) == nil)
}

// fatalLog keeps the first fatal message, which is the only way the server reports a failed start.
type fatalLog struct {
	mu  sync.Mutex
	err error
}

func (l *fatalLog) Fatalf(format string, args ...any) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.err = cmp.Or(l.err, fmt.Errorf(format, args...))
}

func (l *fatalLog) failure() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.err
}

func (*fatalLog) Noticef(string, ...any) {}
func (*fatalLog) Warnf(string, ...any)   {}
func (*fatalLog) Errorf(string, ...any)  {}
func (*fatalLog) Debugf(string, ...any)  {}
func (*fatalLog) Tracef(string, ...any)  {}
