package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/szsweep/szsweep"
	"github.com/szsweep/szsweep/internal/engine/detector"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/ui/render"
)

// exportFlags declares the flags of the commands that make a model of a sweep.
func (a *app) exportFlags(f *pflag.FlagSet, o *szsweep.ExportOptions) {
	f.StringVar(&o.Trial, "trial", "", "this trial alone (default: an ensemble of good and different trials)")
	f.IntVar(&o.Members, "members", detector.DefaultMembers, "the most trials in the ensemble; 1 is each subject's winner")
	a.capacityFlags(f)
	a.readFlags(f)
	a.pluginFlag(f)
}

func checkMembers(o szsweep.ExportOptions) error {
	if o.Members < 1 {
		return fault.Inputf("--members must be 1 or more")
	}
	return nil
}

func (a *app) export() *cobra.Command {
	var o szsweep.ExportOptions
	var output string
	cmd := &cobra.Command{
		Use:   "export NAME [-o FILE]",
		Short: "Refit on all labelled data, and write one model file that needs no store",
		Args:  takes(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := checkMembers(o); err != nil {
				return err
			}
			model, err := a.client().Export(cmd.Context(), args[0], o)
			if err != nil {
				return err
			}
			path := cmp.Or(output, filepath.Base(args[0])+".model")
			if err := a.deliver(path, model.Write); err != nil {
				return err
			}
			model.Describe(a.err)
			fmt.Fprintln(a.err, "Model:", path)
			return nil
		},
	}
	a.exportFlags(cmd.Flags(), &o)
	cmd.Flags().StringSliceVar(&o.Subjects, "subject", nil, "these subjects only")
	cmd.Flags().StringVarP(&output, "output", "o", "", "the model `file` (default: NAME.model)")
	return cmd
}

// prediction is the flags of predict.
type prediction struct {
	szsweep.Prediction
	modelFile, output string
	format            *choice
	summary           choice
}

func (a *app) predict() *cobra.Command {
	p := prediction{summary: oneOf("none", "hour", "day", "total")}
	cmd := &cobra.Command{
		Use:   "predict (NAME | --model FILE) PATH",
		Short: "Refit on all labelled data, and score new recordings",
		Long: "Refit a sweep's best trials on all labelled data, or take a model file, and score new recordings.\n" +
			"They are read as the sweep's data was, unless --rate, --unit or another flag says otherwise.",
		Example: "  szsweep predict Dog_1 clips/Dog_1 --format kaggle -o submission.csv\n" +
			"  szsweep predict --model rats.model night.edf --subject rat_a --format events\n" +
			"  szsweep predict rats week2/ --summary day",
		Args: takes(1, 2),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if (p.modelFile == "") == (len(args) == 1) {
				return fault.Inputf("the call is: szsweep predict NAME PATH, or szsweep predict --model FILE PATH")
			}
			p.Path = args[len(args)-1]
			if p.modelFile == "" {
				p.Sweep, err = args[0], checkMembers(p.Export)
			} else {
				p.Model, err = szsweep.LoadModel(p.modelFile)
			}
			if err != nil {
				return err
			}
			return a.runPrediction(cmd.Context(), p)
		},
	}
	f := cmd.Flags()
	a.exportFlags(f, &p.Export)
	scanFlags(f, &p.Read)
	p.format = formatFlag(f, "csv", "kaggle", "events", "json", "table")
	f.Var(&p.summary, "summary", "in place of the windows, count each subject's seizures by this period; a table by default")
	f.StringVar(&p.modelFile, "model", "", "a `file` from export, in place of a sweep")
	f.StringVar(&p.Subject, "subject", "", "score every recording with this subject's model")
	f.StringVarP(&p.output, "output", "o", "", "a `file`; for the events of several recordings, a folder (default: standard output)")
	return cmd
}

func (a *app) runPrediction(ctx context.Context, p prediction) error {
	summing, format := p.summary.value != "none", p.format.value
	switch {
	case summing && !p.format.given:
		format = "table"
	case summing && (format == "kaggle" || format == "events"):
		return fault.Inputf("--summary is written as a table, as csv or as json, not as %s", format)
	case !summing && format == "table":
		return fault.Inputf("only a summary is written as a table; add --summary hour, day or total")
	}
	p.Causal = summing || format == "events"
	several := false
	p.Accept = func(recordings int) error {
		several = recordings > 1
		if format == "events" && several && p.output == "" {
			return fault.Inputf("%s has %d recordings, and each gets an events file; name a folder for them with -o", p.Path, recordings)
		}
		return nil
	}
	found, err := a.client().Predict(ctx, p.Prediction)
	if err != nil {
		return err
	}
	found.Model.Describe(a.err)
	switch {
	case summing:
		return a.writeSummary(found, p.summary.value, format, p.output)
	case format == "kaggle":
		return a.deliver(p.output, found.WriteSubmission)
	case format == "events":
		return a.writeEvents(found, several, p.output)
	case format == "json":
		return a.deliver(p.output, func(w io.Writer) error { return render.WindowsJSON(w, found.Windows()) })
	}
	return a.deliver(p.output, func(w io.Writer) error { return render.WindowsCSV(w, found.Windows()) })
}

func (a *app) writeSummary(found *szsweep.Predictions, unit, format, output string) error {
	length := map[string]time.Duration{"hour": time.Hour, "day": 24 * time.Hour}[unit]
	if length == 0 {
		unit = ""
	}
	periods, err := found.Summary(length)
	if err != nil {
		return err
	}
	return a.deliver(output, func(w io.Writer) error {
		switch format {
		case "csv":
			return render.PeriodsCSV(w, periods)
		case "json":
			return render.JSON(w, periods)
		}
		render.Periods(w, periods, unit)
		return nil
	})
}

func (a *app) writeEvents(found *szsweep.Predictions, several bool, output string) error {
	if info, err := os.Stat(output); !several && (err != nil || !info.IsDir()) {
		return a.deliver(output, found.WriteEvents)
	}
	n, err := found.WriteEventFiles(output)
	if err == nil {
		fmt.Fprintf(a.err, "Wrote %s under %s.\n", render.Count(n, "events file"), output)
	}
	return err
}
