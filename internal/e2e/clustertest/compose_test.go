//go:build slow

package clustertest

import (
	"crypto/rand"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/szsweep/szsweep/internal/e2e/clustertest/rig"
	"github.com/szsweep/szsweep/internal/lib/testenv"
)

// stack is deploy/compose, run with images that are built here from Go binaries, so that nothing is pulled.
type stack struct {
	client
	project  string
	override string // a second Compose file
	settings []string
}

func docker(t *testing.T, args ...string) string {
	t.Helper()
	out, err := output(exec.Command(testenv.Tool(t, "docker"), args...))
	rig.Must(t, err)
	return strings.TrimSpace(string(out))
}

// logs returns all that a container has written.
func logs(t *testing.T, container string) string {
	t.Helper()
	out, err := exec.Command("docker", "logs", container).CombinedOutput()
	rig.Must(t, err)
	return string(out)
}

// image builds an image that lasts until the test ends, from a Dockerfile whose context has the files given by their
// place in it.
func image(t *testing.T, name, dockerfile string, content map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for _, empty := range []string{"empty", "tmp"} {
		rig.Must(t, os.MkdirAll(filepath.Join(dir, "root", "out", empty), 0o755))
	}
	rig.Must(t, os.WriteFile(filepath.Join(dir, "Dockerfile"), []byte(dockerfile), 0o600))
	for place, source := range content {
		data, err := os.ReadFile(source)
		rig.Must(t, err)
		rig.Must(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, "root", place)), 0o755))
		rig.Must(t, os.WriteFile(filepath.Join(dir, "root", place), data, 0o755))
	}
	docker(t, "build", "--quiet", "--network", "none", "--tag", name, dir)
	t.Cleanup(func() { docker(t, "rmi", name) })
	return name
}

// serverImage holds a program as its entry point, and the libraries that it links.
func serverImage(t *testing.T, name, program string) string {
	content := map[string]string{"server": program}
	libraries, _ := exec.Command("ldd", program).Output() // fails for a static program
	for _, library := range regexp.MustCompile(`/\S+`).FindAllString(string(libraries), -1) {
		content[library] = library
	}
	return image(t, name, "FROM scratch\nCOPY root /\nENTRYPOINT [\"/server\"]\n", content)
}

// shippedImage is the last stage of a Dockerfile in deploy/, after a stage that holds what the first would build.
func shippedImage(t *testing.T, name, dockerfile string, built map[string]string) string {
	text, err := os.ReadFile(deployed(t, dockerfile))
	rig.Must(t, err)
	last := string(text[strings.LastIndex(string(text), "\nFROM "):])
	return image(t, name, "FROM scratch AS build\nCOPY root /\n"+last, built)
}

func newStack(t *testing.T) *stack {
	if _, err := output(exec.Command(testenv.Tool(t, "docker"), "info")); err != nil {
		testenv.Missing(t, "this test needs a Docker engine: %v", err)
	}
	address := rig.FreeAddress(t)
	_, port, _ := net.SplitHostPort(address)
	// The name of a container that is down is then not looked up beyond the stack.
	override := filepath.Join(t.TempDir(), "override.yaml")
	rig.Must(t, os.WriteFile(override, []byte("services: {coordinator: {dns: 127.0.0.1}, worker: {dns: 127.0.0.1}, s3: {dns: 127.0.0.1}}"), 0o600))
	return &stack{
		override: override,
		client:   client{t: t, url: "http://" + address, env: []string{"SZSWEEP_TOKEN=" + token}},
		project:  "szsweeptest" + strings.ToLower(rand.Text()[:8]),
		settings: []string{"SZSWEEP_TOKEN=" + token, "S3_SECRET=" + rig.SecretKey, "API_PORT=" + port},
	}
}

func (s *stack) compose(args ...string) string {
	s.t.Helper()
	argv := []string{"docker", "compose"}
	if exec.Command("docker", "compose", "version").Run() != nil {
		argv = []string{testenv.Tool(s.t, "docker-compose")}
	}
	argv = slices.Concat(argv, []string{"--project-name", s.project, "--file", "compose.yaml", "--file", s.override}, args)
	cmd := exec.Command(argv[0], argv[1:]...)
	cmd.Dir, cmd.Env = filepath.Join(root, "deploy", "compose"), append(os.Environ(), s.settings...)
	out, err := output(cmd)
	rig.Must(s.t, err)
	return string(out)
}

// up starts the stack with the S3 server that it ships with, or else with versitygw.
func (s *stack) up(asShipped bool) {
	t := s.t
	if asShipped {
		built := map[string]string{"out/minio": testenv.Tool(t, "minio")}
		s.settings = append(s.settings, "S3_IMAGE="+shippedImage(t, s.project+"-s3", "compose/minio.Dockerfile", built))
	} else {
		s.settings = append(s.settings, "S3_SERVER=versitygw",
			"S3_IMAGE="+serverImage(t, s.project+"-s3", testenv.Tool(t, "versitygw")))
	}
	authorities, _ := rig.Certificate(t)
	built := map[string]string{"out/szsweep": szsweep(t), "out/ca-certificates.crt": authorities}
	s.settings = append(s.settings, "NATS_IMAGE="+serverImage(t, s.project+"-nats", natsServer(t)),
		"SZSWEEP_IMAGE="+shippedImage(t, s.project+"-szsweep", "Dockerfile", built))
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(s.compose("logs", "--no-color", "--tail", "12"))
		}
		s.compose("down", "--volumes", "--timeout", "2")
	})
	s.compose("up", "--detach", "--scale", "worker=3")
	s.awaitAnswer()
	s.awaitWorkers(3)
}

func (s *stack) containers(service ...string) []string {
	return strings.Fields(s.compose(append([]string{"ps", "--quiet"}, service...)...))
}

const dogSweep = `name: dog1
subjects: [Dog_1]
targets: [seizure, early]
space:
  features: [var: {lag: 2}, se, plv, stack: [var: {lag: 2}, se, plv]]
  classifier: [random_forest: {trees: [30, 100, 300]}]
data: `

func TestComposeCompletesDog1(t *testing.T) {
	t.Parallel()
	data, err := filepath.Abs(testenv.Data(t, "kaggle-detection"))
	rig.Must(t, err)
	s := newStack(t)
	file := filepath.Join(t.TempDir(), "dog1.yaml")
	rig.Must(t, os.WriteFile(file, []byte(dogSweep+data), 0o600))
	dog, err := runLocally(file)
	rig.Must(t, err)

	s.up(true)
	if server := docker(t, "inspect", "--format", "{{.Path}}", s.containers("s3")[0]); server != "/minio" {
		t.Errorf("the S3 server is %s", server)
	}
	s.run("submit", file)
	s.wantAnswerOf(dog)
	for _, w := range s.status().Workers {
		if w.Done == 0 {
			t.Errorf("the worker on %s did nothing", w.Host)
		}
	}
	for _, container := range s.containers() {
		written := docker(t, "inspect", "--format", "{{.Path}} {{.Args}}", container) + logs(t, container)
		wantNoSecret(t, "a container's command or log", []byte(written))
	}
	for _, container := range s.containers("coordinator", "worker") {
		if user := docker(t, "inspect", "--format", "{{.Config.User}}", container); user != "65532:65532" {
			t.Errorf("szsweep runs as %q", user)
		}
	}
	if log := logs(t, s.containers("worker")[0]); !strings.Contains(log, "scratch=/var/lib/szsweep/") {
		t.Errorf("a worker's matrices do not go to its volume:\n%.1000s", log)
	}
	coordinator := s.containers("coordinator")[0]
	rig.Await(t, "the coordinator's health check passes", func() bool {
		time.Sleep(pollPause)
		return docker(t, "inspect", "--format", "{{.State.Health.Status}}", coordinator) == "healthy"
	})
}

func TestWorkerContainerCutOff(t *testing.T) {
	t.Parallel()
	s, sweep := newStack(t), simulated(t)
	s.up(false)
	workers, network, coordinator := s.containers("worker"), s.project+"_default", s.containers("coordinator")[0]
	// Docker takes long to cut a container off, so the sweep stands still meanwhile.
	docker(t, append([]string{"pause"}, workers[1:]...)...)
	rig.Await(t, "two workers are silent", func() bool {
		time.Sleep(pollPause)
		return strings.Count(string(s.run("status")), "silent") == 2
	})
	s.run("submit", sweep.file)
	rig.Await(t, "the sweep is under way", func() bool { return strings.Contains(logs(t, workers[0]), "computed") })
	docker(t, "pause", workers[0])
	docker(t, "network", "disconnect", network, workers[0])
	docker(t, append([]string{"unpause"}, workers...)...)

	s.wantAnswerOf(sweep)
	if log := logs(t, coordinator); !regexp.MustCompile(`worker is lost.* tasks=[1-9]`).MatchString(log) {
		t.Errorf("the worker held no task when it was cut off:\n%s", log)
	}
	docker(t, "network", "connect", network, workers[0])
	s.awaitWorkers(3)

	made := map[string]bool{}
	for _, worker := range workers {
		for _, match := range regexp.MustCompile(`computed.* key=(\S+)`).FindAllStringSubmatch(logs(t, worker), -1) {
			if made[match[1]] {
				t.Errorf("%s was computed again", match[1])
			}
			made[match[1]] = true
		}
	}
	if len(made) < sweep.objects-1 { // the answer to one upload may have been cut off
		t.Errorf("%d objects are logged; the local run made %d", len(made), sweep.objects)
	}
}
