package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/engine/detector"
	"github.com/szsweep/szsweep/internal/engine/predict"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

// detection is the flags of detect.
type detection struct {
	scan                   dataset.Options
	model, subject, target string
	scores                 bool
}

func (a *app) detect() *cobra.Command {
	var d detection
	cmd := &cobra.Command{
		Use:   "detect --model FILE [RECORDING]",
		Short: "Run an exported model causally on a file or on standard input, and print alarms as they occur",
		Long: "Run an exported model causally, in constant memory, and print a line of CSV when an alarm goes on or off.\n" +
			"With no recording, or -, it reads standard input: a line of microvolts for each instant, at --rate, after an\n" +
			"optional line of channel names.",
		Args: takes(0, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			if d.model == "" && len(args) > 0 {
				d.model, args = args[0], args[1:]
			}
			if d.model == "" || len(args) > 1 {
				return fault.Inputf("the call is: szsweep %s; szsweep export writes the model", cmd.Use)
			}
			file, err := detector.Load(d.model)
			if err != nil {
				return err
			}
			a.warn(file.Warnings()...)
			if len(args) == 0 || args[0] == "-" {
				return a.detectLive(cmd.Context(), d, file)
			}
			return a.detectFile(cmd, d, file, args[0])
		},
	}
	f := cmd.Flags()
	scanFlags(f, &d.scan)
	a.pluginFlag(f)
	f.StringVar(&d.model, "model", "", "a `file` from export")
	f.StringVar(&d.subject, "subject", "", "whose detector to use (default: the recording's subject, or the only one)")
	f.StringVar(&d.target, "target", "", "the target (default: the first)")
	f.BoolVar(&d.scores, "scores", false, "print every window, not only the changes")
	return cmd
}

func (a *app) pickDetector(d detection, file *detector.File, r *dataset.Recording) (*detector.Detector, error) {
	scored, warnings, err := predict.Assign(file, []dataset.Recording{*r}, d.subject)
	if err != nil {
		return nil, err
	}
	if r.Subject != "" {
		a.warn(warnings...)
	}
	all := scored[0].Detectors
	at := slices.IndexFunc(all, func(one *detector.Detector) bool { return cmp.Or(d.target, one.Target) == one.Target })
	if at < 0 {
		return nil, fault.Inputf("%s has no target %q; it has %s", d.model, d.target, all[0].Target)
	}
	return all[at], nil
}

// alarms prints the header, and returns a printer of windows, and one for the signal's end. An alarm is
// "on" at the end of its first window, and "off" at the end of its last.
func (a *app) alarms(d detection, chosen *detector.Detector) (emit func(detector.Window) error, end func() error) {
	fmt.Fprintln(a.out, "time,alarm,score")
	events := chosen.NewEvents()
	off := func(e *dataset.Event) (err error) {
		if e != nil && !d.scores {
			_, err = fmt.Fprintf(a.out, "%.9g,off,\n", e.Onset+e.Duration)
		}
		return err
	}
	return func(w detector.Window) error {
		begins, ended := events.Push(w)
		err := off(ended)
		if err == nil && (begins || d.scores) {
			_, err = fmt.Fprintf(a.out, "%.9g,%s,%.6g\n", w.End, map[bool]string{true: "on", false: "off"}[w.Alarm], w.Score)
		}
		return err
	}, func() error { return off(events.Close()) }
}

func (a *app) newScorer(ctx context.Context, chosen *detector.Detector, r *dataset.Recording) (*detector.Scorer, error) {
	plugins, err := a.findPlugins(ctx)
	if err != nil {
		return nil, err
	}
	scorer, err := detector.NewScorer(ctx, chosen, r, plugins)
	if err != nil {
		return nil, fault.Inputf("%s: %w", r.Path, err)
	}
	return scorer, nil
}

func (a *app) detectFile(cmd *cobra.Command, d detection, file *detector.File, path string) error {
	set, err := a.scan(cmd, path, d.scan)
	if err != nil {
		return err
	}
	if len(set.Recordings) != 1 || set.Recordings[0].Table {
		return fault.Inputf("%s is not one recording; name one file, or use predict", path)
	}
	a.warn(set.Warnings...)
	r := &set.Recordings[0]
	chosen, err := a.pickDetector(d, file, r)
	if err != nil {
		return err
	}
	scorer, err := a.newScorer(cmd.Context(), chosen, r)
	if err != nil {
		return err
	}
	reader, err := dataset.Open(set.Root, r)
	if err != nil {
		return err
	}
	defer reader.Close()
	emit, end := a.alarms(d, chosen)
	return cmp.Or(scorer.Causally(cmd.Context(), reader, r, emit), end())
}

func (a *app) detectLive(ctx context.Context, d detection, file *detector.File) error {
	r := &dataset.Recording{Path: "standard input", Rate: d.scan.Rate}
	if valid := r.Rate > 0 && r.Rate <= dataset.MaxRate; !valid {
		return fault.Inputf("standard input states no sampling rate; give it with --rate HZ")
	}
	chosen, err := a.pickDetector(d, file, r)
	if err != nil {
		return err
	}
	// A read of standard input cannot be cancelled, so an interrupt ends a pipe that stands in for it.
	in, feed := io.Pipe()
	defer in.Close()
	defer context.AfterFunc(ctx, func() { feed.CloseWithError(nil) })()
	go func() {
		_, err := io.Copy(feed, a.in)
		feed.CloseWithError(err)
	}()
	lines, err := predict.NewLines(in)
	if err != nil {
		return fault.Inputf("standard input has no samples: %w", err)
	}
	if r.Channels = lines.Channels; r.Channels == nil {
		if r.Channels = d.scan.Channels; r.Channels == nil {
			r.Channels = chosen.Members[0].Pipeline.View.Spec(chosen.Channels, chosen.Members[0].Pipeline.View.Stack()[0].Grid).Channels
		}
		if len(r.Channels) != lines.Width() {
			return fault.Inputf("standard input has %d values a line, for the channels %q; begin it with a line of channel names", lines.Width(), r.Channels)
		}
	}
	scorer, err := a.newScorer(ctx, chosen, r)
	if err != nil {
		return err
	}
	stream := scorer.NewStream(r.Channels, 0)
	emit, end := a.alarms(d, chosen)
	for more := true; more; {
		var windows []detector.Window
		switch samples, cause := lines.Next(); {
		case errors.Is(cause, io.EOF):
			more = false
			windows, err = stream.Close(ctx)
		case cause != nil:
			err = fault.Inputf("standard input: %w", cause)
		default:
			windows, err = stream.Push(ctx, samples)
		}
		for i := 0; err == nil && i < len(windows); i++ {
			err = emit(windows[i])
		}
		if err != nil {
			return err
		}
	}
	return end()
}
