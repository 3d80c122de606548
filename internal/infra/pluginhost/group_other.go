//go:build !unix

package pluginhost

import (
	"os"
	"syscall"
)

func keeperAttributes() *syscall.SysProcAttr { return nil }
func killGroup(leader *os.Process)           { _ = leader.Kill() }
