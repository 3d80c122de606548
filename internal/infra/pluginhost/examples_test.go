//go:build unix && slow

package pluginhost_test

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/szsweep/szsweep/internal/infra/pluginhost"
	"github.com/szsweep/szsweep/internal/lib/testenv"
)

const pythonSource = "../../../classifiers/python"

func runPython(t *testing.T, python string, args ...string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), python, append([]string{"-B"}, args...)...)
	cmd.Dir = pythonSource
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v: %v\n%s", args, err, out)
	}
}

// installed returns a plugin folder filled by install.py, and a function that adds a script to it.
func installed(t *testing.T) (dir string, add func(name, source string) string) {
	python := testenv.Python(t, "grpc", "sklearn", "torch")
	dir = filepath.Join(folder(t), "my plugins")
	runPython(t, python, "install.py", dir)
	return dir, func(name, source string) string {
		path := filepath.Join(dir, name)
		if err := os.WriteFile(path, []byte("#!"+python+"\n"+source), 0o755); err != nil {
			t.Fatal(err)
		}
		return path
	}
}

func TestPythonUnits(t *testing.T) {
	runPython(t, testenv.Python(t, "grpc", "sklearn", "torch"), "-m", "unittest", "discover", "-s", "tests")
}

func TestPythonPluginsConform(t *testing.T) {
	dir, add := installed(t)
	example, err := os.ReadFile(pythonSource + "/examples/szsweep-boosting.py")
	if err != nil {
		t.Fatal(err)
	}
	add("szsweep-boosting.py", string(example))
	methods, err := pluginhost.Discover(t.Context(), dir, pluginhost.DefaultTimeout)
	if err != nil || len(methods) != 2 || !strings.HasPrefix(methods[0].Version, "1+sklearn") {
		t.Fatalf("found %v, with %v", methods, err)
	}
	conforms(t, methods[0], map[string]any{"max_iter": 10})
	conforms(t, methods[1], map[string]any{"epochs": 5})
}

func TestPythonFailures(t *testing.T) {
	_, add := installed(t)
	probe := open(t, add("szsweep-probe", `
import os, sys
from szsweep_plugin import Method, Param, serve

class Model:
    def __init__(self, data): self.data = data
    def dump(self): return self.data
    def score(self, x): return [float("nan") if self.data == b"score NaN" else 0.5] * len(x)

def fit(params, t):
    do = params["do"]
    print("asked to", do)
    if do == "raise": raise ValueError("bad " * 10000)
    if do == "exit": sys.exit(4)
    if do == "abort": os._exit(5)
    if do == "tell": do = " ".join(map(str, (t.x.tolist(), t.labels, t.groups, t.times, t.names, t.shape)))
    return Model(do.encode())

serve(Method("probe", "1", "misbehaves on request", fit, Model, [Param("do", "text", "", "what to do")]))
`), time.Minute)
	for do, phrases := range map[string][]string{
		"raise":     {"ValueError: bad", "Traceback", "asked to raise"},
		"exit":      {"SystemExit: 4"},
		"abort":     {"crashed", "asked to abort", "exit status 5"},
		"score NaN": {"the score NaN"},
	} {
		_, err := ask(t.Context(), probe, do)
		mentions(t, err, phrases...)
	}
	got, err := ask(t.Context(), probe, "tell")
	if want := "[[11.0], [13.0]] [0 1] [7 8] [nan  2.] ['se:Fp1'] [1, 1, 1]"; err != nil || got != want {
		t.Errorf("got %q and %v, want %q", got, err, want)
	}
}

func TestGoExampleConforms(t *testing.T) {
	path := filepath.Join(folder(t), "szsweep-centroid")
	if out, err := exec.CommandContext(t.Context(), "go", "build", "-o", path, "../../../examples/plugin").CombinedOutput(); err != nil {
		t.Fatal(errors.Join(err, errors.New(string(out))))
	}
	conforms(t, open(t, path, time.Minute), nil)
}
