package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/engine/detector"
	"github.com/szsweep/szsweep/internal/engine/predict"
	"github.com/szsweep/szsweep/internal/engine/signals"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/ui/render"
)

// refitting is the flags of the commands that make a model of a sweep.
type refitting struct {
	api.Export
	capacity
	output string
}

func (a *app) refitFlags(f *pflag.FlagSet, r *refitting) {
	f.StringVar(&r.Trial, "trial", "", "this trial alone (default: an ensemble of good and different trials)")
	f.IntVar(&r.Members, "members", detector.DefaultMembers, "the most trials in the ensemble; 1 is each subject's winner")
	r.declare(f)
	a.readFlags(f)
	a.pluginFlag(f)
}

// refit has the coordinator, or else a cluster of this process, make the model.
func (a *app) refit(ctx context.Context, name string, r refitting, plugins []classifiers.Method) (file *detector.File, err error) {
	if r.Members < 1 {
		return nil, fault.Inputf("--members must be 1 or more")
	}
	ask := func(client *api.Client) error {
		request, err := json.Marshal(r.Export)
		if err != nil {
			return err
		}
		body, err := client.Open(ctx, http.MethodPost, api.Path(name, "/model"), bytes.NewReader(request))
		if err != nil {
			return err
		}
		defer body.Close()
		file, err = detector.Read(body)
		return err
	}
	if a.remote != "" {
		err = a.reading(ctx, ask)
		return file, err
	}
	source, err := a.sweepSignals(ctx, name)
	if err != nil {
		return nil, err
	}
	err = a.onMachine(ctx, r.capacity, plugins, source, func(m machine) error {
		if err := a.needPlugins(ctx, m, name, plugins); err != nil {
			return err
		}
		return ask(m.client)
	})
	return file, err
}

// sweepSignals returns the data folder of a sweep that ran on this machine, or nil for one whose samples are in the store.
func (a *app) sweepSignals(ctx context.Context, name string) (signals.Source, error) {
	arch, done, err := a.openArchive(ctx, false)
	if err != nil {
		return nil, err
	}
	defer done()
	head, err := arch.Head(ctx, name)
	if err != nil || head.Root == "" {
		return nil, err
	}
	s, err := arch.Study(ctx, head.Revision)
	if err != nil {
		return nil, err
	}
	return signals.NewFolder(head.Root, s.Recordings), nil
}

// needPlugins refuses a refit that would wait for ever for a plugin.
func (a *app) needPlugins(ctx context.Context, m machine, name string, have []classifiers.Method) error {
	s, err := m.archive.Named(ctx, name)
	if err != nil {
		return err
	}
	for _, p := range s.Plugins {
		if slices.ContainsFunc(have, func(m classifiers.Method) bool { return m.Name == p.Name && m.Version == p.Version }) {
			continue
		}
		if err := m.client.Rows(ctx, name, api.Query{Filter: p.Name, Limit: 1}, func(api.Row) error {
			return fault.Inputf("sweep %q used the plugin %s@%s; give its folder with --plugins", name, p.Name, p.Version)
		}); err != nil {
			return err
		}
	}
	return nil
}

// deliver writes to a file, which is replaced only once it is whole, or to standard output if there is none.
func (a *app) deliver(path string, write func(io.Writer) error) error {
	var whole bytes.Buffer
	if err := write(&whole); err != nil {
		return err
	}
	if path == "" || path == "-" {
		_, err := whole.WriteTo(a.out)
		return err
	}
	return fault.Input(os.WriteFile(path, whole.Bytes(), 0o644))
}

func (a *app) export() *cobra.Command {
	var r refitting
	cmd := &cobra.Command{
		Use:   "export NAME [-o FILE]",
		Short: "Refit on all labelled data, and write one model file that needs no store",
		Args:  takes(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			plugins, err := a.findPlugins(cmd.Context())
			if err != nil {
				return err
			}
			file, err := a.refit(cmd.Context(), args[0], r, plugins)
			if err != nil {
				return err
			}
			path := cmp.Or(r.output, filepath.Base(args[0])+".model")
			if err := a.deliver(path, file.Write); err != nil {
				return err
			}
			render.Model(a.err, file)
			a.warn(file.Warnings()...)
			fmt.Fprintln(a.err, "Model:", path)
			return nil
		},
	}
	a.refitFlags(cmd.Flags(), &r)
	cmd.Flags().StringSliceVar(&r.Subjects, "subject", nil, "these subjects only")
	cmd.Flags().StringVarP(&r.output, "output", "o", "", "the model `file` (default: NAME.model)")
	return cmd
}

// prediction is the flags of predict.
type prediction struct {
	refitting
	scan           dataset.Options
	model, subject string
	format         *choice
}

func (a *app) predict() *cobra.Command {
	var p prediction
	cmd := &cobra.Command{
		Use:   "predict (NAME | --model FILE) PATH",
		Short: "Refit on all labelled data, and score new recordings",
		Example: "  szsweep predict Dog_1 clips/Dog_1 --format kaggle -o submission.csv\n" +
			"  szsweep predict --model rats.model night.edf --subject rat_a --format events",
		Args: takes(1, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			if (p.model == "") == (len(args) == 1) {
				return fault.Inputf("the call is: szsweep predict NAME PATH, or szsweep predict --model FILE PATH")
			}
			return a.runPrediction(cmd, p, args[0], args[len(args)-1])
		},
	}
	f := cmd.Flags()
	a.refitFlags(f, &p.refitting)
	scanFlags(f, &p.scan)
	p.format = formatFlag(f, "csv", "kaggle", "events")
	f.StringVar(&p.model, "model", "", "a `file` from export, in place of a sweep")
	f.StringVar(&p.subject, "subject", "", "score every recording with this subject's model")
	f.StringVarP(&p.output, "output", "o", "", "a `file`; for the events of several recordings, a folder (default: standard output)")
	return cmd
}

func (a *app) runPrediction(cmd *cobra.Command, p prediction, name, path string) error {
	ctx := cmd.Context()
	set, err := a.scan(cmd, path, p.scan)
	if err != nil {
		return err
	}
	a.warn(slices.Concat(set.Warnings, set.Skipped)...)
	// A contest's folder holds training clips too. They were learned from, so only its test clips are scored.
	if slices.ContainsFunc(set.Recordings, func(r dataset.Recording) bool { return r.Unlabelled && !r.Continuous }) {
		set.Recordings = slices.DeleteFunc(set.Recordings, func(r dataset.Recording) bool { return !r.Unlabelled })
	}
	if p.format.value == "events" && len(set.Recordings) > 1 && p.output == "" {
		return fault.Inputf("%s has %d recordings, and each gets an events file; name a folder for them with -o", path, len(set.Recordings))
	}
	plugins, err := a.findPlugins(ctx)
	if err != nil {
		return err
	}
	var file *detector.File
	if p.model != "" {
		file, err = detector.Load(p.model)
	} else {
		for i := range set.Recordings {
			p.Subjects = append(p.Subjects, cmp.Or(p.subject, set.Recordings[i].Subject))
		}
		p.Subjects = slices.Compact(p.Subjects)
		file, err = a.refit(ctx, name, p.refitting, plugins)
	}
	if err != nil {
		return err
	}
	scored, warnings, err := predict.Assign(file, set.Recordings, p.subject)
	if err != nil {
		return err
	}
	render.Model(a.err, file)
	a.warn(append(warnings, file.Warnings()...)...)
	bar := a.newProgress("scoring")
	err = predict.Job{Root: set.Root, Plugins: plugins, Causal: p.format.value == "events",
		Progress: func(done, total int) { bar.count(done, total, "scores") }}.Run(ctx, scored)
	if bar.close(); err != nil {
		return err
	}
	switch p.format.value {
	case "kaggle":
		return a.deliver(p.output, func(w io.Writer) error { return predict.WriteSubmission(w, set.Layout, scored) })
	case "csv":
		return a.deliver(p.output, func(w io.Writer) error { return predict.WriteScores(w, scored) })
	}
	return a.writeEvents(p.output, scored, len(set.Recordings) > 1)
}

// writeEvents names each recording's file as BIDS does. It never replaces one, which may be a reference.
func (a *app) writeEvents(output string, scored []predict.Scored, several bool) error {
	if info, err := os.Stat(output); !several && (err != nil || !info.IsDir()) {
		return a.deliver(output, func(w io.Writer) error { return predict.WriteEvents(w, scored[0]) })
	}
	paths := make([]string, len(scored))
	for i, s := range scored {
		name := filepath.FromSlash(s.Path)
		if !filepath.IsLocal(name) {
			name = filepath.Base(name)
		}
		paths[i] = filepath.Join(output, strings.TrimSuffix(strings.TrimSuffix(name, filepath.Ext(name)), "_eeg")+"_events.tsv")
		if _, err := os.Stat(paths[i]); err == nil || slices.Contains(paths[:i], paths[i]) {
			return fault.Inputf("%s would be overwritten; name a new folder with -o", paths[i])
		}
	}
	for i, s := range scored {
		if err := os.MkdirAll(filepath.Dir(paths[i]), 0o755); err != nil {
			return fault.Input(err)
		}
		if err := a.deliver(paths[i], func(w io.Writer) error { return predict.WriteEvents(w, s) }); err != nil {
			return err
		}
	}
	fmt.Fprintf(a.err, "Wrote %s under %s.\n", render.Count(len(scored), "events file"), output)
	return nil
}
