package release

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"errors"
	"flag"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/szsweep/szsweep/internal/e2e/clustertest/rig"
)

var (
	record   = flag.String("record", "", "write the records of this release in place of checking them; see record.sh")
	checkout = flag.String("checkout", "../../..", "the module whose exported names are read")
	binary   = flag.String("binary", "", "the program to run (default: built from the checkout)")
)

// buildDir holds the program that the tests build.
var buildDir string

func TestMain(m *testing.M) {
	var err error
	if buildDir, err = os.MkdirTemp("", "szsweep-release"); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	defer os.RemoveAll(buildDir)
	m.Run()
}

// goTool runs the go command in the checkout and returns its output.
func goTool(args ...string) (string, error) {
	var stderr bytes.Buffer
	cmd := exec.Command("go", args...)
	cmd.Dir, cmd.Stderr = *checkout, &stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("go %s: %w\n%s", strings.Join(args, " "), err, &stderr)
	}
	return string(out), nil
}

// watchSources opens every folder of the module's packages. The go command reuses a test's result until something
// that the test imported or opened changes, and these tests import none of the code that they check.
var watchSources = sync.OnceValue(func() error {
	const format = `{{.Dir}}{{range .EmbedFiles}}{{"\n"}}{{$.Dir}}/{{.}}{{end}}`
	paths, err := goTool("list", "-f", format, "./...")
	for path := range strings.Lines(paths) {
		f, err := os.Open(strings.TrimSuffix(path, "\n"))
		if err != nil {
			return err
		}
		if err := f.Close(); err != nil {
			return err
		}
	}
	return err
})

var program = sync.OnceValues(func() (string, error) {
	if *binary != "" {
		return *binary, nil
	}
	path := filepath.Join(buildDir, "szsweep")
	_, err := goTool("build", "-buildvcs=false", "-ldflags=-s -w", "-o", path, "./cmd/szsweep")
	return path, err
})

// eachRelease runs a test on the folder of each recorded release, or of the one that is being recorded.
func eachRelease(t *testing.T, test func(t *testing.T, release string)) {
	t.Parallel()
	rig.Must(t, watchSources())
	pattern := "*"
	if *record != "" {
		pattern = *record
	}
	releases, err := filepath.Glob(filepath.Join("testdata", pattern))
	if err != nil || len(releases) == 0 {
		t.Fatalf("testdata has no release: %v", err)
	}
	for _, release := range releases {
		t.Run(filepath.Base(release), func(t *testing.T) { test(t, release) })
	}
}

// readLines returns the lines of a file that are neither blank nor comments.
func readLines(t *testing.T, path string) []string {
	t.Helper()
	data, err := os.ReadFile(path)
	rig.Must(t, err)
	var lines []string
	for line := range strings.Lines(string(data)) {
		if line = strings.TrimSpace(line); line != "" && line[0] != '#' {
			lines = append(lines, line)
		}
	}
	return lines
}

const clusterToken = "a-token-for-the-release-tests"

// workspace is a user's working folder.
type workspace struct {
	t   *testing.T
	dir string
}

// unpack returns a workspace with a fresh copy of a release's data, home, model files and sweep files.
func unpack(t *testing.T, release string) workspace {
	t.Helper()
	w := workspace{t, t.TempDir()}
	rig.Must(t, os.CopyFS(w.dir, os.DirFS(filepath.Join(release, "sweeps"))))
	files := tar.NewReader(gunzip(t, filepath.Join(release, "files.tar.gz")))
	for {
		header, err := files.Next()
		if errors.Is(err, io.EOF) {
			return w
		}
		rig.Must(t, err)
		path := filepath.Join(w.dir, header.Name)
		if header.Typeflag == tar.TypeDir {
			rig.Must(t, os.MkdirAll(path, 0o755))
			continue
		}
		data, err := io.ReadAll(files)
		rig.Must(t, err)
		rig.Must(t, os.WriteFile(path, data, 0o644))
		rig.Must(t, os.Chtimes(path, longAgo, longAgo))
	}
}

// longAgo is the age given to a fixture's files, so that gc spares none of them for being new.
var longAgo = time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)

func gunzip(t *testing.T, path string) io.Reader {
	t.Helper()
	data, err := os.ReadFile(path)
	rig.Must(t, err)
	unpacked, err := gzip.NewReader(bytes.NewReader(data))
	rig.Must(t, err)
	return unpacked
}

// answer is what a command printed, or what a request returned.
type answer struct {
	// Status is an exit status or an HTTP status.
	Status int    `json:"status"`
	Body   string `json:"body,omitempty"`
	stderr string
}

func (w workspace) run(args ...string) answer {
	w.t.Helper()
	path, err := program()
	rig.Must(w.t, err)
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(w.t.Context(), path, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = w.dir, &stdout, &stderr
	// The fixture's home knows its folder by this name; see record.sh.
	cmd.Env = []string{"PWD=/proc/self/cwd", "SZSWEEP_HOME=home"}
	if err := cmd.Run(); !errors.As(err, new(*exec.ExitError)) {
		rig.Must(w.t, err)
	}
	return answer{cmd.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}

// output runs a command that must succeed.
func (w workspace) output(args ...string) string {
	w.t.Helper()
	a := w.run(args...)
	if a.Status != 0 {
		w.t.Fatalf("szsweep %s: exit status %d\n%s", strings.Join(args, " "), a.Status, a.stderr)
	}
	return a.Body
}

// server is a running dashboard, coordinator or worker.
type server struct {
	t       *testing.T
	address string
}

// serve starts a command that listens, on the given home.
func (w workspace) serve(home string, args ...string) server {
	w.t.Helper()
	path, err := program()
	rig.Must(w.t, err)
	s := server{w.t, rig.FreeAddress(w.t)}
	env := []string{"SZSWEEP_TOKEN=" + clusterToken, "SZSWEEP_HOME=" + filepath.Join(w.dir, home)}
	rig.Start(w.t, env, path, append(args, "--listen", s.address)...).AwaitListening(w.t, s.address)
	return s
}

// cluster starts a coordinator and a worker on the store of the workspace's home, and waits until they have met.
func (w workspace) cluster() (coordinator, worker server) {
	w.t.Helper()
	nats, store := rig.FreeAddress(w.t), filepath.Join(w.dir, "home", "store")
	coordinator = w.serve("coordinator", "coordinator", "--nats-listen", nats, "--store", store)
	rig.Await(w.t, "the coordinator is ready", func() bool {
		return coordinator.request("GET", "/healthz", "").Status == http.StatusOK
	})
	worker = w.serve("worker", "worker", "--nats", "nats://"+nats, "--store", store, "--slots", "1")
	rig.Await(w.t, "the worker has joined", func() bool {
		return strings.HasPrefix(coordinator.request("GET", "/api/workers", "").Body, "[{")
	})
	return coordinator, worker
}

func (s server) request(method, path, body string) answer {
	s.t.Helper()
	req, err := http.NewRequestWithContext(s.t.Context(), method, "http://"+s.address+path, strings.NewReader(body))
	rig.Must(s.t, err)
	req.Header.Set("Authorization", "Bearer "+clusterToken)
	resp, err := http.DefaultClient.Do(req)
	rig.Must(s.t, err)
	defer resp.Body.Close()
	data, err := io.ReadAll(resp.Body)
	rig.Must(s.t, err)
	return answer{Status: resp.StatusCode, Body: string(data)}
}
