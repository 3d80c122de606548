package main

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/data/simulate"
	"github.com/szsweep/szsweep/internal/infra/api"
)

// desk is a user's folder, with a home in it. Commands run in this process.
type desk struct {
	*testing.T
	dir   string
	stdin string
}

func newDesk(t *testing.T) *desk {
	t.Parallel()
	return &desk{T: t, dir: t.TempDir()}
}

func (d *desk) path(name string) string { return filepath.Join(d.dir, name) }

func (d *desk) must(err error) {
	d.Helper()
	if err != nil {
		d.Fatal(err)
	}
}

func (d *desk) write(name, content string) string {
	d.Helper()
	d.must(os.MkdirAll(filepath.Dir(d.path(name)), 0o755))
	d.must(os.WriteFile(d.path(name), []byte(content), 0o644))
	return d.path(name)
}

// clips simulates two small subjects in the layout of the detection contest, in clips/.
func (d *desk) clips() string {
	d.must(simulate.Clips(d.path("clips"), 1, simulate.Options{Seizures: 3, Seconds: 20, Background: 45, Test: 30, Channels: 4, Rate: 200}))
	return d.path("clips")
}

// rats simulates three small subjects with continuous recordings, in rats/.
func (d *desk) rats() string {
	d.must(simulate.Rats(d.path("rats"), 1, simulate.Options{Seizures: 3, Background: 3, Seconds: 60}))
	return d.path("rats")
}

func (d *desk) try(args ...string) (out, messages string, status int) {
	var stdout, stderr bytes.Buffer
	status = execute(d.Context(), append([]string{"--home", d.path("home")}, args...), strings.NewReader(d.stdin), &stdout, &stderr)
	return stdout.String(), stderr.String(), status
}

func (d *desk) ok(args ...string) string {
	d.Helper()
	out, messages, status := d.try(args...)
	if status != 0 {
		d.Fatalf("szsweep %s: exit %d\n%s", strings.Join(args, " "), status, messages)
	}
	return out
}

// refused checks for exit status 2, no output, and a message with the given words.
func (d *desk) refused(want string, args ...string) {
	d.Helper()
	out, messages, status := d.try(args...)
	if status != 2 || out != "" || !strings.Contains(messages, want) {
		d.Errorf("szsweep %s: exit %d, output %q, message %q; want exit 2 and %q", strings.Join(args, " "), status, out, messages, want)
	}
}

func decoded[T any](d *desk, args ...string) T {
	d.Helper()
	var value T
	d.must(json.Unmarshal([]byte(d.ok(append(args, "--format", "json")...)), &value))
	return value
}

type outcome struct {
	api.Sweep
	Leaderboard []api.Row `json:"leaderboard"`
}

// sweep runs a sweep file, named s, with the given text.
func (d *desk) sweep(source string, flags ...string) outcome {
	d.Helper()
	return decoded[outcome](d, append([]string{"run", d.write("s.yaml", source)}, flags...)...)
}

// row returns the one row of a leaderboard whose parameters have the given labels.
func (o outcome) row(d *desk, subject, target string, labels ...string) api.Row {
	d.Helper()
	var found []api.Row
	for _, r := range o.Leaderboard {
		matches := r.Subject == subject && r.Target == target
		for _, label := range labels {
			name, value, _ := strings.Cut(label, " ")
			matches = matches && r.Params[name] == value
		}
		if matches {
			found = append(found, r)
		}
	}
	if len(found) != 1 {
		d.Fatalf("%d rows of %s, %s have %q", len(found), subject, target, labels)
	}
	return found[0]
}

func (d *desk) near(what string, got, want, tolerance float64) {
	d.Helper()
	if d.Logf("%s: %.4f (reference %.3f)", what, got, want); !(math.Abs(got-want) <= tolerance) {
		d.Errorf("%s is %.4f, want %.3f within %g", what, got, want, tolerance)
	}
}

func (d *desk) contains(text string, wants ...string) {
	d.Helper()
	for _, want := range wants {
		if !strings.Contains(text, want) {
			d.Errorf("no %q in:\n%s", want, text)
		}
	}
}

func (d *desk) objects(kind string) []string {
	paths, err := filepath.Glob(d.path("home/store/" + kind + "/*/*"))
	d.must(err)
	return paths
}
