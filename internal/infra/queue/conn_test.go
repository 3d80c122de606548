package queue

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nkeys"

	"github.com/szsweep/szsweep/internal/e2e/clustertest/rig"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

// outside starts a NATS server as an operator would, from a configuration file.
func outside(t *testing.T, configuration string) *server.Server {
	t.Helper()
	file := filepath.Join(t.TempDir(), "nats.conf")
	rig.Must(t, os.WriteFile(file, []byte(configuration), 0o600))
	options, err := server.ProcessConfigFile(file)
	rig.Must(t, err)
	options.NoSigs, options.StoreDir = true, t.TempDir()
	s, err := server.NewServer(options)
	rig.Must(t, err)
	s.Start()
	t.Cleanup(func() { s.Shutdown(); s.WaitForShutdown() })
	rig.Await(t, "NATS is ready", func() bool { return s.ReadyForConnections(time.Millisecond) })
	return s
}

// remote returns a cluster on the NATS that config names, after it has passed the doctor's check and done a task.
func remote(t *testing.T, config Config, lease time.Duration) *cluster {
	t.Helper()
	c := &cluster{t: t, connect: func() (*Conn, error) { return Connect(t.Context(), config) }}
	c.dispatch(DispatchConfig{Lease: lease, Attempts: 1})
	rig.Must(t, c.conn.Doctor(t.Context()))
	w := c.join(WorkConfig{Slots: 1}, echo)
	wantReply(t, c.add(Task{ID: "hello"}), "hello")
	w.stop()
	rig.Await(t, "the worker has left", func() bool { return len(c.Workers()) == 0 })
	return c
}

func TestListeningBeyondLoopbackNeedsAToken(t *testing.T) {
	for _, address := range []string{":4222", "0.0.0.0:4222", "[::]:4222", "192.0.2.1:4222", "head.example:4222"} {
		wantInputError(t, CheckListen(address, ""), "needs a token")
		rig.Must(t, CheckListen(address, "token"))
	}
	for _, address := range []string{"127.0.0.1:0", "localhost:4222", "[::1]:4222"} {
		rig.Must(t, CheckListen(address, ""))
	}
	for _, address := range []string{"4222", "127.0.0.1:http", "127.0.0.1:70000"} {
		wantInputError(t, CheckListen(address, "token"), "host:port")
	}
	_, err := HostConfig{Listen: ":0"}.options()
	wantInputError(t, err, "needs a token")
	if url := host(t, HostConfig{}).URL(); url != "" {
		t.Errorf("a server for this process listens on %s", url)
	}
}

func TestPortInUseIsReported(t *testing.T) {
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	rig.Must(t, err)
	defer taken.Close()
	if _, err := Host(HostConfig{Listen: taken.Addr().String()}); err == nil || !strings.Contains(err.Error(), "in use") {
		t.Errorf("got %v", err)
	}
}

func TestTokenAndTLS(t *testing.T) {
	t.Parallel()
	cert, key := rig.Certificate(t)
	s := host(t, HostConfig{Listen: "127.0.0.1:0", Token: "hunter2", CertFile: cert, KeyFile: key})
	withSecret := strings.Replace(s.URL(), "://", "://hunter3@", 1)
	for _, c := range []struct {
		Config
		want string
	}{
		{Config{URL: s.URL(), CAFile: cert}, "refused the token"},
		{Config{URL: s.URL(), CAFile: cert, Token: "hunter3", Wait: time.Hour}, "refused the token"},
		{Config{URL: withSecret, CAFile: cert}, "refused the token"},
		{Config{URL: s.URL(), Token: "hunter2"}, "--nats-ca"},
		{Config{URL: s.URL(), CAFile: key}, "cannot be used"},
		{Config{URL: "nats://hunter3@127.0.0.1:port"}, "not a NATS URL"},
		{Config{}, "no NATS server is given"},
	} {
		_, err := Connect(t.Context(), c.Config)
		wantInputError(t, err, c.want)
		if strings.Contains(err.Error(), "hunter") {
			t.Errorf("a secret is in %q", err)
		}
	}
	c := remote(t, Config{URL: s.URL(), CAFile: cert, Token: "hunter2"}, longLease)
	c.connect = s.Connect
	c.join(WorkConfig{Slots: 1}, echo)
}

func TestClientCertificate(t *testing.T) {
	t.Parallel()
	cert, key := rig.Certificate(t)
	s := outside(t, fmt.Sprintf("listen: \"127.0.0.1:-1\"\njetstream {}\n"+
		"tls {cert_file: %q, key_file: %q, ca_file: %[1]q, verify: true, timeout: 30}", cert, key))
	if _, err := Connect(t.Context(), Config{URL: s.ClientURL(), CAFile: cert}); err == nil {
		t.Error("a client with no certificate was let in")
	}
	remote(t, Config{URL: s.ClientURL(), CAFile: cert, CertFile: cert, KeyFile: key}, longLease)
}

func TestCredentialsFile(t *testing.T) {
	t.Parallel()
	text := func(s string, err error) string { rig.Must(t, err); return s }
	pair := func(k nkeys.KeyPair, err error) (nkeys.KeyPair, string) {
		rig.Must(t, err)
		return k, text(k.PublicKey())
	}
	operator, operatorID := pair(nkeys.CreateOperator())
	_, systemID := pair(nkeys.CreateAccount())
	account, accountID := pair(nkeys.CreateAccount())
	user, userID := pair(nkeys.CreateUser())
	lab := jwt.NewAccountClaims(accountID)
	lab.Limits.MemoryStorage = 256 << 20
	s := outside(t, fmt.Sprintf("listen: \"127.0.0.1:-1\"\njetstream {}\noperator: %q\nsystem_account: %s\n"+
		"resolver: MEMORY\nresolver_preload {%[2]s: %q, %s: %q}", text(jwt.NewOperatorClaims(operatorID).Encode(operator)),
		systemID, text(jwt.NewAccountClaims(systemID).Encode(operator)), accountID, text(lab.Encode(operator))))
	seed, err := user.Seed()
	rig.Must(t, err)
	credentials, err := jwt.FormatUserConfig(text(jwt.NewUserClaims(userID).Encode(account)), seed)
	rig.Must(t, err)
	file := filepath.Join(t.TempDir(), "user.creds")
	rig.Must(t, os.WriteFile(file, credentials, 0o600))

	_, err = Connect(t.Context(), Config{URL: s.ClientURL()})
	wantInputError(t, err, "--nats-creds")
	remote(t, Config{URL: s.ClientURL(), CredsFile: file, Token: "for the API"}, longLease)
}

func TestUnfitServersAreExplained(t *testing.T) {
	t.Parallel()
	for configuration, want := range map[string]string{"": "--jetstream", "jetstream {}\nmax_payload: 64KB": "max_payload"} {
		conn, err := Connect(t.Context(), Config{URL: outside(t, "listen: \"127.0.0.1:-1\"\n"+configuration).ClientURL()})
		rig.Must(t, err)
		t.Cleanup(conn.Close)
		wantInputError(t, conn.Doctor(t.Context()), want)
		_, err = NewDispatcher(t.Context(), conn, DispatchConfig{})
		wantInputError(t, err, want)
	}
}

func TestConnectWaitsForAServer(t *testing.T) {
	t.Parallel()
	address := rig.FreeAddress(t)
	if _, err := Connect(t.Context(), Config{URL: address}); !errors.Is(err, ErrUnreachable) {
		t.Errorf("with no server: %v", err)
	}
	connected := make(chan error)
	go func() {
		conn, err := Connect(t.Context(), Config{URL: address, Wait: rig.Patience})
		if err == nil {
			conn.Close()
		}
		connected <- err
	}()
	time.Sleep(reconnectWait / 4)
	host(t, HostConfig{Listen: address})
	rig.Must(t, receive(t, connected))
}

func TestWipedServerCostsNoWork(t *testing.T) {
	t.Parallel()
	configuration := fmt.Sprintf("listen: %q\njetstream {}", rig.FreeAddress(t))
	s := outside(t, configuration)
	c, d := remote(t, Config{URL: s.ClientURL()}, 4*shortLease), newDesk()
	var stored sync.Map
	w := c.join(WorkConfig{Slots: 3}, func(ctx context.Context, body []byte) ([]byte, error) {
		// A reply that is sent before the dispatcher has reconnected is lost, and is asked for again.
		if _, ok := stored.Load(string(body)); ok {
			return body, nil
		}
		defer stored.Store(string(body), true)
		return d.handle(ctx, body)
	})
	ends := c.add(Task{ID: "ends"})
	ending := d.next(t, "ends")
	lasts := c.add(Task{ID: "lasts"})
	lasting := d.next(t, "lasts")

	s.Shutdown()
	rig.Await(t, "the worker has noticed", func() bool { return w.conn.Healthy() != nil })
	ending.finish()
	meanwhile := make(chan answer, 1)
	go func() {
		reply, err := c.Do(t.Context(), "s", 0, Task{ID: "meanwhile", Body: []byte("meanwhile")})
		meanwhile <- answer{string(reply), err}
	}()
	c.awaitHoldup("s", "NATS unreachable")
	time.Sleep(c.config.Lease)
	outside(t, configuration)

	wantReply(t, ends, "ends")
	d.next(t, "meanwhile").finish()
	wantReply(t, meanwhile, "meanwhile")
	lasting.finish()
	wantReply(t, lasts, "lasts")
	if len(d) > 0 {
		t.Errorf("%s ran twice", (<-d).id)
	}
}

func TestPermissions(t *testing.T) {
	t.Parallel()
	publish, subscribe := []string{"szsweep.>", "$JS.API.>", "$JS.ACK.>", "$KV.>", "_INBOX.>"}, []string{"szsweep.>", "_INBOX.>"}
	serve := func(t *testing.T, publish, subscribe []string) Config {
		quoted := func(subjects []string) string { return `["` + strings.Join(subjects, `", "`) + `"]` }
		s := outside(t, fmt.Sprintf("listen: \"127.0.0.1:-1\"\njetstream {}\nauthorization {users: [{user: lab, password: x, "+
			"permissions: {publish: %s, subscribe: %s}}]}", quoted(publish), quoted(subscribe)))
		return Config{URL: strings.Replace(s.ClientURL(), "://", "://lab:x@", 1)}
	}
	remote(t, serve(t, publish, subscribe), longLease)
	// The refusals are timeouts, so they are all waited for together.
	var doctors sync.WaitGroup
	defer doctors.Wait()
	try := func(publish, subscribe []string, missing string) {
		conn, err := Connect(t.Context(), serve(t, publish, subscribe))
		rig.Must(t, err)
		t.Cleanup(conn.Close)
		doctors.Go(func() {
			ctx, cancel := context.WithTimeout(t.Context(), requestTimeout)
			defer cancel()
			if err := conn.Doctor(ctx); !fault.IsInput(err) || !strings.Contains(err.Error(), `"`+strings.TrimSuffix(missing, ">")) {
				t.Errorf("without %s the doctor says %v", missing, err)
			}
		})
	}
	for i, subject := range publish[:4] {
		try(slices.Delete(slices.Clone(publish), i, i+1), subscribe, subject)
	}
	for i, subject := range subscribe {
		try(publish, slices.Delete(slices.Clone(subscribe), i, i+1), subject)
	}
}
