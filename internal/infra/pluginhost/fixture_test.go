//go:build unix

package pluginhost_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/classifiers/conformance"
	"github.com/szsweep/szsweep/classifiers/logistic"
	"github.com/szsweep/szsweep/classifiers/plugin"
	"github.com/szsweep/szsweep/internal/infra/pluginhost"
	"github.com/szsweep/szsweep/step"
)

// The test binary plays every part, chosen by the name under which it is run.
func TestMain(m *testing.M) {
	switch name := filepath.Base(os.Args[0]); name {
	case "szsweep-regression", "szsweep-misnamed":
		fmt.Println("a line before the handshake")
		method := logistic.Regression
		method.Name = "regression"
		plugin.Serve(method)
	case "szsweep-probe":
		version, _ := os.ReadFile(filepath.Join(filepath.Dir(os.Args[0]), "version"))
		plugin.Serve(classifiers.Method{
			Def: step.Def{Name: "probe", Version: "1" + string(version), Help: "misbehaves on request", Params: []step.Param{
				{Name: "do", Type: step.Text, Default: "", Help: "what to do"},
			}},
			Fit:  probeFit,
			Load: func(_ context.Context, data []byte) (classifiers.Model, error) { return probeModel(data), nil },
		})
	case "szsweep-bad_default":
		plugin.Serve(classifiers.Method{Def: step.Def{Name: "bad_default", Version: "1", Params: []step.Param{{Name: "k", Type: step.Int, Default: 0.5}}}})
	case "szsweep-broken":
		fmt.Println("a library is missing")
		os.Exit(3)
	case "sleeper":
		time.Sleep(time.Minute)
	case "worker":
		playWorker(os.Args[1], os.Args[2])
	default:
		code := m.Run()
		pluginhost.Shutdown()
		os.Exit(code)
	}
}

// playWorker prints the probe's model for one request, then asks it to hang.
func playWorker(path, do string) {
	method, err := pluginhost.Open(context.Background(), path, time.Minute)
	if err != nil {
		panic(err)
	}
	text, err := ask(context.Background(), method, do)
	if err != nil {
		panic(err)
	}
	fmt.Println(text)
	_, _ = ask(context.Background(), method, "hang")
}

func probeFit(_ context.Context, s step.Step, t classifiers.Training) (classifiers.Model, error) {
	do := s.Text("do")
	fmt.Println("asked to", do)
	switch do {
	case "panic":
		panic("out of luck")
	case "die":
		_ = syscall.Kill(os.Getpid(), syscall.SIGKILL)
		time.Sleep(time.Minute)
	case "hang":
		time.Sleep(time.Minute)
	case "chatter":
		fmt.Fprint(os.Stderr, strings.Repeat("\x1b[31mnoise", 1e5), "last words")
		return nil, errors.New("too much to say")
	case "decline":
		return nil, step.Inapplicable("not on these rows")
	case "tell its id":
		return probeModel(fmt.Sprint(os.Getpid())), nil
	case "tell its environment":
		return probeModel(strings.Join(os.Environ(), " ")), nil
	case "tell its training":
		return probeModel(fmt.Sprintf("%v %v %v %v %v %v %v", t.X[0].Values, t.Rows, t.Labels, t.Groups, t.Times, t.Names, t.Shape)), nil
	case "add up":
		var sum float64
		for j, column := range t.X {
			for _, v := range column.Values {
				sum += float64(j) * float64(v)
			}
		}
		return probeModel(fmt.Sprint(sum)), nil
	case "spawn":
		self, _ := os.Executable()
		pids := fmt.Sprint(os.Getpid(), os.Getppid())
		for _, detached := range []bool{false, true} {
			child := &exec.Cmd{Path: self, Args: []string{"sleeper"}, SysProcAttr: &syscall.SysProcAttr{Setsid: detached}}
			if err := child.Start(); err != nil {
				return nil, err
			}
			pids += fmt.Sprint(" ", child.Process.Pid)
		}
		return probeModel(pids), nil
	}
	return probeModel(do), nil
}

type probeModel string

func (m probeModel) MarshalBinary() ([]byte, error) { return []byte(m), nil }

func (m probeModel) Score(_ context.Context, _ classifiers.Matrix, rows []int32) (classifiers.Scores, error) {
	fmt.Println("about to", m)
	scores := make([]float32, len(rows))
	switch m {
	case "score NaN":
		scores[1] = float32(math.NaN())
	case "score 2":
		scores[0] = 2
	case "score too few":
		scores = scores[1:]
	}
	return classifiers.Scores{scores}, nil
}

// folder returns a plugin folder in which the test binary goes by the given names.
func folder(t *testing.T, names ...string) string {
	t.Helper()
	dir := t.TempDir()
	self, err := os.Executable()
	for _, name := range names {
		err = errors.Join(err, os.Symlink(self, filepath.Join(dir, name)))
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(pluginhost.Shutdown)
	return dir
}

func open(t *testing.T, path string, timeout time.Duration) classifiers.Method {
	t.Helper()
	method, err := pluginhost.Open(t.Context(), path, timeout)
	if err != nil {
		t.Fatal(err)
	}
	return method
}

func probePath(t *testing.T) string {
	return filepath.Join(folder(t, "szsweep-probe"), "szsweep-probe")
}

func small() classifiers.Training {
	return classifiers.Training{
		X: classifiers.NewMatrix([][]float32{{10, 11, 12, 13}}), Rows: []int32{1, 3}, Labels: []uint8{0, 1}, Classes: 2,
		Groups: []int32{7, 8}, Times: []float32{float32(math.NaN()), 2}, Names: []string{"se:Fp1"}, Shape: []int{1, 1, 1},
	}
}

func request(do string) step.Step { return step.Step{Name: "probe"}.With("do", do) }

// ask fits and scores with the probe, and returns its model's text.
func ask(ctx context.Context, probe classifiers.Method, do string) (string, error) {
	t := small()
	model, err := probe.Fit(ctx, request(do), t)
	if err != nil {
		return "", err
	}
	_, err = model.Score(ctx, t.X, []int32{0, 2})
	return textOf(model), err
}

func textOf(model classifiers.Model) string {
	stored, _ := model.MarshalBinary()
	_, text, _ := strings.Cut(string(stored), "\n")
	return text
}

func conforms(t *testing.T, method classifiers.Method, params map[string]any) {
	t.Helper()
	for _, r := range conformance.Run(t.Context(), method, params) {
		if r.Err != nil {
			t.Errorf("%s %s: %v", method.Name, r.Check, r.Err)
		}
	}
}

func mentions(t *testing.T, err error, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("want an error with %q, got: %v", phrase, err)
		}
	}
}
