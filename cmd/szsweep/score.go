package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/szsweep/szsweep/internal/data/contest"
	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/ui/render"
	"github.com/szsweep/szsweep/search/score"
)

func (a *app) score() *cobra.Command {
	var duration float64
	spans := score.DefaultSpans()
	var format *choice
	cmd := &cobra.Command{
		Use:   "score REFERENCE HYPOTHESIS",
		Short: "Score an events file as SzCORE does, or a submission against its key as Kaggle did",
		Args:  takes(2, 2),
		RunE: func(_ *cobra.Command, args []string) error {
			if contest.IsKey(args[0]) {
				return a.scoreSubmission(args[0], args[1], format.value)
			}
			var lists [2][]score.Event
			for i, path := range args {
				events, stated, err := dataset.ReadEvents(path, func(warning string) { a.warn(warning) })
				if err != nil {
					return err
				}
				duration = cmp.Or(duration, stated)
				for _, e := range events {
					lists[i] = append(lists[i], score.Event(e))
				}
			}
			const mostSeconds = 1e9
			if !(duration > 0 && duration <= mostSeconds) {
				return fault.Inputf("neither %s nor %s has a recordingDuration up to %g s; give the recording's length with --duration SECONDS", args[0], args[1], mostSeconds)
			}
			if !(min(spans.EventBefore, spans.EventAfter, spans.Merge) >= 0) {
				return fault.Inputf("--before, --after and --merge are seconds, and must be 0 or more")
			}
			agreement := spans.SzCORE(lists[0], lists[1], duration)
			if format.value == "json" {
				return render.JSON(a.out, agreement)
			}
			return render.Agreement(a.out, agreement, format.value == "csv")
		},
	}
	format = formatFlag(cmd.Flags(), "table", "json", "csv")
	cmd.Flags().Float64Var(&duration, "duration", 0, "the recording's length in `seconds`, where the files do not state it")
	cmd.Flags().Float64Var(&spans.EventBefore, "before", spans.EventBefore, "an alarm so many `seconds` before a seizure hits it")
	cmd.Flags().Float64Var(&spans.EventAfter, "after", spans.EventAfter, "an alarm so many `seconds` after a seizure hits it")
	cmd.Flags().Float64Var(&spans.Merge, "merge", spans.Merge, "events less than so many `seconds` apart are merged")
	return cmd
}

func (a *app) scoreSubmission(key, submission, format string) error {
	scored, err := contest.Score(key, submission)
	if err != nil {
		return err
	}
	a.warn(scored.Warnings...)
	if format == "json" {
		return render.JSON(a.out, scored)
	}
	return render.Submission(a.out, scored, format == "csv")
}
