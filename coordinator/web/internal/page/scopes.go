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
		top.Text = append(top.Text, "No pipeline of this sweep has results under two scopes. To learn whether a classifier "+
			"trained on several subjects does as well as each subject's own, give it two or more subjects and add this "+
			"to the sweep file:")
		top.Code = "space:\n  scope: [personalized, generalized, leave_subject_out]\n"
	}
	return v.page("Scopes", "Scopes", append([]section{top}, parts...)...), err
}

// scopes returns the sections of each target that was run under several scopes.
func (v *View) scopes(ctx context.Context) ([]section, error) {
	if !slices.ContainsFunc(v.Sweep.Boards, func(b api.Board) bool { return b.Scope != v.Sweep.Boards[0].Scope }) {
		return nil, nil
	}
	verdicts, err := v.Results.Verdicts(ctx, v.Sweep.Name, "")
	var parts []section
	for _, verdict := range verdicts {
		answer := section{
			Title: "Scopes, paired by subject: " + verdict.Target, Text: slices.Concat([]string{verdict.Answer}, verdict.Notes),
			Figures: v.figures(api.BoardID{}).Scopes(verdict),
		}
		if verdict.Pipeline != nil {
			answer.Notes = []string{"The one pipeline: " + pipelineLabel(verdict.Pipeline, render.Varying(v.Sweep)) + "."}
		}
		parts = append(parts, answer)
		if verdict.Curve != nil {
			parts = append(parts, v.curveSection(*verdict.Curve))
		}
		if len(verdict.Subjects) > 0 {
			parts = append(parts, v.scopeTable(verdict))
		}
	}
	return parts, err
}

func (v *View) curveSection(c api.Curve) section {
	s := section{Title: "Score against own seizures: " + c.Target, Text: []string{c.Answer}, Notes: c.Notes,
		Figures: v.figures(api.BoardID{}).OwnSeizures(c)}
	if len(c.Means) == 0 {
		return s
	}
	s.Table = newTable(">Own seizures", ">Subjects", ">"+figure.Heading(c.Metric), ">The same subjects at 0", ">Difference")
	for _, m := range c.Means {
		gain := number("")
		if m.Test != nil {
			d := m.Test.Difference
			gain.Text = render.Signed(c.Metric, d.Value)
			gain.Detail = render.Signed(c.Metric, d.Low) + " to " + render.Signed(c.Metric, d.High)
		}
		s.Table.add(number(grouped(m.Seizures)), number(grouped(m.Subjects)), number(render.Number(c.Metric, m.Value)),
			number(render.Number(c.Metric, m.Others)), gain)
	}
	return s
}

// scopeTable lists each subject's winner in each scope.
func (v *View) scopeTable(verdict api.ScopeVerdict) section {
	var rows []api.Row
	results := map[api.BoardID]api.ScopeResult{}
	for _, s := range verdict.Subjects {
		for _, r := range s.Scopes {
			rows, results[r.Winner.BoardID] = append(rows, r.Winner), r
		}
	}
	varying := render.Varying(v.Sweep)
	columns := slices.Concat([]column{
		{heading: "Subject", cell: func(r api.Row) cell {
			if r.Scope != verdict.Scopes[0].Scope {
				return cell{}
			}
			return cell{Text: r.Subject}
		}},
		{heading: "Scope", cell: func(r api.Row) cell {
			return cell{Text: figure.Scope(r.Scope), Href: v.trialAddress(r.BoardID, r.Trial)}
		}},
		{heading: "Own winner", tip: render.WinnersCaption(verdict), cell: func(r api.Row) cell {
			return number(v.number(results[r.BoardID].Value))
		}},
		{heading: "One pipeline", tip: "the same pipeline in every scope", cell: func(r api.Row) cell {
			same := results[r.BoardID].SamePipeline
			if same == nil {
				return number(render.Undefined)
			}
			return cell{Text: render.Metric(same.Metrics, verdict.Metric), Detail: v.interval(same.Interval), Class: "number"}
		}},
	}, eventColumns(), []column{
		{heading: "Quiet recordings with an alarm", tip: help("quiet_alarms"), cell: func(r api.Row) cell {
			return number(render.Fraction(r.Metrics, "quiet_alarms", "quiet_segments"))
		}},
		{heading: "The winner", cell: func(r api.Row) cell { return cell{Text: pipelineLabel(r.Params, varying), Class: "summary"} }},
	})
	return section{
		Title: "Each subject's winners: " + verdict.Target, Table: tabulate(columns, rows),
		Foldable: v.report, Folded: v.report,
		Notes: []string{render.WinnersCaption(verdict) + " The figures to the right of “One pipeline” are the winner's."},
	}
}
