//go:build slow

package clustertest

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/szsweep/szsweep/internal/e2e/clustertest/rig"
	"github.com/szsweep/szsweep/internal/lib/testenv"
)

func TestS3RefusesForAWhile(t *testing.T) {
	t.Parallel()
	for code, status := range map[string]int{"AccessDenied": http.StatusForbidden, "ExpiredToken": http.StatusBadRequest} {
		t.Run(code, func(t *testing.T) {
			l := newLab(t, setup{s3: true, proxied: true})
			l.begin(2)
			for _, share := range []float64{0.1, 0.5} {
				l.reach(share)
				l.proxy.Refuse(status, code)
				refusing := time.After(3 * time.Second)
				l.wantUnfinished()
				l.wantHoldup(l.sweep.name, "store refuses access")
				<-refusing
				l.proxy.Allow()
			}
			l.finish(nil)
		})
	}
}

// forgetfulView mounts a view of a folder that remembers for 3 s that a file is missing, as NFS does by default.
func forgetfulView(t *testing.T, dir string) string {
	view := t.TempDir()
	bindfs := rig.Start(t, nil, testenv.Tool(t, "bindfs"), "-f", "--no-allow-other", "-o", "negative_timeout=3", dir, view)
	t.Cleanup(func() {
		_ = exec.Command(testenv.Tool(t, "fusermount"), "-uz", view).Run() // If it fails, so does the removal of the view.
	})
	rig.Must(t, os.WriteFile(filepath.Join(dir, ".mounted"), nil, 0o600))
	rig.Await(t, "the view is mounted", func() bool {
		if bindfs.Exited() {
			testenv.Missing(t, "FUSE does not work here: %s", bindfs.Output())
		}
		_, err := os.Stat(filepath.Join(view, ".mounted"))
		return err == nil
	})
	return view
}

func TestFolderThatRemembersMissingFiles(t *testing.T) {
	l := newLab(t, setup{forgetful: true})
	l.run("submit", l.sweep.file)
	for range 2 {
		l.startWorker("--store", forgetfulView(t, l.storeDir))
	}
	l.finish(nil)
}

// startNATSCluster starts three NATS servers as one cluster.
func (l *lab) startNATSCluster() {
	routes := []string{rig.FreeAddress(l.t), rig.FreeAddress(l.t), rig.FreeAddress(l.t)}
	var urls []string
	l.natsServers = map[string]*rig.Process{}
	for i, route := range routes {
		name, address, file := fmt.Sprint("n", i), rig.FreeAddress(l.t), filepath.Join(l.t.TempDir(), "nats.conf")
		text := fmt.Sprintf("server_name: %s\nlisten: %q\nauthorization {token: %q}\njetstream {store_dir: data}\n"+
			"cluster {name: lab, listen: %q, routes: [\"nats://%s\"]}\n", name, address, token, route, strings.Join(routes, `", "nats://`))
		rig.Must(l.t, os.WriteFile(file, []byte(text), 0o600))
		l.natsServers[name] = rig.Start(l.t, nil, natsServer(l.t), "--config", file)
		l.natsServers[name].AwaitListening(l.t, address)
		urls = append(urls, "nats://"+address)
	}
	l.natsFlags = []string{"--nats", strings.Join(urls, ",")}
}

// holder returns the name of the server that holds the stream whose name starts with prefix.
func (l *lab) holder(prefix string) (name string) {
	conn, err := nats.Connect(l.natsFlags[1], nats.Token(token))
	rig.Must(l.t, err)
	defer conn.Close()
	js, err := jetstream.New(conn)
	rig.Must(l.t, err)
	for info := range js.ListStreams(l.t.Context()).Info() {
		if strings.HasPrefix(info.Config.Name, prefix) {
			name = info.Cluster.Leader
		}
	}
	return name
}

func TestOneOfThreeNATSServersKilled(t *testing.T) {
	l := newLab(t, setup{threeServers: true, lease: "15s"})
	l.begin(2)
	l.reach(0.1)
	server := l.natsServers[l.holder("SZSWEEP_TASKS_")]
	l.reach(0.3)
	server.Kill()
	l.wantUnfinished()
	l.awaitLog(l.coordinator, "NATS lost the stream")
	l.finish(nil)
}

// Each worker that begins the plugin's fit is killed, and another is started.
func TestTasksThatKillTheirWorkers(t *testing.T) {
	l := newLab(t, setup{lease: "1s"})
	plugin, err := static(filepath.Join("killer", "szsweep-killer"), "./internal/e2e/clustertest/testdata/killer")
	rig.Must(t, err)
	file := filepath.Join(t.TempDir(), "killer.yaml")
	text := "data: " + filepath.Join(scratch, "clips") + "\ntargets: [seizure]\nvalidation: {folds: 2}\nspace: {features: se, classifier: killer}\n"
	rig.Must(t, os.WriteFile(file, []byte(text), 0o600))
	// The sound sweep's tasks die with the doomed workers too, and must not be given up.
	l.begin(1)
	l.reach(0.2)
	l.run("submit", file, "--plugins", filepath.Dir(plugin))
	deaths := 0
	for l.status("killer").Sweeps[0].State == "running" {
		doomed := l.startWorker("--plugins", filepath.Dir(plugin), "--slots", "4")
		rig.Await(t, "the worker is fitting or the sweep is over", func() bool {
			time.Sleep(pollPause)
			return os.Remove(plugin+".fitting") == nil || l.status("killer").Sweeps[0].State != "running"
		})
		doomed.Kill()
		if deaths++; deaths > 100 {
			t.Fatal("the tasks are never given up")
		}
	}
	if out := string(l.run("status", "killer")); deaths < 6 || !strings.Contains(out, "died or was cut off") {
		t.Errorf("after %d deaths, status says\n%s", deaths, out)
	}
	l.finish(nil)
}

func TestCancelledJobStaysCancelled(t *testing.T) {
	l := newLab(t, setup{hosted: true, job: "1"})
	l.run("submit", l.sweep.file)
	l.coordinator.Signal(syscall.SIGTERM)
	l.coordinator.Wait(t)
	l.job = "2"
	l.startCoordinator()
	if state := l.status(l.sweep.name).Sweeps[0].State; state != "interrupted" {
		t.Errorf("to the next job, the sweep is %s", state)
	}
}

func TestAThousandSubjects(t *testing.T) {
	l := newLab(t, setup{hosted: true, lease: "15s"})
	const subjects = 1000
	random, dir := rand.New(rand.NewPCG(1, 2)), t.TempDir()
	var table strings.Builder
	table.WriteString("subject,label,group,power\n")
	for i := range subjects * 8 {
		group := i / 2 % 4
		label := []string{"interictal", "ictal"}[group%2]
		fmt.Fprintf(&table, "s%d,%s,g%d,%.3f\n", i/8, label, group, float64(2*(group%2))+random.NormFloat64())
	}
	rig.Must(t, os.WriteFile(filepath.Join(dir, "simulated.csv"), []byte(table.String()), 0o600))
	text := "data: simulated.csv\nspace: {classifier: logistic, scope: generalized}\nvalidation: {folds: 2}\n"
	rig.Must(t, os.WriteFile(filepath.Join(dir, "many.yaml"), []byte(text), 0o600))
	l.startWorker("--slots", "2")
	rows := strings.Split(string(l.run("submit", filepath.Join(dir, "many.yaml"), "--wait", "--format", "csv")), "\n")
	all := slices.IndexFunc(rows, func(row string) bool { return strings.Contains(","+row, ",all,") })
	if len(rows) != 1+subjects+1+1 || all < 0 || !strings.Contains(rows[all], "complete") {
		t.Errorf("there are %d lines, ending in\n%s", len(rows), strings.Join(rows[len(rows)-3:], "\n"))
	}
}

// Each permutation has timelines of its own and the same blocks, which the listing of the empty bucket did not have.
func TestABucketIsNotAskedForWhatTheSweepKnows(t *testing.T) {
	l := newLab(t, setup{s3: true, proxied: true, hosted: true, lease: "15s"})
	file := filepath.Join(t.TempDir(), "permuted.yaml")
	text := "data: " + filepath.Join(scratch, "clips") + "\ntargets: [seizure]\nspace: {features: se, classifier: logistic}\n"
	rig.Must(t, os.WriteFile(file, []byte(text+"validation: {folds: 2, permutations: 10}\n"), 0o600))
	address := rig.FreeAddress(t)
	l.startWorker("--listen", address)
	first := l.submitAndWait(file)
	_, metrics := get(t, "http://"+address+"/metrics", token)
	if want := fmt.Sprintf("szsweep_worker_attempt_seconds_count %d\n", first.Tasks.Run); !strings.Contains(metrics, want) {
		t.Errorf("the worker was sent other tasks than the %d that made something:\n%s", first.Tasks.Run, metrics)
	}
	pieces, before := len(files(t, filepath.Join(l.storeDir, "signals"))), l.proxy.Requests.Load()
	if again := l.submitAndWait(file); again.Tasks.Run > 0 || l.proxy.Requests.Load()-before >= int64(pieces) {
		t.Errorf("with %d pieces stored, %+v took %d requests", pieces, again, l.proxy.Requests.Load()-before)
	}
}
