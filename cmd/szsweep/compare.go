package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/szsweep/szsweep"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/ui/render"
)

func (a *app) compare() *cobra.Command {
	var q szsweep.Query
	var format *choice
	var verdictOnly bool
	cmd := a.readCommand("compare NAME", "Say whether personalized or generalized classifiers do better", 1,
		func(ctx context.Context, s szsweep.Status, _ []string) error {
			if verdictOnly && (q.Subject != "" || q.Top > 0) {
				return fault.Inputf("the verdict is of all subjects and all pipelines; leave out --subject and --top, or --verdict")
			}
			if format.value != "table" && !verdictOnly {
				return a.exportComparisons(ctx, s, q, format.value)
			}
			verdicts, err := a.client().Verdicts(ctx, s.Name, q.Target)
			switch {
			case err != nil:
				return err
			case len(verdicts) == 0:
				return nothingToCompare(s)
			case format.value == "json":
				return render.JSON(a.out, verdicts)
			case format.value == "csv":
				return render.VerdictsCSV(a.out, verdicts)
			}
			return a.printComparison(ctx, s, q, verdicts, verdictOnly)
		})
	cmd.Long = "Judge each scope by its own winner for each subject, corrected for having been selected, and test the\n" +
		"difference across subjects. Beside that, show one pipeline in every scope, and its score against the number of\n" +
		"the subject's own seizures."
	f := cmd.Flags()
	format = formatFlag(f, "table", "json", "csv")
	boardFlags(f, &q)
	f.IntVar(&q.Top, "top", 0,
		"the pipelines of each subject, from the best (default: 3 of all subjects together in a table, all in JSON and CSV)")
	f.BoolVar(&verdictOnly, "verdict", false, "only the verdict and the curve, without the list of pipelines")
	return cmd
}

func nothingToCompare(s szsweep.Status) error {
	return fault.Inputf("sweep %q has no pipeline that is complete under two scopes; run it with "+
		"--scope personalized,generalized, or add `scope: [personalized, generalized]` to its space", s.Name)
}

func (a *app) exportComparisons(ctx context.Context, s szsweep.Status, q szsweep.Query, format string) error {
	comparisons, err := a.client().Compare(ctx, s.Name, q)
	switch {
	case err != nil:
		return err
	case len(comparisons) == 0:
		return nothingToCompare(s)
	case format == "json":
		return render.JSON(a.out, comparisons)
	}
	return render.ComparisonsCSV(a.out, s, comparisons)
}

// printComparison prints the verdicts, and then the best pipelines. Those are of all subjects together unless the
// query asks for more.
func (a *app) printComparison(
	ctx context.Context, s szsweep.Status, q szsweep.Query, verdicts []szsweep.ScopeVerdict, verdictOnly bool,
) (err error) {
	var comparisons []szsweep.Comparison
	if !verdictOnly {
		pooled := slices.ContainsFunc(s.Boards, func(b api.Board) bool { return b.Subject == api.AllSubjects })
		if q.Top == 0 && q.Subject == "" && pooled {
			q.Subject = api.AllSubjects
		}
		if q.Top == 0 {
			q.Top = 3
		}
		q.Chance = true
		if comparisons, err = a.client().Compare(ctx, s.Name, q); err != nil {
			return err
		}
	}
	for i, v := range verdicts {
		if i > 0 {
			fmt.Fprintln(a.out)
		}
		render.ScopeVerdict(a.out, s, v)
	}
	if len(comparisons) > 0 {
		fmt.Fprintln(a.out)
		render.Comparisons(a.out, s, comparisons)
	}
	return nil
}
