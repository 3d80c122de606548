//go:build slow

package clustertest

import (
	"net/http"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/szsweep/szsweep/internal/e2e/clustertest/rig"
)

func TestAMistypedStoreIsNotMade(t *testing.T) {
	l := newLab(t, setup{s3: true})
	unmounted := t.TempDir()
	for _, store := range []string{"s3://lba/sweeps", "s3://lab/sweep", unmounted, filepath.Join(unmounted, "store")} {
		l.wantRefusal(l.env, "there is no store", l.workerArgs("--store", store)...)
		for _, command := range []string{"doctor", "status"} {
			args := slices.Concat([]string{command}, l.storeFlags, []string{"--store", store})
			l.wantRefusal(l.env, "there is no store", args...)
		}
	}
	for _, pattern := range []string{unmounted + "/*", l.s3.Dir + "/lba", l.s3.Dir + "/lab/sweep"} {
		if made, err := filepath.Glob(pattern); err != nil || len(made) > 0 {
			t.Errorf("%q were made: %v", made, err)
		}
	}
}

func TestAWorkerWaitsForTheCoordinatorToMakeTheStore(t *testing.T) {
	t.Parallel()
	l := &lab{client: client{t: t, env: []string{"SZSWEEP_TOKEN=" + token}},
		apiAddress: rig.FreeAddress(t), natsAddress: rig.FreeAddress(t), home: t.TempDir()}
	l.url, l.natsFlags = l.apiAddress, []string{"--nats", "nats://" + l.natsAddress}
	l.storeFlags = []string{"--store", filepath.Join(t.TempDir(), "store")}
	l.startNATS()
	l.awaitLog(l.startWorker(), "waiting for the store.*there is no store")
	l.startCoordinator()
	l.awaitWorkers(1)
}

func TestAnUploadOutlastsARefusal(t *testing.T) {
	l := newLab(t, setup{s3: true, proxied: true})
	l.proxy.Refuse(http.StatusBadRequest, "ExpiredToken")
	submit := rig.Start(t, l.env, szsweep(t), "submit", l.sweep.file, "--coordinator", l.url)
	l.awaitLog(submit, "ExpiredToken.*trying again")
	l.proxy.Allow()
	if code := submit.Wait(t); code != 0 || l.status().Sweeps[0].State != "running" {
		t.Errorf("submit exits with %d", code)
	}
}

func TestAnErrorThatCannotPassEndsTheSweep(t *testing.T) {
	l := newLab(t, setup{s3: true, proxied: true})
	l.storeFlags = append(l.storeFlags, "--s3-endpoint", l.s3.Endpoint)
	l.coordinator.Kill()
	l.startCoordinator()
	l.run("submit", l.sweep.file)
	l.startWorker("--s3-endpoint", l.proxy.URL)
	l.reach(0.05)
	l.proxy.Refuse(http.StatusBadRequest, "AuthorizationHeaderMalformed")
	rig.Await(t, "the sweep has ended", func() bool {
		time.Sleep(pollPause)
		return l.status().Sweeps[0].State != "running"
	})
	out := string(l.run("status", l.sweep.name))
	if !strings.Contains(out, "AuthorizationHeaderMalformed") || !strings.Contains(out, "--s3-region") {
		t.Errorf("status says\n%s", out)
	}
}

func TestAWorkerKeepsItsOwnFilesOffASharedHome(t *testing.T) {
	l := newLab(t, setup{s3: true})
	home, local := forgetfulView(t, t.TempDir()), t.TempDir()
	args := slices.Concat([]string{"worker", "--home", home}, l.natsFlags, l.storeFlags)
	worker := rig.Start(t, append(l.env, "TMPDIR="+local), szsweep(t), args...)
	l.awaitLog(worker, "worker ready.*scratch="+regexp.QuoteMeta(local))
	if caches, _ := filepath.Glob(local + "/szsweep-*/cache"); len(caches) != 1 {
		t.Errorf("the cache is not in %s", local)
	}
}
