package main

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/szsweep/szsweep/internal/engine/signals"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/infra/api"
)

// addresses picks the URLs out of a service's log.
type addresses chan string

func (a addresses) Write(line []byte) (int, error) {
	var entry struct{ URL, NATS string }
	if json.Unmarshal(line, &entry) == nil && entry.URL+entry.NATS != "" {
		a <- entry.URL + entry.NATS
	}
	return len(line), nil
}

// service runs a command until the test ends.
func (d *desk) service(log io.Writer, args ...string) {
	ctx, stop := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() {
		if status := execute(ctx, append(args, "--store", d.path("store"), "--log-format", "json"), nil, io.Discard, log); status != 0 {
			d.Errorf("%s ended with exit %d", args[0], status)
		}
	})
	d.Cleanup(func() { stop(); running.Wait() })
}

func (d *desk) coordinator(token string) (url, nats string) {
	found := make(addresses, 2)
	d.service(found, "coordinator", "--listen", "127.0.0.1:0", "--nats-listen", "127.0.0.1:0", "--home", d.path("coordinator"), "--token", token)
	nats = <-found
	return <-found, nats
}

func TestAClusterGivesTheLaptopsAnswer(t *testing.T) {
	d := newDesk(t)
	clips := d.clips()
	file := d.write("s.yaml", small)
	d.ok("run", file)
	url, nats := d.coordinator("secret")
	remote := func(args ...string) []string { return append(args, "--coordinator", url, "--token", "secret") }

	d.refused("token is missing or wrong", "status", "--coordinator", url, "--token", "guess")
	d.ok(remote("submit", file)...)
	d.contains(d.ok(remote("status")...), "no workers")
	d.contains(d.ok(remote("cancel", "s")...), "cancelled")

	d.service(io.Discard, "worker", "--nats", nats, "--token", "secret", "--home", d.path("worker"))
	d.contains(d.ok("doctor", "--nats", nats, "--token", "secret", "--store", d.path("store")), "ok      NATS: send")
	_, messages, status := d.try(remote("submit", file, "--wait")...)
	if d.contains(messages, "Uploaded 0 of"); status != 0 {
		t.Fatal(messages)
	}
	trial := decoded[[]api.Row](d, "leaderboard", "s")[0].Trial
	for _, args := range [][]string{
		{"leaderboard", "s", "--format", "json"}, {"scores", "s", trial}, {"predict", "s", clips, "--format", "kaggle"},
	} {
		if local, cluster := d.ok(args...), d.ok(remote(args...)...); local != cluster {
			t.Errorf("%s on one machine:\n%s\non the cluster:\n%s", args[0], local, cluster)
		}
	}
	d.ok(remote("delete", "s")...)
	d.ok(remote("gc", "--keep", "0s")...)
	if left, _ := filepath.Glob(d.path("store/signals/*/*")); len(left) > 0 {
		t.Errorf("%d pieces outlive their sweep", len(left))
	}
}

func TestUploadsHoldNoPatientFields(t *testing.T) {
	d := newDesk(t)
	paths, err := filepath.Glob(d.rats() + "/sim_rat_a/*.edf")
	d.must(err)
	for _, path := range paths {
		data, err := os.ReadFile(path)
		d.must(err)
		copy(data[8:], "MRN0042 F 01-JAN-1990 Private_Name")
		d.must(os.WriteFile(path, data, 0o644))
	}
	url, _ := d.coordinator("")
	file := d.write("s.yaml", "data: rats/sim_rat_a")
	d.ok("submit", file, "--coordinator", url)
	revision, _, err := study.Load(t.Context(), study.Request{Path: file})
	d.must(err)
	sent, err := json.Marshal(revision)
	d.must(err)
	pieces, err := filepath.Glob(d.path("store/signals/*/*"))
	if d.must(err); len(pieces) != len(paths) || bytes.Contains(sent, []byte("Private_Name")) || bytes.Contains(sent, []byte("MRN0042")) {
		t.Errorf("%d pieces of %d files were uploaded with %s", len(pieces), len(paths), sent)
	}
	// A piece is the packed samples, and the store's short trailer.
	r, x := d.samples(paths[0])
	name := r.Pieces[0].String()
	stored, err := os.ReadFile(d.path("store/signals/" + name[:2] + "/" + name))
	if d.must(err); !bytes.HasPrefix(stored, signals.Pack(x)) || len(stored) > len(signals.Pack(x))+32 {
		t.Error("a stored piece holds more than its samples")
	}
}

func TestTheAPIRefusesWhatItShould(t *testing.T) {
	d := newDesk(t)
	clips := d.clips()
	url, nats := d.coordinator("")
	for _, c := range []struct {
		method, path, header, body string
		want                       int
	}{
		{"GET", "/healthz", "", "", 200},
		{"GET", "/metrics", "", "", 200},
		{"GET", "/api/sweeps", "Host: rebound.example", "", 403},
		{"POST", "/api/gc", "Sec-Fetch-Site: cross-site", "", 403},
		{"GET", "/api/sweeps/none", "", "", 404},
		{"POST", "/api/sweeps", "", "{", 400},
		{"POST", "/api/sweeps", "", `{"name": "s", "recordings": [{"rate": 1, "samples": 9, "channels": ["a"]}]}`, 400},
		{"POST", "/api/pieces", "", "\x04\x00\x00\x00junk", 400},
		{"POST", "/api/pieces", "", "\xff\xff\xff\xff", 400},
	} {
		req, err := http.NewRequestWithContext(t.Context(), c.method, url+c.path, strings.NewReader(c.body))
		d.must(err)
		if name, value, ok := strings.Cut(c.header, ": "); name == "Host" {
			req.Host = value
		} else if ok {
			req.Header.Set(name, value)
		}
		resp, err := http.DefaultClient.Do(req)
		d.must(err)
		if d.must(resp.Body.Close()); resp.StatusCode != c.want {
			t.Errorf("%s %s %s: %d, want %d", c.method, c.path, c.header, resp.StatusCode, c.want)
		}
	}

	// A sweep that names files on the servers' own disk, and uploads nothing, gets nothing from them.
	revision, _, err := study.Load(t.Context(), study.Request{Path: clips})
	d.must(err)
	client, err := api.NewClient(url, "", "")
	d.must(err)
	d.service(io.Discard, "worker", "--nats", nats, "--home", d.path("worker"))
	var s api.Sweep
	d.must(client.Call(t.Context(), http.MethodPost, "/api/sweeps", revision, &s))
	for ticks := time.Tick(20 * time.Millisecond); s.State == api.Running; <-ticks {
		d.must(client.Call(t.Context(), http.MethodGet, api.Path(s.Name, ""), nil, &s))
	}
	for _, r := range decoded[[]api.Row](d, "leaderboard", "clips", "--coordinator", url) {
		if _, defined := r.Metrics["auc"]; r.Status != api.Failed || defined || !strings.Contains(r.Note, "submit the sweep again") {
			t.Fatalf("%+v", r)
		}
	}
}
