package web_test

import (
	"context"
	"fmt"
	"html"
	"io"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/szsweep/szsweep/coordinator"
	"github.com/szsweep/szsweep/coordinator/web"
	"github.com/szsweep/szsweep/internal/engine/archive"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/engine/signals"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/infra/queue"
	"github.com/szsweep/szsweep/internal/infra/store"
	"github.com/szsweep/szsweep/worker"
)

// Names that would be code if they were not kept as text.
const (
	markup    = "<script>alert(1)</script>"
	formula   = "=1+1"
	sweepName = "a/b <i>&?#.c"
)

const space = `
space:
  features: [line_length, variance]
  select: {top_k: {k: 2}}
  classifier: {extra_trees: {trees: [8, 16]}}
  threshold: [0.5, 0.55, 0.6, 0.62, 0.64, 0.66, 0.68, 0.7, 0.72, 0.74, 0.76, 0.78, 0.8, 0.85, 0.9]
  scope: [personalized, generalized]
`

// site is a real coordinator behind a server on loopback, and a folder of recordings.
type site struct {
	*testing.T
	dir, url, token string
	archive         *archive.Archive
	coordinator     *coordinator.Coordinator
	conn            *queue.Conn
	source          signals.Source
}

func (s *site) must(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func newSite(t *testing.T, token string) *site {
	s, log := &site{T: t, dir: t.TempDir(), token: token}, slog.New(slog.DiscardHandler)
	stored, err := store.Open(t.Context(), store.Config{URL: filepath.Join(s.dir, "store"), Create: true})
	s.must(err)
	t.Cleanup(stored.Close)
	s.archive, err = archive.Open(t.Context(), stored, s.dir)
	s.must(err)
	t.Cleanup(func() { s.must(s.archive.Close()) })
	nats, err := queue.Host(queue.HostConfig{})
	s.must(err)
	t.Cleanup(nats.Close)
	s.conn, err = nats.Connect()
	s.must(err)
	t.Cleanup(s.conn.Close)
	s.coordinator, err = coordinator.New(t.Context(), coordinator.Config{Conn: s.conn, Archive: s.archive, Log: log})
	s.must(err)
	t.Cleanup(s.coordinator.Close)
	server := httptest.NewServer(web.New(web.Config{Archive: s.archive, Coordinator: s.coordinator, Token: token, Version: "test", Log: log}))
	t.Cleanup(server.Close)
	s.url = server.URL
	return s
}

// record writes four recordings of noise for each of two subjects, with a seizure from 40 to 55 s.
// The last one's seizure cannot be seen, and it has a burst from 130 to 134 s that is no seizure.
func (s *site) record() {
	const rate, length = 20, 150
	random, manifest := rand.New(rand.NewPCG(1, 2)), "path,subject,rate,events\n"
	s.must(os.Mkdir(filepath.Join(s.dir, "data"), 0o755))
	for i, subject := range []string{markup, formula} {
		for file := range 4 {
			var table strings.Builder
			table.WriteString(markup + "," + formula + "\n")
			for sample := range rate * length {
				gain, at := 10.0, sample/rate
				if (file < 3 && at >= 40 && at < 55) || (file == 3 && at >= 130 && at < 134) {
					gain = 100
				}
				fmt.Fprintf(&table, "%.1f,%.1f\n", gain*random.NormFloat64(), gain*random.NormFloat64())
			}
			name := fmt.Sprintf("%d-%d.csv", i, file)
			s.must(os.WriteFile(filepath.Join(s.dir, "data", name), []byte(table.String()), 0o644))
			manifest += fmt.Sprintf("%s,%s,%d,40-55\n", name, subject, rate)
		}
	}
	s.must(os.WriteFile(filepath.Join(s.dir, "data", "manifest.csv"), []byte(manifest), 0o644))
}

// submit starts a sweep of the folder data, which waits for a worker.
func (s *site) submit(source string) {
	file := filepath.Join(s.dir, "sweep.yaml")
	s.must(os.WriteFile(file, []byte("data: data\n"+source), 0o644))
	revision, root, err := study.Load(s.Context(), study.Request{Path: file, Name: sweepName})
	s.must(err)
	started, err := study.New(revision)
	s.must(err)
	s.source = signals.NewFolder(root, started.Recordings)
	s.must(s.coordinator.Submit(s.Context(), started, root))
}

// finish starts a worker, and waits for the sweep.
func (s *site) finish() {
	cache, err := store.NewCache(s.archive.Store, "", 0)
	s.must(err)
	ctx, stop := context.WithCancel(context.Background())
	var working sync.WaitGroup
	working.Go(func() {
		cfg := worker.Config{Conn: s.conn, Store: s.archive.Store, Cache: cache, Signals: s.source, Slots: 2, Memory: 1 << 30, Log: slog.New(slog.DiscardHandler)}
		if err := worker.Run(ctx, cfg); err != nil {
			s.Error(err)
		}
	})
	s.Cleanup(func() { stop(); working.Wait() })
	s.must(s.coordinator.Wait(s.Context(), sweepName))
}

// path returns that of one of the sweep's pages. Parameters come in pairs.
func path(rest string, parameters ...string) string {
	values := url.Values{}
	for i := 0; i < len(parameters); i += 2 {
		values.Set(parameters[i], parameters[i+1])
	}
	return "/sweeps/" + api.Escape(sweepName) + rest + "?" + values.Encode()
}

func (s *site) request(method, path string, headers ...string) (status int, header http.Header, body string) {
	s.Helper()
	req, err := http.NewRequestWithContext(s.Context(), method, s.url+path, nil)
	s.must(err)
	for i := 0; i < len(headers); i += 2 {
		req.Header.Set(headers[i], headers[i+1])
	}
	resp, err := http.DefaultClient.Do(req)
	s.must(err)
	defer resp.Body.Close()
	data, err := io.ReadAll(resp.Body)
	s.must(err)
	return resp.StatusCode, resp.Header, string(data)
}

// get returns a page that must exist and hold the given words.
func (s *site) get(path string, wants ...string) string {
	s.Helper()
	status, _, body := s.request(http.MethodGet, path, "Authorization", "Bearer "+s.token)
	if status != http.StatusOK {
		s.Fatalf("%s: status %d: %.3000s", path, status, body[max(0, strings.Index(body, "<main>")):])
	}
	for _, want := range wants {
		if !strings.Contains(html.UnescapeString(body), want) {
			s.Errorf("%s lacks %q", path, want)
		}
	}
	return body
}

// winner returns the first record of a subject's first leaderboard.
func (s *site) winner(subject string) *leaderboard.Record {
	_, err := s.archive.Sweep(s.Context(), sweepName)
	s.must(err)
	records, err := s.archive.Records(s.Context(), sweepName, api.Query{BoardID: api.BoardID{Subject: subject}, Limit: 1})
	s.must(err)
	return records[0]
}

// matches returns the first group of each match, as text.
func matches(pattern, body string) []string {
	var all []string
	for _, m := range regexp.MustCompile(pattern).FindAllStringSubmatch(body, -1) {
		all = append(all, html.UnescapeString(m[1]))
	}
	return all
}
