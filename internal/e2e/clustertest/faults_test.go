//go:build slow

package clustertest

import (
	"bytes"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/szsweep/szsweep/internal/e2e/clustertest/rig"
	"github.com/szsweep/szsweep/internal/lib/testenv"
)

// lostWithTasks matches the coordinator's report of a worker that died in the middle of a task.
const lostWithTasks = `"worker is lost".*"tasks":[1-9]`

func get(t *testing.T, url, bearer string) (status int, body string) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
	rig.Must(t, err)
	if bearer != "" {
		request.Header.Set("Authorization", "Bearer "+bearer)
	}
	response, err := http.DefaultClient.Do(request)
	rig.Must(t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	rig.Must(t, err)
	return response.StatusCode, string(text)
}

func wantHealthy(t *testing.T, address string) {
	t.Helper()
	if code, body := get(t, "http://"+address+"/healthz", ""); code != http.StatusOK {
		t.Errorf("/healthz answers %d %s", code, body)
	}
}

func TestNoFaults(t *testing.T) {
	l := newLab(t, setup{lease: "15s"})
	addresses := []string{rig.FreeAddress(t), rig.FreeAddress(t), rig.FreeAddress(t)}
	for _, address := range addresses {
		l.startWorker("--listen", address)
	}
	l.awaitWorkers(3)
	first, again := l.submitAndWait(l.sweep.file), l.submitAndWait(l.sweep.file)
	if first.Tasks.Run != l.sweep.tasks || again.Tasks.Run != 0 {
		t.Errorf("ran %d tasks and then %d; the local run ran %d", first.Tasks.Run, again.Tasks.Run, l.sweep.tasks)
	}
	total := 0
	for _, address := range addresses {
		_, metrics := get(t, "http://"+address+"/metrics", token)
		match := regexp.MustCompile(`(?m)^szsweep_worker_attempt_seconds_count (\d+)$`).FindStringSubmatch(metrics)
		if match == nil {
			t.Fatalf("the metrics are\n%s", metrics)
		}
		attempts, _ := strconv.Atoi(match[1])
		total += attempts
		// Tasks differ in length, so equal time is not an equal count.
		if even := first.Tasks.Run / 3; attempts < even/2 || attempts > 3*even/2 {
			t.Errorf("a worker ran %d of %d tasks", attempts, first.Tasks.Run)
		}
	}
	if total != first.Tasks.Run {
		t.Errorf("the workers made %d attempts at %d tasks", total, first.Tasks.Run)
	}
	for _, address := range append(addresses, l.apiAddress) {
		wantHealthy(t, address)
	}
	l.finish(nil)
}

func TestWorkersKilled(t *testing.T) {
	l := newLab(t, setup{s3: true})
	l.begin(2)
	for i, share := range []float64{0.05, 0.2, 0.35, 0.5} {
		l.reach(share)
		l.workers[i].Kill()
		l.wantUnfinished()
		l.startWorker()
	}
	l.awaitLog(l.coordinator, lostWithTasks)
	l.finish(nil)
}

func TestWorkerTerminatedHandsWorkBack(t *testing.T) {
	l := newLab(t, setup{lease: "1h"})
	l.begin(1)
	l.reach(0.3)
	l.workers[0].Signal(syscall.SIGTERM)
	if code := l.workers[0].Wait(t); code != 0 {
		t.Errorf("the worker exited with %d", code)
	}
	l.wantUnfinished()
	l.wantHoldup(l.sweep.name, "no workers")
	l.startWorker()
	l.finish(nil)
}

func TestWorkerStoppedPastItsLease(t *testing.T) {
	l := newLab(t, setup{})
	l.begin(1)
	l.reach(0.4)
	paused := l.workers[0]
	paused.Signal(syscall.SIGSTOP)
	l.wantUnfinished()
	l.wantHoldup(l.sweep.name, "no workers")
	l.awaitLog(l.coordinator, lostWithTasks)
	before := stored(l.storeDir)
	l.startWorker()
	l.reach(0.6)
	paused.Signal(syscall.SIGCONT)
	l.awaitWorkers(2)
	// The paused worker may finish what it had begun before the other stored it.
	l.finish(func(key string) bool {
		return !slices.Contains(before, key) && slices.Contains(computed(paused.Output()), key)
	})
}

func TestCoordinatorKilled(t *testing.T) {
	t.Parallel()
	for name, s := range map[string]setup{"outside NATS": {}, "hosted NATS": {hosted: true, s3: true}} {
		t.Run(name, func(t *testing.T) {
			l := newLab(t, s)
			random := rand.New(rand.NewPCG(1, uint64(len(name))))
			l.begin(2)
			for round := range 5 {
				l.reach(0.15 * (float64(round) + random.Float64()))
				l.coordinator.Kill()
				l.wantUnfinished()
				// Another dies while it is starting.
				starting := rig.Start(t, l.env, szsweep(t), l.coordinatorArgs(l.apiAddress, l.home)...)
				time.Sleep(time.Duration(random.IntN(60)) * time.Millisecond)
				starting.Kill()
				l.startCoordinator()
			}
			l.finish(nil)
		})
	}
}

func TestCoordinatorsHomeDeleted(t *testing.T) {
	l := newLab(t, setup{s3: true})
	replace := func() {
		l.coordinator.Kill()
		rig.Must(t, os.RemoveAll(l.home))
		l.startCoordinator()
	}
	l.begin(2)
	l.reach(0.6)
	l.coordinator.Kill()
	l.wantUnfinished()
	replace()
	l.finish(nil)
	// A finished sweep needs no workers to come back.
	for _, w := range l.workers {
		w.Kill()
	}
	replace()
	l.finish(nil)
}

func TestNATSWiped(t *testing.T) {
	l := newLab(t, setup{})
	l.begin(2)
	for _, share := range []float64{0.15, 0.5} {
		l.reach(share)
		l.nats.Kill()
		l.wantHoldup(l.sweep.name, "NATS unreachable")
		l.wantUnfinished()
		l.startNATS()
	}
	l.finish(nil)
}

func TestS3Away(t *testing.T) {
	t.Parallel()
	for name, hung := range map[string]bool{"refusing": false, "hung": true} {
		t.Run(name, func(t *testing.T) {
			l := newLab(t, setup{s3: true})
			l.begin(2)
			l.reach(0.4)
			leave, restore := l.s3.Kill, func() { l.s3.Restart(t) }
			if hung {
				leave, restore = func() { l.s3.Signal(syscall.SIGSTOP) }, func() { l.s3.Signal(syscall.SIGCONT) }
			}
			leave()
			away := time.After(32 * time.Second) // past the time for which a request may stall
			l.wantUnfinished()
			l.wantHoldup(l.sweep.name, "store unreachable")
			<-away
			restore()
			l.finish(nil)
		})
	}
}

func TestBlocksCorrupted(t *testing.T) {
	l := newLab(t, setup{s3: true})
	// A part of the sweep leaves all its blocks in the store and in the cache.
	part := filepath.Join(t.TempDir(), "part.yaml")
	text := strings.NewReplacer("data: clips", "data: "+filepath.Join(scratch, "clips"), "    - random_forest: {trees: [100, 500]}\n", "")
	rig.Must(t, os.WriteFile(part, []byte(text.Replace(sweepText)), 0o600))
	cache := t.TempDir()
	first := l.startWorker("--cache", cache)
	l.submitAndWait(part)
	first.Signal(syscall.SIGTERM)
	first.Wait(t)

	copies, blocks := files(t, cache), files(t, filepath.Join(l.storeDir, "blocks"))
	if len(copies) < len(blocks) {
		t.Fatalf("the cache has %d files for %d blocks", len(copies), len(blocks))
	}
	for _, file := range copies {
		rig.Flip(t, file)
	}
	sound, err := os.ReadFile(blocks[0])
	rig.Must(t, err)
	rig.Flip(t, blocks[0])
	damaged := "blocks/" + filepath.Base(blocks[0])

	l.startWorker("--cache", cache)
	l.run("submit", l.sweep.file)
	l.finish(func(key string) bool { return key == damaged })
	if mended, err := os.ReadFile(blocks[0]); !bytes.Equal(mended, sound) {
		t.Errorf("the damaged block was not made again: %v", err)
	}
}

func TestCacheDiskFull(t *testing.T) {
	unshare := testenv.Tool(t, "unshare")
	l := newLab(t, setup{s3: true})
	// In a mount namespace of its own, each worker gets a disk of 256 KiB: one full already, one that soon is.
	for _, taken := range []string{"256K", "0"} {
		cache := t.TempDir()
		script := `mount -t tmpfs -o size=256k none "$0" && head -c ` + taken + ` /dev/zero >"$0/other" && exec "$@"`
		args := []string{"--map-root-user", "--mount", "sh", "-c", script, cache, szsweep(t)}
		l.enrol(rig.Start(t, l.env, unshare, append(args, l.workerArgs("--cache", cache)...)...))
	}
	l.awaitWorkers(2)
	l.run("submit", l.sweep.file)
	l.finish(nil)
	for _, w := range l.workers {
		var size int64
		for _, key := range computed(w.Output()) {
			if info, err := os.Stat(fileOf(l.storeDir, key)); err == nil && strings.HasPrefix(key, "blocks/") {
				size += info.Size()
			}
		}
		if size <= 256<<10 {
			t.Errorf("a worker made only %d bytes of blocks, which its disk could hold", size)
		}
	}
}
