//go:build slow

package clustertest

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/e2e/clustertest/rig"
	"github.com/szsweep/szsweep/internal/lib/testenv"
)

// account runs programs as a user who has no name and no rights.
type account struct {
	t   *testing.T
	uid string
	dir string // that every user can enter, with the program
}

func (a account) start(program string, args ...string) *rig.Process {
	as := []string{"--reuid", a.uid, "--regid", a.uid, "--clear-groups", "env", "--chdir", a.dir, program}
	return rig.Start(a.t, nil, testenv.Tool(a.t, "setpriv"), append(as, args...)...)
}

// want runs szsweep, and checks its exit status and its output.
func (a account) want(code int, text string, args ...string) {
	a.t.Helper()
	p := a.start("./szsweep", args...)
	if got := p.Wait(a.t); got != code || !strings.Contains(p.Output(), text) {
		a.t.Errorf("as user %s, %v exits with %d and not with %d and %q:\n%s", a.uid, args, got, code, text, p.Output())
	}
}

// request sends one request, and returns the first line of the answer. With hangUp it does not wait for that.
func (a account) request(method, address, path string, hangUp bool) string {
	script := `exec 3<>"/dev/tcp/${1/://}" && printf '%s %s HTTP/1.0\r\nHost: %s\r\n\r\n' "$0" "$2" "$1" >&3`
	if !hangUp {
		script += " && head -n 1 <&3"
	}
	p := a.start("bash", "-c", script, method, address, path)
	if p.Wait(a.t) != 0 {
		a.t.Fatalf("%s %s: %s", method, path, p.Output())
	}
	return p.Output()
}

func TestAnotherUserIsKeptOutOfLoopbackServices(t *testing.T) {
	t.Parallel()
	needRoot(t)
	dir, err := os.MkdirTemp("", "szsweep-users-")
	rig.Must(t, err)
	t.Cleanup(func() { rig.Must(t, os.RemoveAll(dir)) })
	program, err := os.ReadFile(szsweep(t))
	rig.Must(t, err)
	table := "subject,label,group,power\n"
	for i := range 16 {
		table += fmt.Sprintf("simulated,%s,g%d,%d\n", []string{"interictal", "ictal"}[i/2%2], i/2, 100*(i/2%2)+i)
	}
	rig.Must(t, errors.Join(os.Chmod(dir, 0o777), os.WriteFile(filepath.Join(dir, "szsweep"), program, 0o755),
		os.WriteFile(filepath.Join(dir, "t.csv"), []byte(table), 0o644),
		os.WriteFile(filepath.Join(dir, "s.yaml"), []byte("data: t.csv\nspace: {classifier: logistic}\n"), 0o644)))

	owner, stranger := account{t, "61001", dir}, account{t, "61002", dir}
	api, nats, pages, probes := rig.FreeAddress(t), rig.FreeAddress(t), rig.FreeAddress(t), rig.FreeAddress(t)
	worker := []string{"worker", "--nats", "nats://" + nats, "--store", ".szsweep/store"}
	owner.start("./szsweep", "coordinator", "--listen", api, "--nats-listen", nats).AwaitListening(t, api)
	owner.start("./szsweep", append(worker, "--listen", probes)...).AwaitListening(t, probes)
	owner.want(0, "1.000", "submit", "s.yaml", "--wait", "--coordinator", api)
	owner.start("./szsweep", "dashboard", "--listen", pages).AwaitListening(t, pages)

	const refusal = "answers only to the user who started it"
	for _, address := range []string{api, pages} {
		for _, args := range [][]string{{"status"}, {"leaderboard", "s"}, {"delete", "s"}, {"gc"}, {"submit", "s.yaml"}} {
			stranger.want(2, refusal, append(args, "--coordinator", address)...)
		}
		for range 5 {
			stranger.request(http.MethodDelete, address, "/api/sweeps/s", true)
		}
	}
	stranger.want(2, "admits only its own user", worker...)
	for _, at := range [][2]string{{api, "/"}, {pages, "/"}, {api, "/metrics"}, {probes, "/metrics"}} {
		own := owner.request(http.MethodGet, at[0], at[1], false)
		other := stranger.request(http.MethodGet, at[0], at[1], false)
		if !strings.Contains(own, "200") || !strings.Contains(other, "403") {
			t.Errorf("%s answers %q to its owner and %q to another user", at, own, other)
		}
	}
	if answer := stranger.request(http.MethodGet, api, "/healthz", false); !strings.Contains(answer, "200") {
		t.Errorf("/healthz answers %q", answer)
	}
	owner.want(0, "1.000", "leaderboard", "s", "--coordinator", pages)
	owner.want(0, "", "delete", "s", "--coordinator", pages)
}

func TestAServiceThatCannotTellUsersApartSaysSo(t *testing.T) {
	t.Parallel()
	address := rig.FreeAddress(t)
	hideSockets := []string{"--map-root-user", "--mount", "sh", "-c", `mount -t tmpfs none /proc && exec "$0" "$@"`}
	p := rig.Start(t, nil, testenv.Tool(t, "unshare"),
		append(hideSockets, szsweep(t), "coordinator", "--listen", address, "--nats-listen", "127.0.0.1:0")...)
	p.AwaitListening(t, address)
	(&client{t: t, url: address}).awaitAnswer()
	if !strings.Contains(p.Output(), "every user of this machine can read, change and delete") {
		t.Errorf("it says\n%s", p.Output())
	}
}
