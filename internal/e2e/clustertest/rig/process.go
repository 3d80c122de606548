package rig

import (
	"bytes"
	"net"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
)

// Process is a program that a test started.
type Process struct {
	cmd    *exec.Cmd
	exited chan struct{}

	mu     sync.Mutex
	output bytes.Buffer
}

// Start starts a program with env as its whole environment, besides PATH. It is killed when the test ends, and the
// end of its output is shown if the test failed.
func Start(t testing.TB, env []string, program string, args ...string) *Process {
	t.Helper()
	p := &Process{cmd: exec.Command(program, args...), exited: make(chan struct{})}
	p.cmd.Env = append([]string{"PATH=" + os.Getenv("PATH")}, env...)
	p.cmd.Dir = t.TempDir()
	p.cmd.Stdout, p.cmd.Stderr = p, p
	Must(t, p.cmd.Start())
	go func() {
		_ = p.cmd.Wait() // Wait reports the exit status
		close(p.exited)
	}()
	t.Cleanup(func() {
		p.Kill()
		if t.Failed() {
			lines := strings.Split(p.Output(), "\n")
			t.Logf("%v:\n%s", p.cmd.Args, strings.Join(lines[max(0, len(lines)-12):], "\n"))
		}
	})
	return p
}

func (p *Process) Write(data []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.Write(data)
}

// Output returns what the process has written to standard output and standard error.
func (p *Process) Output() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.String()
}

// ID returns the process's id.
func (p *Process) ID() int { return p.cmd.Process.Pid }

// Signal sends a signal, unless the process has ended.
func (p *Process) Signal(signal os.Signal) { _ = p.cmd.Process.Signal(signal) }

// Kill kills the process and waits for its end.
func (p *Process) Kill() {
	p.Signal(os.Kill)
	<-p.exited
}

// Exited reports whether the process has ended.
func (p *Process) Exited() bool {
	select {
	case <-p.exited:
		return true
	default:
		return false
	}
}

// Wait waits for the process to end, and returns its exit status.
func (p *Process) Wait(t testing.TB) int {
	t.Helper()
	Await(t, "the process has ended", p.Exited)
	return p.cmd.ProcessState.ExitCode()
}

// AwaitListening waits until the process accepts connections at address.
func (p *Process) AwaitListening(t testing.TB, address string) {
	t.Helper()
	Await(t, address+" is listening", func() bool {
		if p.Exited() {
			t.Fatalf("%s ended before it listened on %s", p.cmd.Path, address)
		}
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
}
