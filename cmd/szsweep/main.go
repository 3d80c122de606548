// Command szsweep searches for the pipeline that finds a subject's seizures best, on one machine or a cluster.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/szsweep/szsweep"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/ui/render"
)

func init() { cobra.EnableCommandSorting = false }

func main() {
	paceHeap()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// A second Ctrl-C ends the process at once. SIGTERM often comes twice, from a scheduler and from the job's script,
	// so a second one counts only when the process has had time to record its state.
	repeats := make(chan os.Signal, 1)
	signal.Notify(repeats, syscall.SIGTERM)
	context.AfterFunc(ctx, func() {
		stop()
		time.AfterFunc(10*time.Second, func() { signal.Stop(repeats) })
	})
	os.Exit(execute(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// app is the streams and the settings that every command shares.
type app struct {
	in       io.Reader
	out, err io.Writer
	settings
	opened *szsweep.Client // nil until the command asks for it
	bar    *progress       // that of the stage in progress
}

// execute runs a command and returns its exit status: 0, 2 for a mistake in the call or its input, or 1.
func execute(ctx context.Context, args []string, in io.Reader, out, errOut io.Writer) int {
	output := &checkedWriter{w: out}
	a := &app{in: in, out: output, err: errOut}
	defer func() { a.client().Close() }()
	running, end := context.WithCancel(context.Background())
	defer end()
	ctx, interrupt := context.WithCancel(ctx)
	defer interrupt()
	begun := false
	root := &cobra.Command{
		Use:     "szsweep",
		Short:   "Find the pipeline that detects or forecasts a subject's seizures best, and how far to trust it",
		Example: "  szsweep demo\n  szsweep run FOLDER\n  szsweep init > sweep.yaml",
		Version: szsweep.Version(), SilenceErrors: true, SilenceUsage: true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			begun = true
			err := a.load(cmd)
			if a.parent != 0 {
				go a.watchParent(running, interrupt)
			}
			return err
		},
	}
	a.declare(root.PersistentFlags())
	for _, group := range []struct {
		title    string
		commands []*cobra.Command
	}{
		{"Sweep", []*cobra.Command{a.demo(), a.run(), a.initFile(), a.list()}},
		{"Data", []*cobra.Command{a.inspect(), a.features(), a.simulate(), a.cluster()}},
		{"Results", []*cobra.Command{a.leaderboard(), a.show(), a.scores(), a.compare(), a.report(), a.dashboard(), a.score()}},
		{"Models", []*cobra.Command{a.predict(), a.model(), a.export(), a.detect(), a.szcore()}},
		{"Cluster", []*cobra.Command{a.coordinator(), a.worker(), a.submit(), a.status(), a.cancel(), a.doctor()}},
		{"Upkeep", []*cobra.Command{a.delete(), a.gc(), a.plugin()}},
	} {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title + ":"})
		for _, cmd := range group.commands {
			cmd.GroupID = group.title
			root.AddCommand(cmd)
		}
	}
	a.addCompletions(root)
	root.SetArgs(args)
	root.SetOut(output)
	root.SetErr(errOut)
	cmd, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil && output.err == nil:
		return 0
	case err == nil:
		err = output.err
	case !begun:
		err = fault.Inputf("%w; see %s --help", err, cmd.CommandPath())
	case ctx.Err() != nil && errors.Is(err, context.Cause(ctx)):
		err = errors.New("interrupted")
	}
	if text := render.Plain(err.Error()); !a.tell(message{Kind: "error", Text: text}) {
		fmt.Fprintln(errOut, "szsweep: "+text)
	}
	if fault.IsInput(err) {
		return 2
	}
	return 1
}

// takes accepts from least to most arguments, and otherwise shows how the command is called.
func takes(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < least || len(args) > most {
			return fmt.Errorf("the call is: %s %s", cmd.Parent().CommandPath(), cmd.Use)
		}
		return nil
	}
}

func (a *app) warn(warnings ...string) {
	for _, w := range warnings {
		if text := render.Plain(w); !a.tell(message{Kind: "warning", Text: text}) {
			fmt.Fprintln(a.err, "warning: "+text)
		}
	}
}
