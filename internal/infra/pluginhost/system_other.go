//go:build !linux

package pluginhost

import (
	"os"
	"syscall"
)

func ownProgram() (string, error)            { return os.Executable() }
func pluginAttributes() *syscall.SysProcAttr { return keeperAttributes() }

// These guards exist only on Linux.
func hideEnvironment() {}
func adoptOrphans()    {}
func killOrphans()     {}
