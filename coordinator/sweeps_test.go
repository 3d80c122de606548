package coordinator

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/szsweep/szsweep/internal/e2e/clustertest/rig"
	"github.com/szsweep/szsweep/internal/engine/archive/history"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/digest"
)

func (n *node) wantState(name, state string) {
	n.t.Helper()
	if h, err := n.archive.Head(n.t.Context(), name); err != nil || h.State != state {
		n.t.Fatalf("sweep %s is %s, want %s: %v", name, h.State, state, err)
	}
}

func TestAPanicFailsOnlyItsOwnSweep(t *testing.T) {
	dir := t.TempDir()
	broken, _ := simulatedStudy(t, "broken", 1, logistic)
	broken.Targets = nil // No study is like this, so the search divides by zero.
	sound, samples := simulatedStudy(t, "sound", 1, logistic)
	n := newNode(t, dir, Config{})
	n.work(dir, samples)
	rig.Must(t, n.Submit(t.Context(), broken, ""))
	wantText(t, n.outcome("broken").Error, "internal error")
	n.wantState("broken", api.Stopped)
	n.complete(sound)
}

func TestNoStoredSweepKeepsACoordinatorFromStarting(t *testing.T) {
	dir := t.TempDir()
	first := newNode(t, dir, Config{Service: true})
	sound, samples := simulatedStudy(t, "sound", 1, logistic)
	unreadable, _ := simulatedStudy(t, "unreadable", 1, logistic)
	unreadable.Source = []byte("space: {classifier: of a later release}")
	rig.Must(t, first.Submit(t.Context(), sound, ""))
	rig.Must(t, first.Submit(t.Context(), unreadable, ""))
	rig.Must(t, first.archive.SetHead(t.Context(), history.Head{Name: "lost", State: api.Running, Revision: digest.Of(1)}))
	rig.Must(t, first.archive.Store.Put(t.Context(), "sweeps/"+digest.Of("garbled").String(), []byte("not JSON")))
	first.Close()

	second := newNode(t, dir, Config{Service: true})
	second.work(dir, samples)
	for _, name := range []string{"unreadable", "lost"} {
		wantText(t, second.outcome(name).Error, "cannot be resumed")
		second.wantState(name, api.Stopped)
	}
	second.outcome("sound")
	second.wantState("sound", api.Done)
}

func TestJobsThatShareAStoreKeepToTheirOwnSweeps(t *testing.T) {
	dir := t.TempDir()
	s, samples := simulatedStudy(t, "s", 1, logistic)
	first := newNode(t, dir, Config{Service: true, Job: "1"})
	rig.Must(t, first.Submit(t.Context(), s, ""))
	for _, job := range []string{"2", "1", ""} {
		other := newNode(t, dir, Config{Service: true, Job: job})
		if live := other.Live(); len(live) > 0 {
			t.Errorf("job %q resumed a sweep that another is running", job)
		}
		for _, err := range []error{other.Submit(t.Context(), s, ""), other.Cancel(t.Context(), "s"), other.Delete(t.Context(), "s")} {
			wantText(t, err, "another job or run is at work")
		}
	}

	// The job is killed, so it records nothing.
	first.job = ""
	first.Close()
	other := newNode(t, dir, Config{Service: true, Job: "2"})
	if len(other.Live()) > 0 || len(newNode(t, dir, Config{Service: true}).Live()) > 0 {
		t.Error("the killed job's sweep was resumed by another")
	}
	requeued := newNode(t, dir, Config{Service: true, Job: "1"})
	if len(requeued.Live()) != 1 {
		t.Fatal("the requeued job did not resume its sweep")
	}

	// The job is cancelled, so its coordinator is told to stop.
	requeued.Close()
	other.wantState("s", api.Interrupted)
	other.work(dir, samples)
	other.complete(s)
}

func TestASweepThatNobodyRunsCanBeCancelled(t *testing.T) {
	dir := t.TempDir()
	s, _ := simulatedStudy(t, "s", 1, logistic)
	killed := newNode(t, dir, Config{Service: true, Job: "1"})
	rig.Must(t, killed.Submit(t.Context(), s, ""))
	killed.job = ""
	killed.Close()
	n := newNode(t, dir, Config{Service: true})
	rig.Must(t, n.Cancel(t.Context(), "s"))
	n.wantState("s", api.Cancelled)
	if live := newNode(t, dir, Config{Service: true, Job: "1"}).Live(); len(live) > 0 {
		t.Error("the cancelled sweep was resumed")
	}
}

func TestAStoreErrorThatCannotPassEndsTheSweep(t *testing.T) {
	// A file stands where the store needs a folder.
	run := func(blocked string) *node {
		dir := t.TempDir()
		s, samples := simulatedStudy(t, "s", 1, logistic)
		n := newNode(t, dir, Config{})
		rig.Must(t, os.WriteFile(filepath.Join(dir, blocked), nil, 0o600))
		n.work(dir, samples)
		rig.Must(t, n.Submit(t.Context(), s, ""))
		return n
	}
	for _, blocked := range []string{"cohorts", "scores"} {
		s := run(blocked).outcome("s")
		if wantText(t, s.Error, blocked); s.State != api.Stopped {
			t.Errorf("without %s the sweep is %s", blocked, s.State)
		}
		wantText(t, s.Error, "szsweep doctor")
	}

	n := run("outcomes")
	rig.Await(t, "the sweep has ended", func() bool { return n.Live()["s"].State == api.Stopped })
	wantText(t, n.Live()["s"].Error, "could not be stored")
	wantText(t, n.Wait(t.Context(), "s"), "outcomes")
}

// mirror shows in one folder the files of another, each only when it is as old as lag.
func mirror(from, to string, lag time.Duration) {
	_ = filepath.WalkDir(from, func(path string, e fs.DirEntry, err error) error {
		if err != nil || e.IsDir() || strings.Contains(path[len(from):], "/.") {
			return nil //nolint:nilerr // A temporary file may be gone.
		}
		if info, err := e.Info(); err == nil && time.Since(info.ModTime()) >= lag {
			name := to + path[len(from):]
			_, _ = os.MkdirAll(filepath.Dir(name), 0o700), os.Link(path, name) // The next pass tries again.
		}
		return nil
	})
}

func TestAFolderThatShowsFilesLateFailsNoTrial(t *testing.T) {
	head, compute := t.TempDir(), t.TempDir()
	s, samples := simulatedStudy(t, "s", 1, logistic)
	n := newNode(t, head, Config{})
	var mirroring sync.WaitGroup
	t.Cleanup(mirroring.Wait)
	mirroring.Go(func() {
		for ; t.Context().Err() == nil; time.Sleep(10 * time.Millisecond) {
			mirror(head, compute, 400*time.Millisecond)
			mirror(compute, head, 400*time.Millisecond)
		}
	})
	n.work(compute, samples)
	rig.Must(t, n.Submit(t.Context(), s, ""))
	rig.Await(t, "the lag is named", func() bool {
		live, running := n.Live()["s"]
		if !running {
			t.Fatalf("the sweep ended without waiting: %+v", n.outcome("s"))
		}
		return strings.Contains(strings.Join(live.Holdups, ""), "store lagging")
	})
	if outcome := n.outcome("s"); outcome.State != api.Done || len(outcome.Failures) > 0 {
		t.Errorf("the sweep is %+v", outcome)
	}
	// The held-out scores that a model file needs are read by the coordinator.
	_, err := n.Export(t.Context(), "s", api.Export{})
	rig.Must(t, err)
}
