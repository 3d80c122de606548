package main

import (
	"github.com/spf13/cobra"

	"github.com/szsweep/szsweep/internal/data/contest"
	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/ui/render"
	"github.com/szsweep/szsweep/search/score"
)

func (a *app) score() *cobra.Command {
	scorer := contest.EventScorer{Spans: score.DefaultSpans(), Warn: func(warning string) { a.warn(warning) }}
	var format *choice
	cmd := &cobra.Command{
		Use:   "score REFERENCE HYPOTHESIS",
		Short: "Score events files, or folders of them, as SzCORE does, or a submission against its key as Kaggle did",
		Args:  takes(2, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			if dataset.IsKey(args[0]) {
				return a.scoreSubmission(args[0], args[1], format.value)
			}
			if s := scorer.Spans; !(min(s.EventBefore, s.EventAfter, s.Merge) >= 0) {
				return fault.Inputf("--before, --after and --merge are seconds, and must be 0 or more")
			}
			scored, err := scorer.Score(cmd.Context(), args[0], args[1])
			if err != nil {
				return err
			}
			if format.value == "json" {
				return render.JSON(a.out, scored)
			}
			return render.Agreement(a.out, scored.Agreement, format.value == "csv")
		},
	}
	format = formatFlag(cmd.Flags(), "table", "json", "csv")
	cmd.Flags().Float64Var(&scorer.Duration, "duration", 0,
		"each recording's length in `seconds`, where the files do not state it")
	spans := &scorer.Spans
	cmd.Flags().Float64Var(&spans.EventBefore, "before", spans.EventBefore,
		"an alarm so many `seconds` before a seizure hits it")
	cmd.Flags().Float64Var(&spans.EventAfter, "after", spans.EventAfter,
		"an alarm so many `seconds` after a seizure hits it")
	cmd.Flags().Float64Var(&spans.Merge, "merge", spans.Merge, "events less than so many `seconds` apart are merged")
	labelFlags(cmd.Flags(), &scorer.Rules)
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
