package page

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/coordinator/web/internal/figure"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/ui/render"
)

// Overview returns a sweep's result, its winners, its warnings, and last what it took to run.
func (v *View) Overview(ctx context.Context) (*Page, error) {
	o, err := v.outcome(ctx)
	if err != nil {
		return nil, err
	}
	return v.page("Overview", "Overview", v.answer(ctx, o), v.winnerSection(o), v.warnings(), v.status()), nil
}

func (v *View) status() section {
	s, counted := v.Sweep, "for each subject and target, by "+v.Sweep.Sampler+" search"
	if len(s.Skipped) > 0 {
		counted += "; others were skipped"
	}
	return section{ID: "status", Title: "The run", Live: v.running(), Stats: []stat{
		{"State", figure.Capital(s.State), strings.TrimSuffix(percent(s.Progress)+" done, "+render.Left(s), ", ")},
		{"Trials", trials(s), counted},
		{"Time", render.Seconds(s.Elapsed), s.Submitted.UTC().Format("2006-01-02 15:04 UTC")},
		{"Tasks run", grouped(s.Tasks.Run),
			fmt.Sprintf("%s reused, %s failed", grouped(s.Tasks.Reused), grouped(s.Tasks.Failed))},
	}}
}

// boards returns the sweep's leaderboards, those of all subjects first.
func (v *View) boards() []api.Board {
	var together, each []api.Board
	for _, b := range v.Sweep.Boards {
		if b.Subject == api.AllSubjects {
			together = append(together, b)
		} else {
			each = append(each, b)
		}
	}
	return append(together, each...)
}

// boardOf returns the zero Board if the sweep has none of that name.
func (v *View) boardOf(id api.BoardID) api.Board {
	for _, b := range v.Sweep.Boards {
		if b.BoardID == id {
			return b
		}
	}
	return api.Board{}
}

// winners returns the first row of each leaderboard, those of all subjects first.
func (v *View) winners(ctx context.Context) ([]*leaderboard.Record, error) {
	var all []*leaderboard.Record
	for _, b := range v.boards() {
		first, err := v.Archive.Records(ctx, v.Sweep.Name, api.Query{BoardID: b.BoardID, Top: 1})
		if err != nil {
			return nil, err
		}
		all = append(all, first...)
	}
	return all, nil
}

// among returns the records of one target and scope.
func among(records []*leaderboard.Record, target, scope string) []*leaderboard.Record {
	return slices.DeleteFunc(slices.Clone(records), func(r *leaderboard.Record) bool {
		return r.Target != target || r.Scope != scope
	})
}

func rowsOf(records []*leaderboard.Record) []api.Row {
	rows := make([]api.Row, len(records))
	for i, r := range records {
		rows[i] = r.Row
	}
	return rows
}

func targetAndScope(id api.BoardID) string { return id.Target + ", " + id.Scope }

// winnerSection has the winners for all subjects together, and then a table of the subjects for each target and scope.
// Of those tables, only the answer's is open at first.
func (v *View) winnerSection(o *outcome) section {
	s := section{ID: "winners", Live: v.running()}
	if len(o.winners) == 0 {
		return s
	}
	s.Title = "Winners"
	s.Text = []string{"The best trial of each leaderboard. A winner's own figure flatters it; quote the corrected one."}
	first := o.winners[0].Subject
	if !slices.ContainsFunc(o.winners, func(r *leaderboard.Record) bool { return r.Subject != first }) {
		s.Table, s.Notes = v.winnerTable("Target, scope", targetAndScope, o.winners), v.tableNotes(rowsOf(o.winners))
		return s
	}
	each := slices.DeleteFunc(slices.Clone(o.winners), func(r *leaderboard.Record) bool { return r.Subject == api.AllSubjects })
	if together := o.winners[:len(o.winners)-len(each)]; len(together) > 0 {
		s.Parts = []section{{Title: "One pipeline for all subjects", Notes: v.tableNotes(rowsOf(together)),
			Table: v.winnerTable("Target, scope", targetAndScope, together)}}
	}
	var plots section
	seen := map[string]bool{}
	for _, r := range each {
		name := targetAndScope(r.BoardID)
		if seen[name] {
			continue
		}
		seen[name] = true
		s.Parts = append(s.Parts, section{Title: "Each subject's own: " + name,
			Foldable: true, Folded: r.Target != o.target || r.Scope != o.scope,
			Table: v.winnerTable("Subject", func(id api.BoardID) string { return id.Subject }, among(each, r.Target, r.Scope))})
		plots.Figures = append(plots.Figures, v.winnerFigure("Winners: "+name, among(o.winners, r.Target, r.Scope))...)
	}
	if len(seen) > 1 { // A single one is the answer's figure.
		s.Parts = append(s.Parts, plots)
	}
	return s
}

func (v *View) winnerTable(heading string, name func(api.BoardID) string, winners []*leaderboard.Record) *table {
	varying := varyingParams(winners)
	for _, r := range winners {
		varying = append(varying, v.boardOf(r.BoardID).Varying...)
	}
	return tabulate(slices.Concat([]column{
		{heading: heading, cell: func(r api.Row) cell { return cell{Text: name(r.BoardID), Href: v.boardAddress(r.BoardID)} }},
		{heading: "Corrected", tip: "the winner's figure, corrected for its having been selected", cell: v.correctedCell},
		v.rankColumn(),
	}, eventColumns(), holdoutColumns()[:1], []column{
		{heading: "Ties", tip: "other trials that cannot be told from the winner", cell: func(r api.Row) cell {
			if r.Verdict == nil {
				return number(render.Undefined)
			}
			return number(grouped(r.Verdict.Ties))
		}},
		v.trialColumn(),
		pipelineColumn(varying),
	}), rowsOf(winners))
}

func pipelineColumn(varying []string) column {
	return column{heading: "Pipeline", cell: func(r api.Row) cell {
		return cell{Text: pipelineLabel(r.Params, varying), Class: "summary"}
	}}
}

func (v *View) correctedCell(r api.Row) cell {
	if r.Verdict == nil || r.Verdict.Corrected == nil {
		return number(render.Undefined)
	}
	c := cell{Text: v.number(r.Verdict.Corrected.Value), Detail: v.interval(r.Verdict.Corrected), Class: "number"}
	if r.Verdict.Approximate {
		c.Text, c.Tip = "≈ "+c.Text, "approximate, since the search was adaptive"
	}
	return c
}

// winnerFigure draws the winners of one target and scope.
func (v *View) winnerFigure(title string, winners []*leaderboard.Record) []figure.Figure {
	var names []string
	for _, r := range winners {
		names = append(names, figure.Subject(r.Subject))
	}
	return v.figures(api.BoardID{}).Winners(title, names, rowsOf(winners))
}

// boardAddress leads to a leaderboard's page, or to its section of the report.
func (v *View) boardAddress(id api.BoardID) string {
	if v.report {
		return "#" + v.boardAnchor(id)
	}
	return v.address("/leaderboard", boardValues(id))
}

func (v *View) boardAnchor(id api.BoardID) string {
	return fmt.Sprint("board-", 1+slices.IndexFunc(v.Sweep.Boards, func(b api.Board) bool { return b.BoardID == id }))
}
