//go:build slow

package clustertest

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/szsweep/szsweep/internal/e2e/clustertest/rig"
	"github.com/szsweep/szsweep/internal/lib/testenv"
)

// slurm is a real Slurm cluster of two nodes, with a network of its own.
type slurm struct {
	daemons *rig.Process
	env     []string
}

func needRoot(t *testing.T) {
	t.Helper()
	if os.Geteuid() != 0 {
		testenv.Missing(t, "this test needs root")
	}
}

func startSlurm(t *testing.T) *slurm {
	needRoot(t)
	for _, program := range []string{"munged", "slurmctld", "slurmd", "sbatch", "ip", "nsenter"} {
		testenv.Tool(t, program)
	}
	script, err := filepath.Abs(filepath.Join("testdata", "slurm.sh"))
	rig.Must(t, err)
	dir := t.TempDir()
	isolated := []string{"--net", "--pid", "--mount-proc", "--kill-child", "bash", script, dir}
	s := &slurm{
		daemons: rig.Start(t, nil, testenv.Tool(t, "unshare"), isolated...),
		env: []string{"SLURM_CONF=" + filepath.Join(dir, "slurm.conf"),
			"PATH=" + filepath.Dir(szsweep(t)) + ":" + os.Getenv("PATH")},
	}
	rig.Await(t, "both nodes are idle", func() bool {
		if time.Sleep(pollPause); s.daemons.Exited() {
			t.Fatal("Slurm did not start")
		}
		// Once the script has started munge, the process is in the cluster's network.
		if _, err := os.Stat(filepath.Join(dir, "munge.socket")); err != nil {
			return false
		}
		out, _ := s.try(dir, "sinfo", "--noheader", "--format", "%D %t") // It fails until the controller is up.
		return out == "2 idle"
	})
	return s
}

// try runs a command in the cluster's network.
func (s *slurm) try(dir string, command ...string) (string, error) {
	cmd := exec.Command("nsenter", append([]string{"--net", "--target", strconv.Itoa(s.daemons.ID())}, command...)...)
	cmd.Dir, cmd.Env = dir, s.env
	out, err := output(cmd)
	return strings.TrimSpace(string(out)), err
}

// project is a user's folder, from which jobs are submitted.
type project struct {
	*slurm
	t   *testing.T
	dir string
}

func (p project) run(command ...string) string {
	p.t.Helper()
	out, err := p.try(p.dir, command...)
	rig.Must(p.t, err)
	return out
}

// sbatch submits the script, with its own arguments, and returns the job's id.
func (p project) sbatch(options string, args ...string) string {
	p.t.Helper()
	script := deployed(p.t, "slurm", "sweep.sbatch")
	id := p.run(slices.Concat([]string{"sbatch", "--parsable"}, strings.Fields(options), []string{script}, args)...)
	p.t.Cleanup(func() {
		if p.t.Failed() {
			lines := slices.DeleteFunc(strings.Split(p.log(id), "\n"), madeInLog.MatchString)
			p.t.Logf("job %s:\n%s", id, strings.Join(lines[max(0, len(lines)-30):], "\n"))
			p.run("scancel", id)
		}
	})
	return id
}

func (p project) log(id string) string {
	text, _ := os.ReadFile(filepath.Join(p.dir, "slurm-"+id+".out")) // There is none before the job starts.
	return string(text)
}

// await returns the first state of a job that is not one of those given.
func (p project) await(id string, passing ...string) (state string) {
	p.t.Helper()
	rig.Await(p.t, "job "+id+" is past "+strings.Join(passing, ", "), func() bool {
		time.Sleep(pollPause)
		state = p.run("squeue", "--noheader", "--states", "all", "--format", "%T", "--jobs", id)
		return !slices.Contains(passing, state)
	})
	return state
}

// wantEnd waits for a job's end, and checks its state and what its output says.
func (p project) wantEnd(id, want string, texts ...string) {
	p.t.Helper()
	if state := p.await(id, "PENDING", "CONFIGURING", "RUNNING", "COMPLETING"); state != want {
		p.t.Fatalf("job %s is %s, want %s", id, state, want)
	}
	for _, text := range texts {
		if !strings.Contains(p.log(id), text) {
			p.t.Errorf("the output of job %s lacks %q", id, text)
		}
	}
}

var madeInLog = regexp.MustCompile(`msg=computed.* key=(\S+)`)

// made returns the keys of the objects that a job's workers have logged.
func (p project) made(id string) (keys []string) {
	for _, match := range madeInLog.FindAllStringSubmatch(p.log(id), -1) {
		keys = append(keys, match[1])
	}
	return keys
}

func (p project) awaitWork(id string) {
	p.t.Helper()
	rig.Await(p.t, "the sweep is under way", func() bool { return len(p.made(id)) >= 20 })
}

func (p project) state(name string) string {
	p.t.Helper()
	var s status
	rig.Must(p.t, json.Unmarshal([]byte(p.run("szsweep", "status", name, "--format", "json")), &s))
	return s.Sweeps[0].State
}

func (p project) wantAnswerOf(r *reference) {
	p.t.Helper()
	if p.run("szsweep", "leaderboard", r.name, "--format", "csv") != strings.TrimSpace(string(r.exports["csv"])) {
		p.t.Error("the leaderboard differs from the local run's")
	}
}

// write writes a small sweep of the simulated clips, and returns its file.
func (p project) write(name, space string) string {
	text := "data: " + filepath.Join(scratch, "clips") + "\ntargets: [seizure]\nspace: " + space + "\n"
	rig.Must(p.t, os.WriteFile(filepath.Join(p.dir, name+".yaml"), []byte(text), 0o600))
	return name + ".yaml"
}

// oneSlot makes a job slow enough to be caught at work.
const oneSlot = "--ntasks=1 --cpus-per-task=1"

func TestSlurm(t *testing.T) {
	t.Parallel()
	cluster, sweep := startSlurm(t), simulated(t)
	for name, test := range map[string]func(project, *reference){
		"two jobs in one folder": twoJobsInOneFolder, "requeued": requeuedJob, "cancelled": cancelledJob,
		"workers that cannot start": workersThatCannotStart, "plugins": jobWithPlugins,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(project{cluster, t, t.TempDir()}, sweep)
		})
	}
}

func twoJobsInOneFolder(p project, sweep *reference) {
	first := p.sbatch("--ntasks=8 --cpus-per-task=16", sweep.file) // This is the command of the docs, and takes both nodes.
	p.awaitWork(first)
	// With its workers stopped, the first job stays in the middle of its sweep for as long as the others take.
	p.run("scancel", "--signal=STOP", first)
	typo := p.sbatch(oneSlot, p.write("typo", "{features: se, clasifier: logistic}"))
	other := p.sbatch(oneSlot, p.write("other", "{features: line_length, classifier: logistic}"))
	same := p.sbatch(oneSlot, sweep.file)
	p.wantEnd(typo, "FAILED", `did you mean "classifier"`)
	p.wantEnd(same, "FAILED", "another job or run is at work")
	p.wantEnd(other, "COMPLETED")
	if state := p.state(sweep.name); state != "running" || len(p.made(typo))+len(p.made(same)) > 0 {
		p.t.Errorf("the first job's sweep is %s, or another job worked on it", state)
	}
	p.run("scancel", "--signal=CONT", first)
	p.wantEnd(first, "COMPLETED")
	p.wantAnswerOf(sweep)
	if workers := strings.Count(p.log(first), "worker ready"); workers != 8 || p.state("other") != "done" {
		p.t.Errorf("%d workers started, and the other sweep is %s", workers, p.state("other"))
	}
}

func requeuedJob(p project, sweep *reference) {
	id := p.sbatch(oneSlot, sweep.file)
	p.awaitWork(id)
	p.run("scontrol", "requeue", id)
	p.await(id, "RUNNING", "COMPLETING")
	if state := p.state(sweep.name); state != "interrupted" {
		p.t.Fatalf("between the job's two runs the sweep is %s", state)
	}
	p.run("scontrol", "update", "JobId="+id, "StartTime=now") // Slurm would hold the job for two minutes.
	p.wantEnd(id, "COMPLETED", "Uploaded 0 of")
	p.wantAnswerOf(sweep)
	made := slices.Sorted(slices.Values(p.made(id)))
	if distinct := len(slices.Compact(slices.Clone(made))); distinct != len(made) {
		p.t.Errorf("%d objects were computed again", len(made)-distinct)
	}
}

func cancelledJob(p project, sweep *reference) {
	id := p.sbatch(oneSlot, sweep.file)
	p.awaitWork(id)
	p.run("scancel", id)
	p.wantEnd(id, "CANCELLED", "its results so far are kept")
	next := p.sbatch(oneSlot, p.write("other", "{features: line_length, classifier: logistic}"))
	p.wantEnd(next, "COMPLETED")
	if state := p.state(sweep.name); state != "interrupted" || strings.Contains(p.log(next), "sweep="+sweep.name) {
		p.t.Errorf("after the next job the cancelled sweep is %s, or that job resumed it", state)
	}
}

func workersThatCannotStart(p project, _ *reference) {
	file := p.write("s", "{features: se, classifier: logistic}")
	const ended = "no worker is left"
	p.wantEnd(p.sbatch(oneSlot, file, "--scratch", "/dev/null/scratch"), "FAILED", "--scratch /dev/null/scratch", ended)
	p.wantEnd(p.sbatch(oneSlot+" --export=ALL,SLURM_MPI_TYPE=unheard", file), "FAILED", "srun: error", ended)
	p.wantEnd(p.sbatch(oneSlot, file, "--store", "/dev/null/store"), "FAILED", "cannot make the store")
}

func jobWithPlugins(p project, _ *reference) {
	plugin, err := static(filepath.Join("slurm-plugins", "szsweep-centroid"), "./examples/plugin")
	rig.Must(p.t, err)
	file := p.write("s", "{features: se, classifier: centroid}")
	// The prolog of this job's tasks hides the plugins from its workers.
	prolog := filepath.Join(p.dir, "prolog")
	rig.Must(p.t, os.WriteFile(prolog, []byte("#!/bin/sh\necho unset SZSWEEP_PLUGINS\n"), 0o700))
	hidden := p.sbatch(oneSlot+" --export=ALL,SLURM_TASK_PROLOG="+prolog,
		file, "--plugins="+filepath.Dir(plugin), "--give-up", "15s")
	p.wantEnd(hidden, "FAILED", "gave up waiting", "plugin missing")
	p.wantEnd(p.sbatch(oneSlot, file, "--plugins", filepath.Dir(plugin)), "COMPLETED", "plugins=1", " 0 failed")
}
