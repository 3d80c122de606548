package pluginhost_test

import (
	"bufio"
	"errors"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"
)

func running(pid string) bool {
	status, err := os.ReadFile("/proc/" + pid + "/status")
	return err == nil && !strings.Contains(string(status), "State:\tZ")
}

func TestNothingOutlivesAKilledWorker(t *testing.T) {
	self, _ := os.Executable()
	scratch := t.TempDir()
	worker := &exec.Cmd{
		Path: self, Args: []string{"worker", probePath(t), "spawn"}, Env: []string{"TMPDIR=" + scratch},
		Stderr: os.Stderr, SysProcAttr: &syscall.SysProcAttr{Setpgid: true},
	}
	out, err := worker.StdoutPipe()
	if err := errors.Join(err, worker.Start()); err != nil {
		t.Fatal(err)
	}
	line, _ := bufio.NewReader(out).ReadString('\n')
	// The plugin, its keeper, its child, and a child that left its process group.
	pids := strings.Fields(line)
	alive := func() (n int) {
		for _, pid := range pids {
			if running(pid) {
				n++
			}
		}
		return n
	}
	before := alive()
	_ = syscall.Kill(-worker.Process.Pid, syscall.SIGKILL)
	_ = worker.Wait()
	for deadline := time.Now().Add(20 * time.Second); alive() > 0 && time.Now().Before(deadline); {
		time.Sleep(5 * time.Millisecond)
	}
	left, _ := os.ReadDir(scratch)
	if before != 4 || alive() != 0 || len(left) != 0 {
		t.Errorf("of the processes %v, %d ran before the kill and %d after; files left: %v", pids, before, alive(), left)
	}
}
