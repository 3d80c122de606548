package page

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/szsweep/szsweep/coordinator/web/internal/figure"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/infra/queue"
	"github.com/szsweep/szsweep/internal/ui/render"
)

func percent(share float64) string { return fmt.Sprintf("%.0f%%", 100*share) }

// grouped writes a count with commas between its thousands.
func grouped(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", grouped(n/1000), n%1000)
}

func trials(s api.Sweep) (n int) {
	for _, b := range s.Boards {
		if b.Subject != api.AllSubjects {
			n += b.Trials
		}
	}
	return n
}

// problems lists what holds a sweep up, what stopped it, and its failures with their causes.
func problems(s api.Sweep) []string {
	var all []string
	for _, holdup := range s.Holdups {
		all = append(all, "Held up: "+holdup)
	}
	if s.Error != "" {
		all = append(all, "Stopped: "+s.Error)
	}
	for _, f := range s.Failures {
		all = append(all, render.Trouble(f, "failed"))
	}
	return all
}

// Sweeps returns the first page. workers is nil where there is no cluster.
func Sweeps(sweeps []api.Sweep, workers []queue.WorkerInfo, version string) *Page {
	list := section{ID: "sweeps", Title: "Sweeps", Live: true}
	t := newTable("Sweep", "State", "Progress", ">Time", ">Trials", ">Tasks run", ">Reused", ">Failed", "Submitted (UTC)")
	for _, s := range sweeps {
		t.add(cell{Text: s.Name, Href: sweepPath(s.Name), Badge: stamp(s, "")}, cell{Text: s.State},
			cell{Text: percent(s.Progress), Progress: &s.Progress, Detail: render.Left(s)}, number(render.Seconds(s.Elapsed)), number(grouped(trials(s))),
			number(grouped(s.Tasks.Run)), number(grouped(s.Tasks.Reused)), number(grouped(s.Tasks.Failed)), cell{Text: s.Submitted.UTC().Format("2006-01-02 15:04")})
		for _, problem := range some(problems(s), 3) {
			list.Problems = append(list.Problems, s.Name+": "+problem)
		}
	}
	if list.Table = t; len(sweeps) == 0 {
		list.Table, list.Text = nil, []string{"No sweep yet. Start one with szsweep run or szsweep submit, and it appears here."}
	}
	p := &Page{Title: "Sweeps", Sections: []section{list}, Footer: "szsweep " + version}
	if workers != nil {
		p.Sections = append(p.Sections, workerSection(workers))
	}
	return p
}

// some cuts a list short, and says so.
func some(list []string, most int) []string {
	if len(list) <= most {
		return list
	}
	return append(list[:most:most], fmt.Sprintf("and %d more", len(list)-most))
}

func workerSection(workers []queue.WorkerInfo) section {
	s := section{ID: "workers", Title: "Workers", Live: true}
	if len(workers) == 0 {
		s.Text = []string{"No worker is connected. Start one with szsweep worker."}
		return s
	}
	s.Table = newTable("Worker", "Host", "Slots busy", ">Tasks done", "Plugins")
	for _, w := range workers {
		var plugins []string
		for _, p := range w.Plugins {
			plugins = append(plugins, p.Name+"@"+p.Version)
		}
		s.Table.add(cell{Text: w.ID, Class: "code"}, cell{Text: w.Host},
			cell{Text: fmt.Sprintf("%d of %d", w.Busy, w.Slots), Progress: new(float64(w.Busy) / float64(max(w.Slots, 1)))},
			number(grouped(int(w.Done))), cell{Text: strings.Join(plugins, ", ")})
		if w.Problem != "" {
			s.Problems = append(s.Problems, w.ID+": "+w.Problem)
		}
	}
	return s
}

// Overview returns a sweep's state and its winners.
func (v *View) Overview(ctx context.Context) (*Page, error) {
	winners, err := v.winners(ctx)
	return v.page("Overview", "Overview", v.status(), v.winnerSection(winners), v.warnings()), err
}

func (v *View) status() section {
	s := v.Sweep
	status := section{ID: "status", Live: v.running(), Problems: problems(s), Stats: []stat{
		{"State", figure.Capital(s.State), strings.TrimSuffix(percent(s.Progress)+" done, "+render.Left(s), ", ")},
		{"Trials", grouped(trials(s)), "by " + s.Sampler + " search"},
		{"Tasks run", grouped(s.Tasks.Run), fmt.Sprintf("%s reused, %s failed", grouped(s.Tasks.Reused), grouped(s.Tasks.Failed))},
		{"Time", render.Seconds(s.Elapsed), s.Submitted.UTC().Format("2006-01-02 15:04 UTC")},
	}}
	if s.State != api.Done {
		status.Progress = &s.Progress
	}
	return status
}

func (v *View) warnings() section {
	s := section{ID: "warnings", Live: v.running(), List: some(v.Sweep.Warnings, 100)}
	for _, t := range v.Sweep.Skipped {
		s.List = append(slices.Clip(s.List), render.Trouble(t, "skipped"))
	}
	if len(s.List) > 0 {
		s.Title = "Warnings"
	}
	return s
}

// winners returns the first row of each leaderboard.
func (v *View) winners(ctx context.Context) ([]*leaderboard.Record, error) {
	var all []*leaderboard.Record
	for _, b := range v.Sweep.Boards {
		first, err := v.top(ctx, b.BoardID, 1)
		if err != nil {
			return nil, err
		}
		all = append(all, first...)
	}
	return all, nil
}

func (v *View) winnerSection(winners []*leaderboard.Record) section {
	s := section{ID: "winners", Title: "Winners", Live: v.running()}
	if len(winners) == 0 {
		s.Text = []string{"No trial has finished."}
		return s
	}
	var rows []api.Row
	for _, r := range winners {
		rows = append(rows, r.Row)
	}
	varying := varyingParams(winners)
	for _, b := range v.Sweep.Boards {
		varying = append(varying, b.Varying...)
	}
	columns := slices.Concat([]column{
		{heading: "Leaderboard", cell: func(r api.Row) cell {
			return cell{Text: figure.Subject(r.Subject), Detail: r.Target + ", " + r.Scope, Href: v.boardAddress(r.BoardID)}
		}},
		v.rankColumn(),
		{heading: "Corrected", tip: "the winner's figure, corrected for its having been selected", cell: func(r api.Row) cell {
			if r.Verdict == nil || r.Verdict.Corrected == nil {
				return number(render.Undefined)
			}
			c := cell{Text: v.number(r.Verdict.Corrected.Value), Detail: v.interval(r.Verdict.Corrected), Class: "number"}
			if r.Verdict.Approximate {
				c.Text, c.Tip = "≈ "+c.Text, "approximate, since the search was adaptive"
			}
			return c
		}},
		{heading: "Ties", tip: "other trials that cannot be told from the winner", cell: func(r api.Row) cell {
			if r.Verdict == nil {
				return number(render.Undefined)
			}
			return number(grouped(r.Verdict.Ties))
		}},
		v.trialColumn(),
		{heading: "Pipeline", cell: func(r api.Row) cell { return cell{Text: pipelineLabel(r.Params, varying), Class: "summary"} }},
	}, eventColumns(), holdoutColumns()[:1])
	s.Table, s.Notes = tabulate(columns, rows), v.tableNotes(rows)
	s.Parts = []section{{Figures: v.winnerFigures(rows)}}
	return s
}

// winnerFigures has a figure for each target and scope, or one for all the winners of a single subject.
func (v *View) winnerFigures(rows []api.Row) (all []figure.Figure) {
	var names []string
	if !slices.ContainsFunc(rows, func(r api.Row) bool { return r.Subject != rows[0].Subject }) {
		for _, r := range rows {
			names = append(names, r.Target+", "+r.Scope)
		}
		return v.figures(rows[0].BoardID).Winners("Winners: "+rows[0].Subject, names, rows)
	}
	for i, first := range rows {
		other := func(r api.Row) bool { return r.Target != first.Target || r.Scope != first.Scope }
		if slices.IndexFunc(rows, func(r api.Row) bool { return !other(r) }) < i {
			continue
		}
		kind := slices.DeleteFunc(slices.Clone(rows), other)
		names = names[:0]
		for _, r := range kind {
			names = append(names, figure.Subject(r.Subject))
		}
		all = append(all, v.figures(api.BoardID{}).Winners("Winners: "+first.Target+", "+first.Scope, names, kind)...)
	}
	return all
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
