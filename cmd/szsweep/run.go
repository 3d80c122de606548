package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/sys/unix"

	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/signals"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/ui/render"
)

// scanFlags declares what data files may leave unsaid.
func scanFlags(f *pflag.FlagSet, o *dataset.Options) {
	f.Float64Var(&o.Rate, "rate", 0, "the sampling rate in `Hz`, for files that state none")
	f.StringVar(&o.Variable, "variable", "", "the variable that holds the signal in MAT files")
	f.StringVar(&o.Orientation, "orientation", "", "channels_by_samples or samples_by_channels (default: time is the longer axis)")
	f.StringVar(&o.Unit, "unit", "", "V, mV, uV or nV, for files that state none (default: uV)")
	f.StringSliceVar(&o.Channels, "channels", nil, "read these channels only, even those left out by default")
	f.BoolVar(&o.SkipUnreadable, "skip-unreadable", false, "go on without the files that cannot be read, and record them")
}

// sweepOptions are the flags of the commands that start a sweep.
type sweepOptions struct {
	study.Request
	format *choice
	top    int
	// demo ends the run with what to try next, and with the full report in place of the brief one.
	demo bool
}

func (o *sweepOptions) declare(f *pflag.FlagSet) {
	f.StringVar(&o.Data, "data", "", "the data's `path`, in place of the sweep file's")
	f.StringVar(&o.Preset, "preset", "", "run a preset on the data; szsweep list names them")
	f.StringVar(&o.Name, "name", "", "the sweep's name (default: the file's, the preset's or the folder's)")
	f.IntVar(&o.top, "top", 10, "the rows of each leaderboard in a table; 0 is all")
	o.format = formatFlag(f, "table", "json", "csv")
	scanFlags(f, &o.Scan)
}

// prepare checks a sweep file and reads its data, before anything is stored.
func (a *app) prepare(ctx context.Context, req study.Request) (*study.Study, string, error) {
	bar := a.newProgress("reading")
	req.Scan.Progress = func(done, total int) { bar.count(done, total, "files") }
	revision, root, err := study.Load(ctx, req)
	bar.close()
	if err != nil {
		return nil, "", err
	}
	s, err := study.New(revision)
	return s, root, err
}

func (a *app) run() *cobra.Command {
	var o sweepOptions
	var c capacity
	var dryRun bool
	cmd := &cobra.Command{
		Use:   "run FILE|FOLDER",
		Short: "Run a sweep on this machine",
		Long: "Run a sweep file, or a preset or a default space on a folder of recordings. Nothing is computed twice:\n" +
			"after Ctrl-C, or a change to the file, the same command does only the work that is missing.",
		Example: "  szsweep run clips/\n  szsweep run clips/ --preset fitzgerald\n  szsweep run sweep.yaml --dry-run",
		Args:    takes(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			o.Path = args[0]
			return a.runSweep(cmd.Context(), o, c, dryRun)
		},
	}
	o.declare(cmd.Flags())
	c.declare(cmd.Flags())
	a.storeFlags(cmd.Flags())
	a.pluginFlag(cmd.Flags())
	cmd.Flags().BoolVar(&dryRun, "dry-run", false, "check the file and the data, count the work, and run nothing")
	return cmd
}

func (a *app) runSweep(ctx context.Context, o sweepOptions, c capacity, dryRun bool) error {
	plugins, err := a.findPlugins(ctx)
	if err != nil {
		return err
	}
	if o.Plugins = defs(plugins); !dryRun {
		o.Scan.CacheDir = filepath.Join(a.home, "scans")
	}
	s, root, err := a.prepare(ctx, o.Request)
	if err != nil {
		return err
	}
	if dryRun {
		return a.preview(ctx, s, o.format.value)
	}
	if err := s.Applicable(ctx); err != nil {
		return err
	}
	a.warn(s.Notes...)
	return a.onMachine(ctx, c, plugins, signals.NewFolder(root, s.Recordings), func(m machine) error {
		unlock, err := a.lock(s.Name)
		if err != nil {
			return err
		}
		defer unlock()
		if err := m.coordinator.Submit(ctx, s, root); err != nil {
			return err
		}
		ended := make(chan error, 1)
		go func() { ended <- m.coordinator.Wait(ctx, s.Name) }()
		if err := a.follow(ended, func() (api.Sweep, bool) { live, ok := m.coordinator.Live()[s.Name]; return live, ok }); err != nil {
			return err
		}
		if err = a.conclude(context.WithoutCancel(ctx), m.client, s, o); err == nil && o.demo {
			fmt.Fprintln(a.err, "Next: szsweep compare demo, szsweep dashboard, or szsweep run FOLDER on your own recordings.")
		}
		a.leaveReport(ctx, m, s, o.demo)
		return err
	})
}

// lock keeps two runs of one name out of one home.
func (a *app) lock(name string) (unlock func(), err error) {
	dir := filepath.Join(a.home, "locks")
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return nil, err
	}
	f, err := os.Create(filepath.Join(dir, digest.Of(name).String()))
	if err != nil {
		return nil, err
	}
	unlock = func() { _ = f.Close() } // nothing was written
	// A file system with no locks gives another error, and the run goes on without one.
	if errors.Is(unix.Flock(int(f.Fd()), unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK) {
		unlock()
		return nil, fault.Inputf("sweep %q is already running in the home %s; wait for it, or give this one another --name", name, a.home)
	}
	return unlock, nil
}

func (a *app) preview(ctx context.Context, s *study.Study, format string) error {
	has := func(keys.Key) (bool, error) { return false, nil }
	if stored, err := a.openStore(ctx, false); err == nil {
		defer stored.Close()
		has = func(key keys.Key) (bool, error) { return stored.Has(ctx, key.String()) }
	}
	p, err := s.Preview(ctx, has)
	if err != nil {
		return err
	}
	a.warn(p.Warnings...)
	for _, t := range p.Skipped {
		a.warn(render.Trouble(t, "skipped"))
	}
	if format == "table" {
		render.Preview(a.out, p)
	} else if err := render.JSON(a.out, p); err != nil {
		return err
	}
	return s.Applicable(ctx)
}

// conclude prints the outcome of a sweep that has ended, and returns an error unless all went well.
func (a *app) conclude(ctx context.Context, client *api.Client, started *study.Study, o sweepOptions) error {
	s, err := api.Get[api.Sweep](ctx, client, api.Path(started.Name, ""))
	if err != nil {
		return err
	}
	a.warn(slices.DeleteFunc(slices.Clone(s.Warnings), func(w string) bool { return slices.Contains(started.Notes, w) })...)
	for _, t := range s.Skipped {
		a.warn(render.Trouble(t, "skipped"))
	}
	if s.State == api.Done && len(s.Boards) == 0 {
		return fault.Inputf("%s: no trial can apply to this data, for the reasons above", started.File)
	}
	if o.format.value == "json" {
		err = a.outcomeJSON(ctx, client, s)
	} else {
		err = a.printRows(ctx, client, s, api.Query{}, o.top, o.format.value)
	}
	if err != nil {
		return err
	}
	failed := 0
	for _, t := range s.Failures {
		fmt.Fprintln(a.err, "error: "+render.Plain(render.Trouble(t, "failed")))
		failed += t.Trials
	}
	fmt.Fprintf(a.err, "Sweep %s: %s run, %d reused, %d failed, in %s\n", render.Plain(s.Name), render.Count(s.Tasks.Run, "task"),
		s.Tasks.Reused, s.Tasks.Failed, render.Seconds(s.Elapsed))
	switch {
	case s.State == api.Interrupted, s.State == api.Cancelled:
		return fmt.Errorf("%s at %.0f%%; what is done is stored, and the same command resumes", s.State, 100*s.Progress)
	case s.State != api.Done:
		return errors.New(s.Error)
	case failed > 0:
		return fmt.Errorf("%s failed; running the sweep again retries them", render.Count(failed, "trial"))
	}
	return nil
}

// outcomeJSON writes the sweep's state with one more key, whose rows are never all in memory.
func (a *app) outcomeJSON(ctx context.Context, client *api.Client, s api.Sweep) error {
	head, err := json.Marshal(s)
	if err != nil {
		return err
	}
	fmt.Fprintf(a.out, "%s,\n\"leaderboard\": ", head[:len(head)-1])
	if err := a.printRows(ctx, client, s, api.Query{}, 0, "json"); err != nil {
		return err
	}
	_, err = fmt.Fprintln(a.out, "}")
	return err
}
