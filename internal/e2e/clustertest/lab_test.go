//go:build slow

package clustertest

import (
	"bytes"
	"cmp"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/e2e/clustertest/rig"
	"github.com/szsweep/szsweep/internal/e2e/clustertest/s3proxy"
)

// setup says how a lab differs from one with an outside NATS, a folder store and a lease of three seconds.
type setup struct {
	s3, hosted, tls bool
	// proxied puts a proxy before S3, forgetful gives the coordinator a view of the store that remembers missing files,
	// and threeServers makes NATS a cluster.
	proxied, forgetful, threeServers bool
	lease, job                       string
}

// lab is a cluster of processes on loopback.
type lab struct {
	client
	setup
	sweep *reference

	s3          *rig.S3
	proxy       *s3proxy.Proxy
	nats        *rig.Process
	natsServers map[string]*rig.Process
	coordinator *rig.Process
	workers     []*rig.Process // all that were ever started
	logs        []*rig.Process // workers and coordinators

	apiAddress, natsAddress string
	home, storeDir          string
	cert, key               string
	storeFlags, natsFlags   []string
}

// newLab starts everything but workers.
func newLab(t *testing.T, s setup) *lab {
	t.Parallel()
	l := &lab{
		client: client{t: t, env: []string{"SZSWEEP_TOKEN=" + token}}, setup: s, sweep: simulated(t),
		apiAddress: rig.FreeAddress(t), natsAddress: rig.FreeAddress(t), home: t.TempDir(), storeDir: t.TempDir(),
	}
	l.url, l.natsFlags = "http://"+l.apiAddress, []string{"--nats", "nats://" + l.natsAddress}
	l.storeFlags = []string{"--store", l.storeDir}
	if s.s3 {
		l.s3 = rig.StartS3(t, s.tls)
		l.storeDir = filepath.Join(l.s3.Dir, "lab", "sweeps")
		l.storeFlags = []string{"--store", "s3://lab/sweeps", "--s3-endpoint", l.s3.Endpoint, "--s3-ca", l.s3.CAFile}
		l.env = append(l.env, "AWS_ACCESS_KEY_ID="+rig.AccessKey, "AWS_SECRET_ACCESS_KEY="+rig.SecretKey)
	}
	if s.proxied {
		l.proxy = s3proxy.Start(strings.TrimPrefix(l.s3.Endpoint, "http://"), 0)
		t.Cleanup(l.proxy.Close)
		l.storeFlags = append(l.storeFlags, "--s3-endpoint", l.proxy.URL)
	}
	if s.forgetful {
		l.storeFlags = []string{"--store", forgetfulView(t, l.storeDir)}
	}
	if s.tls {
		l.cert, l.key = rig.Certificate(t)
		l.url, l.env = "https://"+l.apiAddress, append(l.env, "SSL_CERT_FILE="+l.cert)
		l.natsFlags = append(l.natsFlags, "--nats-ca", l.cert)
	}
	if s.threeServers {
		l.startNATSCluster()
	} else if !s.hosted {
		l.startNATS()
	}
	l.startCoordinator()
	return l
}

// startNATS starts a NATS server with no data.
func (l *lab) startNATS() {
	file := filepath.Join(l.t.TempDir(), "nats.conf")
	text := "listen: \"" + l.natsAddress + "\"\nauthorization {token: \"" + token + "\"}\njetstream {store_dir: data}\n"
	rig.Must(l.t, os.WriteFile(file, []byte(text), 0o600))
	l.nats = rig.Start(l.t, nil, natsServer(l.t), "--config", file)
	l.nats.AwaitListening(l.t, l.natsAddress)
}

func (l *lab) coordinatorArgs(address, home string) []string {
	args := []string{"coordinator", "--listen", address, "--home", home, "--lease", cmp.Or(l.lease, "3s"), "--log-format", "json"}
	if l.job != "" {
		args = append(args, "--job", l.job)
	}
	if l.tls {
		args = append(args, "--tls-cert", l.cert, "--tls-key", l.key)
	}
	if l.hosted {
		return slices.Concat(args, l.storeFlags, []string{"--nats-listen", l.natsAddress})
	}
	return slices.Concat(args, l.storeFlags, l.natsFlags)
}

func (l *lab) startCoordinator() {
	l.coordinator = rig.Start(l.t, l.env, szsweep(l.t), l.coordinatorArgs(l.apiAddress, l.home)...)
	l.logs = append(l.logs, l.coordinator)
	l.coordinator.AwaitListening(l.t, l.apiAddress)
	l.awaitAnswer()
}

func (l *lab) workerArgs(flags ...string) []string {
	return slices.Concat([]string{"worker", "--slots", "1", "--log-format", "json", "--cache", l.t.TempDir()}, l.natsFlags, l.storeFlags, flags)
}

func (l *lab) startWorker(flags ...string) *rig.Process {
	return l.enrol(rig.Start(l.t, l.env, szsweep(l.t), l.workerArgs(flags...)...))
}

func (l *lab) enrol(worker *rig.Process) *rig.Process {
	l.workers, l.logs = append(l.workers, worker), append(l.logs, worker)
	return worker
}

// begin submits the sweep, and then starts n workers.
func (l *lab) begin(n int) {
	l.run("submit", l.sweep.file)
	for range n {
		l.startWorker()
	}
}

var computedLine = regexp.MustCompile(`"msg":"computed".*"key":"([^"]+)"`)

// computed returns the keys of the objects that a worker's log says it made.
func computed(log string) []string {
	var keys []string
	for _, match := range computedLine.FindAllStringSubmatch(log, -1) {
		keys = append(keys, match[1])
	}
	return keys
}

// reach waits until workers have made a share of the sweep's objects.
func (l *lab) reach(share float64) {
	l.t.Helper()
	rig.Await(l.t, "the sweep is under way", func() bool {
		made := 0
		for _, w := range l.workers {
			made += strings.Count(w.Output(), `"msg":"computed"`)
		}
		return float64(made) >= share*float64(l.sweep.objects)
	})
}

// wantUnfinished checks that a fault came in time to matter.
func (l *lab) wantUnfinished() {
	l.t.Helper()
	if len(stored(l.storeDir)) >= l.sweep.objects {
		l.t.Fatal("the sweep ended before the fault; make it longer")
	}
}

func (l *lab) awaitLog(p *rig.Process, pattern string) {
	l.t.Helper()
	re := regexp.MustCompile(pattern)
	rig.Await(l.t, "a log has "+pattern, func() bool { return re.MatchString(p.Output()) })
}

// finish checks what must hold after any fault: the local run's answer, no object made twice other than those
// that are excused, and no secret written down.
func (l *lab) finish(excused func(key string) bool) {
	l.t.Helper()
	l.wantAnswerOf(l.sweep)
	made := map[string]int{}
	for _, w := range l.workers {
		for _, key := range computed(w.Output()) {
			if made[key]++; made[key] > 1 && (excused == nil || !excused(key)) {
				l.t.Errorf("%s was computed again", key)
			}
		}
	}
	// A worker may be killed, or lose the store's answer, between storing an object and logging it.
	if n := len(stored(l.storeDir)); n != l.sweep.objects || len(made) < n-2*len(l.workers) {
		l.t.Errorf("%d objects are stored and %d are logged; the local run made %d", n, len(made), l.sweep.objects)
	}
	for _, p := range l.logs {
		wantNoSecret(l.t, "a log", []byte(p.Output()))
	}
	for _, file := range slices.Concat(files(l.t, l.storeDir), files(l.t, l.home)) {
		if content, err := os.ReadFile(file); err == nil { // a temporary file may be gone
			wantNoSecret(l.t, file, content)
		}
	}
}

func wantNoSecret(t *testing.T, name string, content []byte) {
	if bytes.Contains(content, []byte(token)) || bytes.Contains(content, []byte(rig.SecretKey)) {
		t.Errorf("%s holds a secret", name)
	}
}

func files(t *testing.T, dir string) (names []string) {
	t.Helper()
	rig.Must(t, filepath.WalkDir(dir, func(name string, e fs.DirEntry, err error) error {
		if err == nil && e.Type().IsRegular() {
			names = append(names, name)
		}
		return err
	}))
	return names
}
