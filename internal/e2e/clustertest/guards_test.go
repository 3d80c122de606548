//go:build slow

package clustertest

import (
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/e2e/clustertest/rig"
)

// wantRefusal runs szsweep, which must fail and give the reason.
func (l *lab) wantRefusal(env []string, reason string, args ...string) {
	l.t.Helper()
	p := rig.Start(l.t, env, szsweep(l.t), args...)
	if code := p.Wait(l.t); code == 0 || !strings.Contains(p.Output(), reason) {
		l.t.Errorf("%v exited with %d and did not say %q:\n%s", args, code, reason, p.Output())
	}
	wantNoSecret(l.t, "a refusal", []byte(p.Output()))
}

func TestMissingOrWrongTokenIsRefused(t *testing.T) {
	t.Parallel()
	for name, s := range map[string]setup{"outside NATS": {}, "hosted NATS": {hosted: true}} {
		t.Run(name, func(t *testing.T) {
			l := newLab(t, s)
			l.run("submit", l.sweep.file)
			for _, env := range [][]string{nil, {"SZSWEEP_TOKEN=" + token + "x"}} {
				l.wantRefusal(env, "refused the token", l.workerArgs()...)
				for _, args := range [][]string{
					{"status"}, {"submit", l.sweep.file}, {"cancel", l.sweep.name}, {"delete", l.sweep.name}, {"leaderboard", l.sweep.name},
				} {
					l.wantRefusal(env, "token", append(args, "--coordinator", l.url)...)
				}
			}
			for _, bearer := range []string{"", token + "x"} {
				for _, path := range []string{"/api/sweeps", "/metrics"} {
					if code, _ := get(t, l.url+path, bearer); code != http.StatusUnauthorized {
						t.Errorf("%s answers %d to the token %q", path, code, bearer)
					}
				}
			}
			if s := l.status(); len(s.Workers) != 0 || len(s.Sweeps) != 1 || s.Sweeps[0].State != "running" {
				t.Errorf("a refused call had an effect: %+v", s)
			}
		})
	}
}

func TestServicesRefuseWhatWouldGoWrong(t *testing.T) {
	l := newLab(t, setup{})
	l.wantRefusal(l.env, "another coordinator", l.coordinatorArgs(rig.FreeAddress(t), t.TempDir())...)

	// The address is one kept for documentation, so nothing could listen on it.
	for _, open := range [][]string{{"--listen", "192.0.2.1:8080"}, {"--nats-listen", "192.0.2.1:4222"}} {
		closed := []string{"coordinator", "--listen", rig.FreeAddress(t), "--nats-listen", rig.FreeAddress(t), "--store", t.TempDir()}
		l.wantRefusal(nil, "needs a token", slices.Concat(closed, open)...)
	}

	newer := t.TempDir()
	rig.Must(t, os.WriteFile(filepath.Join(newer, "format.json"), []byte(`{"szsweep_store": 3}`), 0o600))
	l.wantRefusal(l.env, "upgrade szsweep", l.workerArgs("--store", newer)...)

	l.run("submit", l.sweep.file)
	other := t.TempDir()
	runIn(t, nil, "doctor", "--store", other, "--create-store")
	l.startWorker("--store", other)
	l.awaitWorkers(1)
	l.wantHoldup(l.sweep.name, "is not the coordinator's")
}

func TestTLSEverywhere(t *testing.T) {
	l := newLab(t, setup{s3: true, hosted: true, tls: true})
	l.wantRefusal([]string{"SZSWEEP_TOKEN=" + token}, "certificate", "status", "--coordinator", l.url)
	doctor := rig.Start(t, l.env, szsweep(t), slices.Concat([]string{"doctor"}, l.natsFlags, l.storeFlags)...)
	if code := doctor.Wait(t); code != 0 || !strings.Contains(doctor.Output(), "multipart") {
		t.Errorf("doctor exited with %d", code)
	}
	l.begin(2)
	l.finish(nil)
}

func TestRunOnS3(t *testing.T) {
	t.Parallel()
	sweep, s3 := simulated(t), rig.StartS3(t, false)
	env := []string{"AWS_ACCESS_KEY_ID=" + rig.AccessKey, "AWS_SECRET_ACCESS_KEY=" + rig.SecretKey}
	if out := runIn(t, env, "run", sweep.file, "--format", "csv", "--store", "s3://lab", "--s3-endpoint", s3.Endpoint); out != string(sweep.exports["csv"]) {
		t.Error("the leaderboard differs from that of a run on a folder")
	}
	if n := len(stored(filepath.Join(s3.Dir, "lab"))); n != sweep.objects {
		t.Errorf("the bucket has %d objects, want %d", n, sweep.objects)
	}
}

func TestSweepThatLacksAPluginHoldsUpNoOther(t *testing.T) {
	l := newLab(t, setup{})
	plugin, err := static(filepath.Join("plugins", "szsweep-centroid"), "./examples/plugin")
	rig.Must(t, err)
	file := filepath.Join(scratch, "centroid.yaml")
	rig.Must(t, os.WriteFile(file, []byte("data: clips\ntargets: [seizure]\nspace: {features: se, classifier: centroid}\n"), 0o600))
	l.startWorker()
	l.awaitWorkers(1)
	l.run("submit", file, "--plugins", filepath.Dir(plugin))
	l.wantHoldup("centroid", "plugin missing")
	l.run("submit", l.sweep.file)
	l.finish(nil)

	l.run("cancel", "centroid")
	l.coordinator.Kill()
	l.startCoordinator()
	if state := l.status("centroid").Sweeps[0].State; state != "cancelled" {
		t.Errorf("after a restart, the cancelled sweep is %s", state)
	}
	l.startWorker("--plugins", filepath.Dir(plugin))
	l.awaitWorkers(2)
	if s := l.submitAndWait(file); s.Tasks.Run == 0 || s.Tasks.Failed > 0 {
		t.Errorf("with the plugin: %+v", s)
	}
}
