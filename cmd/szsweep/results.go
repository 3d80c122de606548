package main

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/szsweep/szsweep"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/ui/render"
	"github.com/szsweep/szsweep/search/score"
)

func boardFlags(f *pflag.FlagSet, q *szsweep.Query) {
	f.StringVar(&q.Subject, "subject", "", "this subject only; all is every subject together")
	f.StringVar(&q.Target, "target", "", "this target only")
	f.BoolVar(&q.Chance, "chance", false,
		"give the figures against chance in JSON and CSV, also where the sweep is ranked by auc")
}

// printRows prints the rows of a query. A table for people shows the top of each leaderboard, without the trials that
// the ranking metric cannot tell apart, and with as many different pipelines as it can.
func (a *app) printRows(ctx context.Context, s szsweep.Status, q szsweep.Query, top int, format string) error {
	if format == "table" {
		q.Top, q.Distinct = top, q.Filter == ""
		q.Varied = q.Distinct && top > 0 && !q.Front && ranksDecisions(s)
	}
	return a.writeRows(ctx, s, q, format)
}

// ranksDecisions reports whether one pipeline can take many ranks, with its thresholds and alarm rules.
func ranksDecisions(s szsweep.Status) bool {
	if s.State == api.Running { // What varies is not yet known.
		m, _ := score.Find(s.RankBy)
		return m.Decided
	}
	return slices.ContainsFunc(render.Varying(s), func(name string) bool {
		return slices.Contains(leaderboard.Decisions, name)
	})
}

// writeRows prints exactly the rows of a query.
func (a *app) writeRows(ctx context.Context, s szsweep.Status, q szsweep.Query, format string) error {
	rows := func(visit func(szsweep.Row) error) error {
		for row, err := range a.client().Leaderboard(ctx, s.Name, q) {
			if err == nil {
				err = visit(row)
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
	switch format {
	case "json":
		return render.RowsJSON(a.out, rows)
	case "csv":
		return render.RowsCSV(a.out, rows)
	}
	q.Chance = true
	var shown []szsweep.Row
	err := rows(func(r szsweep.Row) error {
		shown = append(shown, r)
		return nil
	})
	render.Leaderboards(a.out, s, q, shown)
	return err
}

// reader is what a command does with a sweep. args are the command's, starting with the sweep's name.
type reader func(ctx context.Context, s szsweep.Status, args []string) error

// readCommand makes a command that reads a sweep, whose name is its first argument.
func (a *app) readCommand(use, short string, arguments int, read reader) *cobra.Command {
	cmd := &cobra.Command{Use: use, Short: short, Args: takes(arguments, arguments)}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		s, err := a.client().Status(cmd.Context(), args[0])
		if err != nil {
			return err
		}
		if s.State != api.Done {
			a.warn(fmt.Sprintf("sweep %s is %s, at %.0f%%", s.Name, s.State, 100*s.Progress))
		}
		return read(cmd.Context(), s, args)
	}
	a.readFlags(cmd.Flags())
	return cmd
}

func (a *app) leaderboard() *cobra.Command {
	var q szsweep.Query
	var format *choice
	var all bool
	cmd := a.readCommand("leaderboard NAME", "Print a sweep's leaderboards", 1,
		func(ctx context.Context, s szsweep.Status, _ []string) error {
			if all {
				return a.writeRows(ctx, s, q, format.value)
			}
			top := q.Top
			if top == 0 && q.Filter == "" && !q.Front {
				top = 10
			}
			return a.printRows(ctx, s, q, top, format.value)
		})
	format = formatFlag(cmd.Flags(), "table", "json", "csv")
	boardFlags(cmd.Flags(), &q)
	cmd.Flags().StringVar(&q.Scope, "scope", "", "this scope only")
	cmd.Flags().IntVar(&q.Top, "top", 0, "the rows of each leaderboard (default: 10 in a table, all in JSON and CSV)")
	cmd.Flags().StringVar(&q.Filter, "filter", "", "only trials whose parameters hold each of these words")
	cmd.Flags().BoolVar(&all, "all", false, "list every threshold and alarm rule in a table, by rank, as JSON and CSV do")
	cmd.Flags().BoolVar(&q.Front, "front", false,
		"only the front: trials that no better one matches in feature cost and channels")
	return cmd
}

func (a *app) show() *cobra.Command {
	var format *choice
	cmd := a.readCommand("show NAME TRIAL", "Print one trial: its YAML, metrics and chosen columns", 2,
		func(ctx context.Context, s szsweep.Status, args []string) error {
			trial, err := a.client().Trial(ctx, s.Name, args[1])
			switch {
			case err != nil:
				return err
			case format.value == "json":
				return render.JSON(a.out, trial)
			case format.value == "csv":
				return a.printRows(ctx, s, szsweep.Query{Trial: trial.ID}, 0, "csv")
			case format.value == "yaml":
				_, err = fmt.Fprint(a.out, trial.YAML)
				return err
			}
			render.Trial(a.out, trial)
			return nil
		})
	format = formatFlag(cmd.Flags(), "table", "json", "csv", "yaml")
	return cmd
}

func (a *app) scores() *cobra.Command {
	var q szsweep.Query
	var format *choice
	var output string
	cmd := a.readCommand("scores NAME TRIAL", "Print a trial's held-out score for each window", 2,
		func(ctx context.Context, s szsweep.Status, args []string) error {
			return a.deliver(output, func(w io.Writer) error {
				return a.client().WriteScores(ctx, w, s.Name, args[1], q.BoardID, format.value)
			})
		})
	cmd.Long = "Print the held-out scores that a trial's metrics were computed from, a line for each window.\n" +
		"The label is 1 or 0, or blank for a window that the window metrics leave out."
	format = formatFlag(cmd.Flags(), "csv", "json")
	cmd.Flags().StringVar(&q.Subject, "subject", "", "this subject only")
	cmd.Flags().StringVar(&q.Target, "target", "", "the target (default: the first)")
	cmd.Flags().StringVarP(&output, "output", "o", "", "a `file` (default: standard output)")
	return cmd
}

func (a *app) status() *cobra.Command {
	var format *choice
	cmd := &cobra.Command{
		Use:   "status [NAME]",
		Short: "Print the sweeps' progress, what holds them up, and the workers",
		Args:  takes(0, 1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			var status struct {
				Sweeps  []szsweep.Status `json:"sweeps"`
				Workers []szsweep.Worker `json:"workers"`
			}
			if len(args) == 0 {
				status.Sweeps, err = a.client().Sweeps(cmd.Context())
			} else {
				status.Sweeps = make([]szsweep.Status, 1)
				status.Sweeps[0], err = a.client().Status(cmd.Context(), args[0])
			}
			if err != nil {
				return err
			}
			if status.Workers, err = a.client().Workers(cmd.Context()); err != nil {
				return err
			}
			if format.value == "json" {
				return render.JSON(a.out, status)
			}
			render.Status(a.out, status.Sweeps, status.Workers)
			if a.Coordinator != "" && len(status.Workers) == 0 {
				fmt.Fprintln(a.out, "\nThe cluster has no workers.")
			}
			return nil
		},
	}
	format = formatFlag(cmd.Flags(), "table", "json")
	a.readFlags(cmd.Flags())
	return cmd
}
