package pluginhost

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"syscall"
)

// The keeper is a second copy of this program that stands between a worker and a plugin. A killed worker can clean up
// nothing, but its end closes the keeper's standard input; the keeper then kills the plugin with all that it started,
// and removes their files. Running from init lets any program that imports this package be the keeper.
const keeperName = "szsweep: plugin keeper"

func init() {
	if len(os.Args) == 4 && os.Args[0] == keeperName {
		keep(os.Args[1], os.Args[2:])
		os.Exit(0)
	}
}

func keep(path string, folders []string) {
	defer func() {
		for _, folder := range folders {
			_ = os.RemoveAll(folder)
		}
	}()
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, syscall.SIGTERM, syscall.SIGINT, syscall.SIGHUP, syscall.SIGPIPE)
	adoptOrphans()
	plugin := &exec.Cmd{Path: path, Stdout: os.Stdout, Stderr: os.Stderr, SysProcAttr: pluginAttributes()}
	if err := plugin.Start(); err != nil {
		fmt.Printf("%v (is it built for this machine, and does its #! line name a program that exists?)\n", err)
		return
	}
	exited, orphaned := make(chan struct{}), make(chan struct{})
	go func() {
		_ = plugin.Wait() // ProcessState tells how it ended
		close(exited)
	}()
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		close(orphaned)
	}()
	select {
	case <-exited:
		fmt.Printf("[%s]\n", plugin.ProcessState)
	case <-orphaned:
	case <-signals:
	}
	killGroup(plugin.Process)
	<-exited
	killOrphans()
}
