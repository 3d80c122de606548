// Command killer is a plugin whose fit never ends. It leaves a file beside its program, on seeing which a test kills
// the worker, as the kernel would if the fit had used up the memory.
package main

import (
	"context"
	"errors"
	"os"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/classifiers/plugin"
	"github.com/szsweep/szsweep/step"
)

func main() {
	plugin.Serve(classifiers.Method{
		Def: step.Def{Name: "killer", Version: "1", Help: "a fit that takes its worker with it"},
		Fit: func(ctx context.Context, _ step.Step, _ classifiers.Training) (classifiers.Model, error) {
			program, err := os.Executable()
			if err == nil {
				err = os.WriteFile(program+".fitting", nil, 0o600)
			}
			if err == nil {
				<-ctx.Done()
			}
			return nil, errors.Join(err, ctx.Err())
		},
		Load: func(context.Context, []byte) (classifiers.Model, error) { return nil, errors.ErrUnsupported },
	})
}
