package pluginhost

import (
	"bytes"
	"os"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"
)

// ownProgram stays valid when the program's file is replaced by a new release.
func ownProgram() (string, error) { return "/proc/self/exe", nil }

// hideEnvironment stops other processes of this user from reading this one's variables and memory through /proc.
func hideEnvironment() { _ = unix.Prctl(unix.PR_SET_DUMPABLE, 0, 0, 0, 0) }

// pluginAttributes also ends the plugin if the keeper itself is killed.
func pluginAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}

// adoptOrphans makes this process the parent of any descendant whose own parent ends.
func adoptOrphans() { _ = unix.Prctl(unix.PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0) }

// killOrphans kills this process's children until it has none. That reaches those that left the plugin's group.
func killOrphans() {
	for {
		if _, err := unix.Wait4(-1, nil, unix.WNOHANG, nil); err == unix.ECHILD {
			return
		}
		killed := false
		for _, pid := range children() {
			if unix.Kill(pid, unix.SIGKILL) == nil {
				_, _ = unix.Wait4(pid, nil, 0, nil)
				killed = true
			}
		}
		if !killed {
			return
		}
	}
}

func children() []int {
	entries, _ := os.ReadDir("/proc")
	mark := []byte("\nPPid:\t" + strconv.Itoa(os.Getpid()) + "\n")
	var pids []int
	for _, entry := range entries {
		if pid, err := strconv.Atoi(entry.Name()); err == nil {
			if status, _ := os.ReadFile("/proc/" + entry.Name() + "/status"); bytes.Contains(status, mark) {
				pids = append(pids, pid)
			}
		}
	}
	return pids
}
