package pluginhost

import (
	"bufio"
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"
	"time"
)

// launcher runs a plugin under a keeper, as go-plugin's runner.Runner. go-plugin is shown the handshake alone;
// all else that the plugin prints, before or after it, goes to output.
type launcher struct {
	path   string
	home   string
	output *output
	cmd    *exec.Cmd

	// The keeper reads watched, and ends the plugin when lifeline closes, as it does if this process dies.
	watched, lifeline *os.File
	handshake         *io.PipeReader
	greeted           atomic.Bool
	ended             chan struct{}
}

func newLauncher(path string) (*launcher, error) {
	self, err := ownProgram()
	if err != nil {
		return nil, err
	}
	l := &launcher{path: path, output: new(output), cmd: &exec.Cmd{Path: self}, ended: make(chan struct{})}
	if l.home, err = os.MkdirTemp("", "szsweep-plugin"); err != nil {
		return nil, err
	}
	if l.watched, l.lifeline, err = os.Pipe(); err != nil {
		_ = os.Remove(l.home)
		return nil, err
	}
	hideEnvironment()
	return l, nil
}

func (l *launcher) prepare(protocolEnv []string, socketDir string) {
	l.cmd.Args = []string{keeperName, l.path, l.home, socketDir}
	l.cmd.Env = append(environment(l.home), protocolEnv...)
	l.cmd.Dir, l.cmd.Stdin = l.home, l.watched
	l.cmd.SysProcAttr = keeperAttributes()
}

func (l *launcher) Start(context.Context) error {
	printed, printer, err := os.Pipe()
	if err != nil {
		return err
	}
	defer printer.Close()
	l.cmd.Stdout, l.cmd.Stderr = printer, printer
	if err := l.cmd.Start(); err != nil {
		_ = printed.Close()
		return err
	}
	var greet *io.PipeWriter
	l.handshake, greet = io.Pipe()
	go func() {
		_ = l.cmd.Wait()                                         // the keeper prints how the plugin ended
		_ = printed.SetReadDeadline(time.Now().Add(time.Second)) // in case a stray process holds the pipe
	}()
	go func() {
		defer close(l.ended)
		defer greet.Close()
		defer printed.Close()
		l.relay(bufio.NewReader(printed), greet)
	}()
	return nil
}

func (l *launcher) relay(printed *bufio.Reader, greet io.Writer) {
	handshake := regexp.MustCompile(`\d\|\d+\|(unix|tcp)\|.*\n$`)
	for {
		line, err := printed.ReadSlice('\n')
		if found := handshake.Find(line); found != nil {
			l.greeted.Store(true)
			_, _ = greet.Write(found)
			break
		}
		_, _ = l.output.Write(line)
		if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return
		}
	}
	_, _ = io.Copy(l.output, printed)
}

func (l *launcher) started() bool { return l.cmd.Process != nil }

func (l *launcher) alive() bool {
	select {
	case <-l.ended:
		return false
	default:
		return true
	}
}

// cut tells the keeper to end the plugin.
func (l *launcher) cut() { _ = l.lifeline.Close() }

// end ends the plugin, waits for the last of its output, and removes its folder.
func (l *launcher) end() {
	l.cut()
	if l.started() {
		<-l.ended
	}
	_ = l.watched.Close()
	_ = os.RemoveAll(l.home)
}

func (l *launcher) Kill(context.Context) error { l.cut(); return nil }
func (l *launcher) Wait(context.Context) error { <-l.ended; return nil }

func (l *launcher) ID() string {
	if !l.started() {
		return ""
	}
	return strconv.Itoa(l.cmd.Process.Pid)
}

func (l *launcher) Name() string                    { return l.path }
func (l *launcher) Diagnose(context.Context) string { return "" }
func (l *launcher) Stdout() io.ReadCloser           { return l.handshake }
func (l *launcher) Stderr() io.ReadCloser           { return io.NopCloser(strings.NewReader("")) }

func (l *launcher) PluginToHost(network, address string) (string, string, error) {
	return network, address, nil
}

func (l *launcher) HostToPlugin(network, address string) (string, string, error) {
	return network, address, nil
}
