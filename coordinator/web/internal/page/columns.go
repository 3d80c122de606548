package page

import (
	"slices"
	"strings"

	"github.com/szsweep/szsweep/coordinator/web/internal/figure"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/ui/render"
	"github.com/szsweep/szsweep/search/score"
)

// column is one of a table of rows.
type column struct {
	heading, tip string
	// sort is the column's word in a query, or "" if it cannot be sorted by.
	sort string
	// always keeps the column even if no row has a value in it.
	always bool
	cell   func(api.Row) cell
}

// defined returns the columns in which some row has a value.
func defined(columns []column, rows []api.Row) []column {
	return slices.DeleteFunc(slices.Clone(columns), func(c column) bool {
		return !c.always && !slices.ContainsFunc(rows, func(r api.Row) bool { return c.cell(r).Text != render.Undefined })
	})
}

// tabulate makes a table of at least one row.
func tabulate(columns []column, rows []api.Row) *table {
	t := &table{Rows: make([][]cell, len(rows))}
	for _, c := range defined(columns, rows) {
		for i, r := range rows {
			t.Rows[i] = append(t.Rows[i], c.cell(r))
		}
		head := cell{Text: c.heading, Tip: c.tip}
		if t.Rows[0][len(t.Head)].Class == "number" {
			head.Class = "number"
		}
		t.Head = append(t.Head, head)
	}
	return t
}

func help(metric string) string {
	for _, m := range score.Catalog() {
		if m.Name == metric {
			return m.Help
		}
	}
	return ""
}

func metricColumn(heading, name string) column {
	return column{heading: heading, tip: help(name), sort: name, cell: func(r api.Row) cell { return number(render.Metric(r.Metrics, name)) }}
}

func (v *View) rankColumn() column {
	name := v.Sweep.RankBy
	return column{heading: figure.Heading(name), tip: help(name) + "; below it, its 95% interval", sort: name, always: true, cell: func(r api.Row) cell {
		return cell{Text: render.Metric(r.Metrics, name), Detail: v.interval(r.Interval), Class: "number"}
	}}
}

// eventColumns has detections first: latency skips missed seizures, so it is never shown without them.
func eventColumns() []column {
	return []column{
		{heading: "Caught", tip: help("detected"), sort: "detection_rate", cell: func(r api.Row) cell {
			return number(render.Fraction(r.Metrics, "detected", "seizures"))
		}},
		metricColumn("Latency (s)", "latency"),
		metricColumn("False alarms per day", "false_alarms_per_day"),
		metricColumn("Time in warning", "time_in_warning"),
	}
}

// holdoutColumns cannot be sorted by, since that would be selection on the test data.
func holdoutColumns() []column {
	of := func(heading, name string) column {
		return column{heading: heading, tip: "on the test data, which ranking never sees", cell: func(r api.Row) cell {
			return number(render.Metric(r.Holdout, name))
		}}
	}
	contest := column{heading: "Contest score", tip: "the mean of the pooled test AUCs for seizure and for early",
		cell: func(r api.Row) cell { return number(render.ContestScore(r)) }}
	return []column{of("Test AUC", "auc"), of("Test pooled AUC", "auc_pooled"), contest}
}

func (v *View) trialColumn() column {
	return column{heading: "Trial", cell: func(r api.Row) cell {
		c := cell{Text: r.Trial[:min(8, len(r.Trial))], Class: "code", Href: v.trialAddress(r.BoardID, r.Trial), Badge: state(r), Tip: r.Note}
		if r.Tied && r.Rank > 1 {
			c.Badge = "tie"
		}
		return c
	}}
}

// state is the badge of a row that is not an ordinary complete one.
func state(r api.Row) string {
	switch {
	case r.Status != api.Complete:
		return r.Status
	case !r.Feasible:
		return "over limit"
	}
	return ""
}

// varyingParams lists the parameters that differ between records.
func varyingParams(records []*leaderboard.Record) []string {
	return slices.DeleteFunc(slices.Clone(leaderboard.Params), func(name string) bool {
		return !slices.ContainsFunc(records, func(r *leaderboard.Record) bool { return r.Params[name] != records[0].Params[name] })
	})
}

// pipelineLabel sums a trial up by its features, its classifier and those of the given parameters that it sets.
func pipelineLabel(params map[string]string, names []string) string {
	var labels []string
	for _, name := range leaderboard.Params {
		switch label := params[name]; {
		case label == "", label == "none", name == "scope", name == "pool" && label == "channels", name == "step" && strings.HasPrefix(params["window"]+"+", label+"+"):
		case name == "features", name == "classifier", name == "preprocess" && slices.Contains(names, name):
			labels = append(labels, label)
		case slices.Contains(names, name):
			labels = append(labels, name+"\u00a0"+label)
		}
	}
	return strings.Join(labels, " · ")
}

func (v *View) tableNotes(rows []api.Row) []string {
	notes := "Small figures are 95% intervals."
	if slices.ContainsFunc(rows, func(r api.Row) bool { return r.Tied && r.Rank > 1 }) {
		notes += " “Tie” marks a trial that these seizures cannot tell from the best."
	}
	if slices.ContainsFunc(rows, func(r api.Row) bool { return len(r.Holdout) > 0 }) {
		notes += " Test columns play no part in ranking."
	}
	if v.Sweep.Leaky {
		notes += " These figures are leaky."
	}
	return []string{notes}
}
