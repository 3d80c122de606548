// Package plugin makes a szsweep plugin of a classifier written in Go.
//
// A plugin is a program whose main function calls [Serve]. Build it into a worker's plugin folder as
// szsweep-NAME, where NAME is the method's name, and try it with `szsweep plugin check`.
// The program in examples/plugin is a whole one.
package plugin

import (
	"context"
	"errors"
	"os"
	"slices"
	"sync"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/encoding"
	"google.golang.org/grpc/status"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/internal/infra/pluginwire"
	"github.com/szsweep/szsweep/step"
)

// Serve answers the worker that started this program, one call at a time, until the worker ends it.
//
// Fit is given a matrix of the training rows alone, and no Memo. A model is scored only after MarshalBinary
// and Load, perhaps in another process. An error that matches [step.ErrInapplicable] skips the trial; any other
// fails it, and is shown with the last lines that the program printed.
func Serve(method classifiers.Method) {
	encoding.RegisterCodec(pluginwire.Codec{})
	s := &server{method: method}
	// go-plugin diverts output through gRPC, where a crash would lose its last lines. Take it back.
	stdout, stderr := os.Stdout, os.Stderr
	s.restore = sync.OnceFunc(func() { os.Stdout, os.Stderr = stdout, stderr })
	goplugin.Serve(&goplugin.ServeConfig{
		HandshakeConfig: pluginwire.Handshake,
		Plugins: goplugin.PluginSet{pluginwire.Name: pluginwire.Plugin{Methods: []grpc.MethodDesc{
			handle(s, "Describe", s.describe), handle(s, "Fit", s.fit), handle(s, "Score", s.score),
		}}},
		GRPCServer: goplugin.DefaultGRPCServer,
		Logger:     hclog.New(&hclog.LoggerOptions{Level: hclog.Error, Output: stderr}),
	})
}

type server struct {
	method  classifiers.Method
	restore func()

	mu      sync.Mutex
	model   classifiers.Model
	modelID string
}

func handle[Request any](s *server, name string, answer func(context.Context, Request) (any, error)) grpc.MethodDesc {
	return grpc.MethodDesc{MethodName: name, Handler: func(_ any, ctx context.Context, decode func(any) error, _ grpc.UnaryServerInterceptor) (any, error) {
		s.restore()
		var request Request
		if err := decode(&request); err != nil {
			return nil, err
		}
		s.mu.Lock()
		defer s.mu.Unlock()
		reply, err := answer(ctx, request)
		if errors.Is(err, step.ErrInapplicable) {
			return nil, status.Error(codes.FailedPrecondition, err.Error())
		}
		return reply, err
	}}
}

func (s *server) describe(context.Context, pluginwire.Empty) (any, error) { return s.method.Def, nil }

func (s *server) fit(ctx context.Context, r pluginwire.FitRequest) (any, error) {
	training, err := r.Training()
	if err != nil {
		return nil, err
	}
	model, err := s.method.Fit(ctx, step.Step{Name: s.method.Name, Params: r.Params}, training)
	if err != nil {
		return nil, err
	}
	data, err := model.MarshalBinary()
	if err != nil {
		return nil, err
	}
	return pluginwire.Empty{}, os.WriteFile(r.Path(pluginwire.FileModel), data, 0o600)
}

func (s *server) score(ctx context.Context, r pluginwire.ScoreRequest) (any, error) {
	if r.Model != s.modelID {
		data, err := os.ReadFile(r.Path(pluginwire.FileModel))
		if err != nil {
			return nil, err
		}
		model, err := s.method.Load(ctx, data)
		if err != nil {
			return nil, err
		}
		s.model, s.modelID = model, r.Model
	}
	x, rows, err := r.Read()
	if err != nil {
		return nil, err
	}
	scores, err := s.model.Score(ctx, x, rows)
	if err != nil {
		return nil, err
	}
	return pluginwire.Empty{}, pluginwire.WriteValues(r.Path(pluginwire.FileScores), slices.Concat(scores...))
}
