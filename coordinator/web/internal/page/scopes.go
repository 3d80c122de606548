package page

import (
	"context"
	"slices"

	"github.com/szsweep/szsweep/coordinator/web/internal/figure"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/ui/render"
)

// Scopes returns personalized against generalized, paired by subject.
func (v *View) Scopes(ctx context.Context) (*Page, error) {
	parts, err := v.scopes(ctx)
	top := section{Text: v.unfinished()}
	if len(parts) == 0 {
		top.Title = "Personalized against generalized"
		top.Text = append(top.Text, "No pipeline of this sweep has results under two scopes. To learn whether a classifier trained on "+
			"several subjects does as well as each subject's own, give it two or more subjects and add this to the sweep file:")
		top.Code = "space:\n  scope: [personalized, generalized, leave_subject_out]\n"
	}
	return v.page("Scopes", "Scopes", append([]section{top}, parts...)...), err
}

// scopes returns a section for each target that was run under several scopes.
func (v *View) scopes(ctx context.Context) ([]section, error) {
	if !slices.ContainsFunc(v.Sweep.Boards, func(b api.Board) bool { return b.Scope != v.Sweep.Boards[0].Scope }) {
		return nil, nil
	}
	all, err := v.Results.Compare(ctx, v.Sweep.Name, api.Query{Top: 1})
	var parts []section
	for len(all) > 0 {
		target := all[0].Target
		pairs := slices.DeleteFunc(slices.Clone(all), func(c api.Comparison) bool { return c.Target != target })
		all = slices.DeleteFunc(all, func(c api.Comparison) bool { return c.Target == target })
		parts = append(parts, section{Title: "Scopes, paired by subject: " + target, Figures: v.figures(api.BoardID{}).Scopes(pairs)}, v.scopeTable(pairs))
	}
	return parts, err
}

func (v *View) scopeTable(pairs []api.Comparison) section {
	var rows []api.Row
	var varying []string
	type place struct{ subject, trial string }
	differences, baselines := map[place]*api.Estimate{}, map[place]bool{}
	for _, p := range pairs {
		for i, r := range p.Scopes {
			rows, differences[place{r.Subject, r.Trial}], baselines[place{r.Subject, r.Trial}] = append(rows, r.Row), r.Difference, i == 0
		}
	}
	for _, b := range v.Sweep.Boards {
		varying = append(varying, b.Varying...)
	}
	columns := slices.Concat([]column{
		{heading: "Subject", cell: func(r api.Row) cell {
			if !baselines[place{r.Subject, r.Trial}] {
				return cell{}
			}
			return cell{Text: figure.Subject(r.Subject)}
		}},
		{heading: "Scope", cell: func(r api.Row) cell { return cell{Text: figure.Scope(r), Href: v.trialAddress(r.BoardID, r.Trial)} }},
		v.rankColumn(),
		{heading: "Difference", tip: "from the subject's first scope, paired by seizure", cell: func(r api.Row) cell {
			d := differences[place{r.Subject, r.Trial}]
			switch {
			case baselines[place{r.Subject, r.Trial}]:
				return number("")
			case d == nil:
				return number(render.Undefined)
			case d.Value > 0:
				return cell{Text: "+" + v.number(d.Value), Detail: v.interval(d), Class: "number"}
			}
			return cell{Text: v.number(d.Value), Detail: v.interval(d), Class: "number"}
		}},
	}, eventColumns(), []column{{heading: "Quiet recordings with an alarm", tip: help("quiet_alarms"), cell: func(r api.Row) cell {
		return number(render.Fraction(r.Metrics, "quiet_alarms", "quiet_segments"))
	}}, {heading: "Pipeline", cell: func(r api.Row) cell {
		if !baselines[place{r.Subject, r.Trial}] {
			return cell{Text: "the same", Class: "summary"}
		}
		return cell{Text: pipelineLabel(r.Params, varying), Class: "summary"}
	}}})
	return section{Table: tabulate(columns, rows), Notes: v.tableNotes(nil)}
}
