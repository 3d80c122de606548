//go:build slow

package clustertest

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/szsweep/szsweep/internal/data/simulate"
	"github.com/szsweep/szsweep/internal/e2e/clustertest/rig"
)

// root is that of the repository.
const root = "../../.."

// scratch holds what all tests share.
var scratch string

func TestMain(m *testing.M) {
	var err error
	if scratch, err = os.MkdirTemp("", "szsweep-clustertest-"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(scratch)
	m.Run()
}

// shared returns a function that makes something once, and fails each test that needs it if that failed.
func shared[T any](make func() (T, error)) func(*testing.T) T {
	once := sync.OnceValues(make)
	return func(t *testing.T) T {
		t.Helper()
		value, err := once()
		rig.Must(t, err)
		return value
	}
}

// output runs a command to its end. An error includes what it wrote to standard error.
func output(cmd *exec.Cmd) ([]byte, error) {
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		return out, fmt.Errorf("%v: %w\n%s", cmd.Args, err, stderr.Bytes())
	}
	return out, nil
}

// static builds a program that runs in an empty container.
func static(name, path string) (string, error) {
	if dir := os.Getenv("SZSWEEP_TEST_BIN"); dir != "" {
		if built, err := exec.LookPath(filepath.Join(dir, name)); err == nil {
			return built, nil
		}
	}
	binary := filepath.Join(scratch, name)
	build := exec.Command("go", "build", "-o", binary, path)
	build.Dir, build.Env = root, append(os.Environ(), "CGO_ENABLED=0")
	_, err := output(build)
	return binary, err
}

var (
	buildSzsweep = sync.OnceValues(func() (string, error) { return static("szsweep", "./cmd/szsweep") })
	szsweep      = shared(buildSzsweep)
	natsServer   = shared(func() (string, error) { return static("nats-server", "github.com/nats-io/nats-server/v2") })
)

// sweepText makes hundreds of tasks of every kind, and takes a few seconds.
const sweepText = `name: simulated
data: clips
space:
  features: [var: {lag: [1, 2]}, se, plv, stack: [var: {lag: 2}, se, plv]]
  classifier:
    - random_forest: {trees: [100, 500]}
    - extra_trees: {trees: 500}
  threshold: [0.3, 0.5]
`

// reference is a sweep, with what a local run makes of it.
type reference struct {
	name, file string
	tasks      int
	objects    int // that workers make
	exports    map[string][]byte
}

var simulated = shared(func() (*reference, error) {
	file := filepath.Join(scratch, "simulated.yaml")
	if err := errors.Join(
		simulate.Clips(filepath.Join(scratch, "clips"), 1, simulate.Options{}),
		os.WriteFile(file, []byte(sweepText), 0o600),
	); err != nil {
		return nil, err
	}
	return runLocally(file)
})

// summary is what `run` and `submit --wait` print.
type summary struct {
	Sweep string
	Tasks struct{ Run, Reused, Failed int }
}

func runLocally(file string) (*reference, error) {
	binary, err := buildSzsweep()
	if err != nil {
		return nil, err
	}
	home := file + ".home"
	local := func(args ...string) ([]byte, error) {
		cmd := exec.Command(binary, append(args, "--home", home)...)
		cmd.Dir, cmd.Env = filepath.Dir(file), []string{}
		return output(cmd)
	}
	out, err := local("run", file, "--format", "json")
	if err != nil {
		return nil, err
	}
	var s summary
	if err := json.Unmarshal(out, &s); err != nil {
		return nil, err
	}
	r := &reference{name: s.Sweep, file: file, tasks: s.Tasks.Run, objects: len(stored(filepath.Join(home, "store"))), exports: map[string][]byte{}}
	for _, format := range []string{"json", "csv"} {
		if r.exports[format], err = local("leaderboard", r.name, "--format", format); err != nil {
			return nil, err
		}
	}
	if r.objects == 0 || bytes.Count(r.exports["csv"], []byte("\n")) < 10 {
		return nil, fmt.Errorf("the local run made %d objects and the leaderboard\n%s", r.objects, r.exports["csv"])
	}
	return r, nil
}

// stored returns the keys of what workers have made in the folder of a store.
func stored(dir string) []string {
	var keys []string
	for _, kind := range []string{"blocks", "scores", "results"} {
		paths, _ := filepath.Glob(filepath.Join(dir, kind, "*", "[^.]*")) // The pattern is sound.
		for _, path := range paths {
			keys = append(keys, kind+"/"+filepath.Base(path))
		}
	}
	return keys
}

// fileOf returns the file of an object in the folder of a store.
func fileOf(dir, key string) string {
	kind, name, _ := strings.Cut(key, "/")
	return filepath.Join(dir, kind, name[:2], name)
}
