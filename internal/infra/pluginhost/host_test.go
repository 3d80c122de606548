//go:build unix

package pluginhost_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/internal/infra/pluginhost"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/step"
)

func TestDiscoverExplainsBrokenPluginsAndKeepsTheRest(t *testing.T) {
	dir := folder(t, "szsweep-regression", "szsweep-misnamed", "szsweep-broken", "szsweep-bad_default", "szsweep-logistic", "stray")
	for name, mode := range map[string]os.FileMode{"README": 0o644, "szsweep-plain.py": 0o644, "szsweep-script": 0o755} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte("#!/no/such/interpreter\n"), mode); err != nil {
			t.Fatal(err)
		}
	}
	methods, err := pluginhost.Discover(t.Context(), dir, pluginhost.DefaultTimeout)
	mentions(t, err, "rename the file to szsweep-regression", "a library is missing", "exit status 3", "k must be a whole number",
		"name of a built-in", "stray is not a plugin", "chmod +x", "#! line")
	if len(methods) != 1 || strings.Contains(err.Error(), "README") {
		t.Fatalf("found %d plugins, with: %v", len(methods), err)
	}
	_, err = methods[0].New(map[string]any{"c": -1})
	mentions(t, err, "regression: c must be from")
	conforms(t, methods[0], nil)

	if _, err := pluginhost.Discover(t.Context(), filepath.Join(dir, "absent"), pluginhost.DefaultTimeout); !fault.IsInput(err) {
		t.Errorf("a missing folder gives %v", err)
	}
}

func TestFailuresCarryTheLastOutputAndSpareTheNextCall(t *testing.T) {
	probe := open(t, probePath(t), time.Minute)
	for do, phrases := range map[string][]string{
		"panic":         {"failed to fit", "crashed", "asked to panic", "out of luck", "exit status 2"},
		"die":           {"crashed", "asked to die", "signal: killed"},
		"chatter":       {"too much to say", "[...]", "last words"},
		"score NaN":     {"failed to score", "row 1 the score NaN", "about to score NaN"},
		"score 2":       {"the score 2"},
		"score too few": {"wrong number of scores", "1 values, not 2", "about to score too few"},
	} {
		_, err := ask(t.Context(), probe, do)
		mentions(t, err, phrases...)
		if err != nil && (len(err.Error()) > 5000 || strings.Contains(err.Error(), "\x1b") || errors.Is(err, step.ErrInapplicable)) {
			t.Errorf("%s: the error is too long, holds an escape, or skips the trial: %.200q", do, err)
		}
		if _, err := ask(t.Context(), probe, "behave"); err != nil {
			t.Errorf("after %s: %v", do, err)
		}
	}
}

func TestHangs(t *testing.T) {
	_, err := ask(t.Context(), open(t, probePath(t), time.Second), "hang")
	mentions(t, err, "no answer in 1s", "asked to hang")
	if errors.Is(err, context.DeadlineExceeded) {
		t.Error("a hang looks like the caller's own deadline")
	}

	probe := open(t, probePath(t), time.Minute)
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if _, err := ask(ctx, probe, "hang"); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("the caller's deadline gives %v", err)
	}
}

func TestOneProcessServesManyFits(t *testing.T) {
	probe := open(t, probePath(t), time.Minute)
	first, err := ask(t.Context(), probe, "tell its id")
	if _, declined := ask(t.Context(), probe, "decline"); !errors.Is(declined, step.ErrInapplicable) || declined.Error() != "not on these rows" {
		t.Errorf("declining gives %v", declined)
	}
	if second, _ := ask(t.Context(), probe, "tell its id"); err != nil || first != second {
		t.Errorf("processes %s and %s, error %v", first, second, err)
	}
}

func TestFitIsGivenTheTrainingRowsOnly(t *testing.T) {
	got, err := ask(t.Context(), open(t, probePath(t), time.Minute), "tell its training")
	if want := "[11 13] [0 1] [0 1] [7 8] [NaN 2] [se:Fp1] [1 1 1]"; err != nil || got != want {
		t.Errorf("got %q and %v, want %q", got, err, want)
	}
}

func TestNoCredentialsReachAPlugin(t *testing.T) {
	for _, name := range []string{"AWS_SECRET_ACCESS_KEY", "MINIO_SECRET_KEY", "SZSWEEP_NATS_TOKEN", "UNHEARD_OF"} {
		t.Setenv(name, "made-up-secret")
	}
	t.Setenv("CUDA_VISIBLE_DEVICES", "3")
	t.Setenv("HOME", "/made/up/home")
	env, err := ask(t.Context(), open(t, probePath(t), time.Minute), "tell its environment")
	if err != nil || strings.Contains(env, "made-up-secret") || strings.Contains(env, "HOME=/made/up") || !strings.Contains(env, "CUDA_VISIBLE_DEVICES=3") {
		t.Errorf("the plugin saw %q (error %v)", env, err)
	}
}

func TestModelsAndProcessesAreTiedToAVersion(t *testing.T) {
	path := probePath(t)
	old := open(t, path, time.Minute)
	model, err := old.Fit(t.Context(), request("behave"), small())
	if err := errors.Join(err, os.WriteFile(filepath.Join(filepath.Dir(path), "version"), []byte(".1"), 0o600)); err != nil {
		t.Fatal(err)
	}
	pluginhost.Shutdown()
	_, err = ask(t.Context(), old, "behave")
	mentions(t, err, "from version 1 to 1.1", "restart")
	stored, _ := model.MarshalBinary()
	_, err = open(t, path, time.Minute).Load(t.Context(), stored)
	mentions(t, err, "model is from version 1 ", "install that version")
}

func TestTwoHundredMegabytesPass(t *testing.T) {
	const rows, columns = 50_000, 1000
	training := classifiers.Training{Classes: 2, Labels: make([]uint8, rows)}
	column := &classifiers.Column{}
	for row := range rows {
		training.Rows, column.Values = append(training.Rows, int32(row)), append(column.Values, float32(row))
	}
	for range columns {
		training.X = append(training.X, column)
	}
	model, err := open(t, probePath(t), 5*time.Minute).Fit(t.Context(), request("add up"), training)
	if err != nil {
		t.Fatal(err)
	}
	if got, want := textOf(model), fmt.Sprint(float64(rows*(rows-1)/2*columns*(columns-1)/2)); got != want {
		t.Errorf("the plugin's sum is %s, want %s", got, want)
	}
}
