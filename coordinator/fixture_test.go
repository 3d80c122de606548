package coordinator

import (
	"context"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/e2e/clustertest/rig"
	"github.com/szsweep/szsweep/internal/engine/archive"
	"github.com/szsweep/szsweep/internal/engine/signals"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/infra/queue"
	"github.com/szsweep/szsweep/internal/infra/store"
	"github.com/szsweep/szsweep/worker"
)

const logistic = "space: {classifier: logistic}\n"

// simulatedStudy returns a sweep of a simulated feature table, and the source of its samples.
func simulatedStudy(t *testing.T, name string, subjects int, source string) (*study.Study, signals.Source) {
	t.Helper()
	random := rand.New(rand.NewPCG(1, 2))
	var table strings.Builder
	table.WriteString("subject,label,group,power,length\n")
	for subject := range subjects {
		for group := range 12 {
			label, mean := "interictal", 0.0
			if group%3 == 0 {
				label, mean = "ictal", 3
			}
			for range 4 {
				fmt.Fprintf(&table, "s%d,%s,g%d,%.3f,%.3f\n", subject, label, group, mean+random.NormFloat64(), random.NormFloat64())
			}
		}
	}
	path := filepath.Join(t.TempDir(), "table.csv")
	rig.Must(t, os.WriteFile(path, []byte(table.String()), 0o600))
	revision, root, err := study.Load(t.Context(), study.Request{Path: path, Name: name, Source: []byte(source)})
	rig.Must(t, err)
	s, err := study.New(revision)
	rig.Must(t, err)
	return s, signals.NewFolder(root, s.Recordings)
}

// node is a coordinator with a NATS server and a home of its own.
type node struct {
	*Coordinator
	t    *testing.T
	conn *queue.Conn
}

func openStore(t *testing.T, dir string) *store.Store {
	s, err := store.Open(t.Context(), store.Config{URL: dir, Create: true})
	rig.Must(t, err)
	return s
}

func newNode(t *testing.T, storeDir string, cfg Config) *node {
	t.Helper()
	server, err := queue.Host(queue.HostConfig{})
	rig.Must(t, err)
	t.Cleanup(server.Close)
	cfg.Conn, err = server.Connect()
	rig.Must(t, err)
	t.Cleanup(cfg.Conn.Close)
	cfg.Archive, err = archive.Open(t.Context(), openStore(t, storeDir), t.TempDir())
	rig.Must(t, err)
	t.Cleanup(func() { _ = cfg.Archive.Close() })
	cfg.Log = slog.New(slog.DiscardHandler)
	c, err := New(t.Context(), cfg)
	rig.Must(t, err)
	t.Cleanup(c.Close)
	return &node{c, t, cfg.Conn}
}

// work starts a worker on the store in a folder.
func (n *node) work(storeDir string, source signals.Source) {
	s := openStore(n.t, storeDir)
	cache, err := store.NewCache(s, "", 0)
	rig.Must(n.t, err)
	ctx, cancel := context.WithCancel(context.Background())
	ended := make(chan error)
	go func() {
		ended <- worker.Run(ctx, worker.Config{Conn: n.conn, Store: s, Cache: cache, Signals: source, Slots: 2, Memory: 1 << 30, Log: n.log})
	}()
	n.t.Cleanup(func() {
		cancel()
		rig.Must(n.t, <-ended)
	})
}

// outcome waits for a sweep, and returns what the store then says of it.
func (n *node) outcome(name string) api.Sweep {
	n.t.Helper()
	ctx, cancel := context.WithTimeout(n.t.Context(), rig.Patience)
	defer cancel()
	rig.Must(n.t, n.Wait(ctx, name))
	s, err := n.archive.Sweep(n.t.Context(), name)
	rig.Must(n.t, err)
	return s
}

// complete runs a sweep, which must end with no failure.
func (n *node) complete(s *study.Study) api.Sweep {
	n.t.Helper()
	rig.Must(n.t, n.Submit(n.t.Context(), s, ""))
	outcome := n.outcome(s.Name)
	if outcome.State != api.Done || len(outcome.Failures) > 0 {
		n.t.Fatalf("the sweep is %s: %s %v", outcome.State, outcome.Error, outcome.Failures)
	}
	return outcome
}

// runAlone runs a sweep on a new store, with one worker.
func runAlone(t *testing.T, subjects int, source string) (*node, *study.Study, api.Sweep) {
	t.Helper()
	dir := t.TempDir()
	s, samples := simulatedStudy(t, "s", subjects, source)
	n := newNode(t, dir, Config{})
	n.work(dir, samples)
	return n, s, n.complete(s)
}

func wantText(t *testing.T, got any, want string) {
	t.Helper()
	if !strings.Contains(fmt.Sprint(got), want) {
		t.Errorf("%v does not say %q", got, want)
	}
}
