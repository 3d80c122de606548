//go:build slow

package clustertest

import (
	"bytes"
	"encoding/json"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/szsweep/szsweep/internal/e2e/clustertest/rig"
)

// token starts as a number would, which NATS's configuration must not be misled by.
const token = "12e-token-of-the-test"

// pollPause keeps the processes that poll from taking the processors.
const pollPause = 300 * time.Millisecond

// client runs the commands that talk to a coordinator.
type client struct {
	t   *testing.T
	url string
	env []string
}

func (c *client) try(args ...string) ([]byte, error) {
	cmd := exec.CommandContext(c.t.Context(), szsweep(c.t), append(args, "--coordinator", c.url)...)
	cmd.Dir, cmd.Env = c.t.TempDir(), c.env
	return output(cmd)
}

func (c *client) run(args ...string) []byte {
	c.t.Helper()
	out, err := c.try(args...)
	rig.Must(c.t, err)
	return out
}

func (c *client) awaitAnswer() {
	c.t.Helper()
	rig.Await(c.t, "the coordinator answers", func() bool {
		_, err := c.try("status")
		if err != nil {
			time.Sleep(pollPause)
		}
		return err == nil
	})
}

func (c *client) submitAndWait(file string) (s summary) {
	c.t.Helper()
	rig.Must(c.t, json.Unmarshal(c.run("submit", file, "--wait", "--format", "json"), &s))
	return s
}

// status is what `status` prints as JSON.
type status struct {
	Sweeps []struct {
		State string
	}
	Workers []struct {
		Host, Problem string
		Busy, Done    int
	}
}

func (c *client) status(name ...string) (s status) {
	c.t.Helper()
	rig.Must(c.t, json.Unmarshal(c.run(append([]string{"status", "--format", "json"}, name...)...), &s))
	return s
}

func (c *client) awaitWorkers(n int) {
	c.t.Helper()
	rig.Await(c.t, "the workers have joined", func() bool {
		time.Sleep(pollPause)
		return len(c.status().Workers) == n
	})
}

// wantHoldup checks the promise that `status` names a hold-up within ten seconds of its start.
func (c *client) wantHoldup(name, holdup string) {
	c.t.Helper()
	for start := time.Now(); ; time.Sleep(pollPause) {
		asked := time.Since(start)
		out := string(c.run("status", name))
		if strings.Contains(out, holdup) {
			return
		}
		if asked > 10*time.Second {
			c.t.Fatalf("after %v, status does not say %q:\n%s", asked, holdup, out)
		}
	}
}

// wantAnswerOf waits, asking nothing of the coordinator but its status, and compares the exports with a local run's.
func (c *client) wantAnswerOf(r *reference) {
	c.t.Helper()
	state := ""
	rig.Await(c.t, "the sweep has ended", func() bool {
		time.Sleep(pollPause)
		state = c.status(r.name).Sweeps[0].State
		return state != "running"
	})
	if state != "done" {
		c.t.Fatalf("the sweep is %s:\n%s", state, c.run("status", r.name))
	}
	for format, want := range r.exports {
		if got := c.run("leaderboard", r.name, "--format", format); !bytes.Equal(got, want) {
			c.t.Errorf("the %s export has %d bytes that differ from the local run's %d", format, len(got), len(want))
		}
	}
}

// runIn runs szsweep in an empty folder, and returns its standard output.
func runIn(t *testing.T, env []string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), szsweep(t), args...)
	cmd.Dir, cmd.Env = t.TempDir(), append([]string{}, env...)
	out, err := output(cmd)
	rig.Must(t, err)
	return string(out)
}
