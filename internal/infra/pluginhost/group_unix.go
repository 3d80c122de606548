//go:build unix

package pluginhost

import (
	"os"
	"syscall"
)

// keeperAttributes takes the keeper out of the worker's process group, so that it outlives a signal to the group.
func keeperAttributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }

func killGroup(leader *os.Process) {
	_ = syscall.Kill(-leader.Pid, syscall.SIGKILL)
	_ = leader.Kill()
}
