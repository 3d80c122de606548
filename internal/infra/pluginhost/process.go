package pluginhost

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"time"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"
	"github.com/hashicorp/go-plugin/runner"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/szsweep/szsweep/internal/infra/pluginwire"
	"github.com/szsweep/szsweep/step"
)

const startLimit = time.Minute

// process is one running plugin. One goroutine uses it at a time.
type process struct {
	*launcher
	client *goplugin.Client
	conn   *grpc.ClientConn
	def    step.Def
	model  string // the model that it has loaded
}

// start runs the plugin at path and asks for its declaration.
func start(ctx context.Context, path string) (*process, error) {
	l, err := newLauncher(path)
	if err != nil {
		return nil, fmt.Errorf("cannot start the plugin %s: %w", path, err)
	}
	sockets := os.TempDir()
	if len(sockets) > 60 { // a socket's whole path must fit in about 100 bytes
		sockets = "/tmp"
	}
	p := &process{launcher: l}
	p.client = goplugin.NewClient(&goplugin.ClientConfig{
		HandshakeConfig:  pluginwire.Handshake,
		Plugins:          goplugin.PluginSet{pluginwire.Name: pluginwire.Plugin{}},
		AllowedProtocols: []goplugin.Protocol{goplugin.ProtocolGRPC},
		SkipHostEnv:      true,
		StartTimeout:     2 * startLimit,
		Logger:           hclog.NewNullLogger(),
		SyncStdout:       l.output,
		SyncStderr:       l.output,
		UnixSocketConfig: &goplugin.UnixSocketConfig{TempDir: sockets},
		RunnerFunc: func(_ hclog.Logger, spec *exec.Cmd, socketDir string) (runner.Runner, error) {
			l.prepare(spec.Env, socketDir)
			return l, nil
		},
	})
	ctx, cancel := context.WithTimeoutCause(ctx, startLimit, fmt.Errorf("it gave no answer in %s", startLimit))
	defer cancel()
	spare := context.AfterFunc(ctx, l.cut)
	err = p.connect(ctx)
	if !spare() {
		err = context.Cause(ctx)
	}
	if err != nil {
		return nil, p.fail(fmt.Errorf("the plugin %s did not start: %w", path, err))
	}
	return p, nil
}

func (p *process) connect(ctx context.Context) error {
	protocol, err := p.client.Client()
	if err != nil {
		if p.started() && !p.greeted.Load() {
			return errors.New("it ended without a handshake; a plugin must call the SDK's serve function")
		}
		return err
	}
	dispensed, err := protocol.Dispense(pluginwire.Name)
	if err != nil {
		return err
	}
	p.conn = dispensed.(*grpc.ClientConn)
	return p.call(ctx, "Describe", pluginwire.Empty{}, &p.def)
}

func (p *process) call(ctx context.Context, method string, request, reply any) error {
	// The deadline stays on this side, so that the plugin cannot report it first in other words.
	callCtx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, cancel)()
	err := p.conn.Invoke(callCtx, "/"+pluginwire.Service+"/"+method, request, reply, grpc.ForceCodec(pluginwire.Codec{}))
	switch s := status.Convert(err); {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case s.Code() == codes.FailedPrecondition:
		return step.Inapplicable("%s", printable(s.Message()))
	case s.Code() == codes.Unavailable:
		select { // let the keeper tell how it ended
		case <-p.ended:
		case <-time.After(2 * time.Second):
		}
		return errors.New("it crashed")
	default:
		return errors.New(printable(s.Message()))
	}
}

// inFolder runs work with a new folder, and removes it.
func (p *process) inFolder(work func(dir string) error) error {
	dir, err := os.MkdirTemp(p.home, "call")
	if err != nil {
		return unwritable(err)
	}
	defer os.RemoveAll(dir)
	return work(dir)
}

// stop ends the process and its children, and waits until they are gone.
func (p *process) stop() {
	p.end()
	p.client.Kill()
}

// fail stops the process and adds its last output to err.
func (p *process) fail(err error) error {
	p.stop()
	return fmt.Errorf("%w; its last output:\n%s", err, cmp.Or(p.output.String(), "(none)"))
}
