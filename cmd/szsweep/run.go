package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/szsweep/szsweep"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/ui/render"
)

// scanFlags declares what data files may leave unsaid.
func scanFlags(f *pflag.FlagSet, o *szsweep.ReadOptions) {
	f.Float64Var(&o.Rate, "rate", 0, "the sampling rate in `Hz`, for files that state none")
	f.StringVar(&o.Variable, "variable", "", "the variable that holds the signal in MAT files")
	f.StringVar(&o.Orientation, "orientation", "", "channels_by_samples or samples_by_channels (default: time is the longer axis)")
	f.StringVar(&o.Unit, "unit", "", "V, mV, uV or nV, for files that state none (default: uV)")
	f.StringSliceVar(&o.Channels, "channels", nil, "read these channels only, even those left out by default")
	f.BoolVar(&o.SkipUnreadable, "skip-unreadable", false, "go on without the files that cannot be read, and record them")
}

// sweepOptions are the flags of the commands that start a sweep.
type sweepOptions struct {
	szsweep.Sweep
	format *choice
	top    int
	keys   string
	// demo ends the run with what to try next, and with the full report in place of the brief one.
	demo bool
}

func (o *sweepOptions) declare(f *pflag.FlagSet) {
	f.StringVar(&o.Data, "data", "", "the data's `path`, in place of the sweep file's")
	f.StringVar(&o.Holdout, "holdout", "", "a contest's answer `key`, to score each trial on the test clips too")
	f.StringVar(&o.Preset, "preset", "", "run a preset on the data; szsweep list names them")
	f.StringVar(&o.keys, "keys", "", "a `file` of a sweep file's keys, or -, to run on the data; they replace a preset's")
	f.StringVar(&o.Name, "name", "", "the sweep's name (default: the file's, the preset's or the folder's)")
	f.StringSliceVar(&o.Scopes, "scope", nil, "personalized, generalized or leave_subject_out, in place of the space's scopes")
	f.IntVar(&o.top, "top", 10, "the rows of each leaderboard in a table; 0 is all")
	o.format = formatFlag(f, "table", "json", "csv")
	scanFlags(f, &o.Read)
	labelFlags(f, &o.Read.Labels)
}

func (a *app) run() *cobra.Command {
	var o sweepOptions
	var dryRun bool
	cmd := &cobra.Command{
		Use:   "run FILE|FOLDER",
		Short: "Run a sweep on this machine",
		Long: "Run a sweep file, or a preset or a default space on a folder of recordings. Nothing is computed twice:\n" +
			"after Ctrl-C, or a change to the file, the same command does only the work that is missing.",
		Example: "  szsweep run clips/\n  szsweep run clips/ --preset fitzgerald\n  szsweep run sweep.yaml --dry-run",
		Args:    takes(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			o, err := o.sweep(args[0], a.in)
			if err != nil {
				return err
			}
			if dryRun {
				return a.preview(cmd.Context(), o)
			}
			return a.runSweep(cmd.Context(), o)
		},
	}
	o.declare(cmd.Flags())
	a.capacityFlags(cmd.Flags())
	a.storeFlags(cmd.Flags())
	a.pluginFlag(cmd.Flags())
	cmd.Flags().BoolVar(&dryRun, "dry-run", false, "check the file and the data, estimate the work, and run nothing")
	return cmd
}

func (a *app) runSweep(ctx context.Context, o sweepOptions) error {
	status, err := a.client().Run(ctx, o.Sweep)
	if err = a.printOutcome(ctx, status, err, o); err == nil && o.demo {
		fmt.Fprintln(a.err, "Next: szsweep compare demo, szsweep dashboard, or szsweep run FOLDER on your own recordings.")
	}
	if err == nil && !o.demo && o.format.value == "table" {
		fmt.Fprintf(a.err, "Next: szsweep model %s shows the model that predict uses.\n", render.Plain(status.Name))
	}
	if status.State == api.Done {
		a.leaveReport(ctx, status.Name, !o.demo)
	}
	return err
}

func (a *app) preview(ctx context.Context, o sweepOptions) error {
	p, err := a.client().Preview(ctx, o.Sweep)
	switch {
	case p == nil:
	case o.format.value == "table":
		render.Preview(a.out, *p)
	default:
		err = cmp.Or(render.JSON(a.out, p), err)
	}
	return err
}

// printOutcome prints the results of a sweep that has ended, if it has any, and returns the error that it ended with.
func (a *app) printOutcome(ctx context.Context, s szsweep.Status, ended error, o sweepOptions) (err error) {
	if s.Name == "" {
		return ended
	}
	ctx = context.WithoutCancel(ctx) // An interrupted sweep shows what it has.
	if o.format.value == "json" {
		err = a.outcomeJSON(ctx, s)
	} else {
		err = a.printRows(ctx, s, szsweep.Query{}, o.top, o.format.value)
	}
	if err != nil {
		return err
	}
	for _, t := range s.Failures {
		fmt.Fprintln(a.err, "error: "+render.Plain(render.Trouble(t, "failed")))
	}
	fmt.Fprintf(a.err, "Sweep %s: %s run, %d reused, %d failed, in %s\n", render.Plain(s.Name),
		render.Count(s.Tasks.Run, "task"), s.Tasks.Reused, s.Tasks.Failed, render.Seconds(s.Elapsed))
	return ended
}

// outcomeJSON writes the sweep's state with one more key, whose rows are never all in memory.
func (a *app) outcomeJSON(ctx context.Context, s szsweep.Status) error {
	head, err := json.Marshal(s)
	if err != nil {
		return err
	}
	fmt.Fprintf(a.out, "%s,\n\"leaderboard\": ", head[:len(head)-1])
	if err := a.printRows(ctx, s, szsweep.Query{}, 0, "json"); err != nil {
		return err
	}
	_, err = fmt.Fprintln(a.out, "}")
	return err
}
