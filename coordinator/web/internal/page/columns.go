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
	return column{heading: figure.Heading(name), tip: help(name) + "; below it, its 95% interval", sort: name, always: true,
		cell: func(r api.Row) cell {
			detail := v.interval(r.Interval)
			if counterpart, ok := counterparts[name]; ok {
				detail = strings.TrimPrefix(detail+labelled("; "+counterpart+" ", r.Metrics, counterpart), "; ")
			}
			return cell{Text: render.Metric(r.Metrics, name), Detail: detail, Class: "number"}
		}}
}

// counterparts gives, for a window metric that a useless detector can score high on, the metric that shows it up.
var counterparts = map[string]string{"sensitivity": "specificity", "specificity": "sensitivity", "accuracy": "majority"}

// eventColumns has detections first: latency skips missed seizures, so it is never shown without them. Each figure has
// what chance would score, or the time that it rests on, below it.
func eventColumns() []column {
	return []column{
		{heading: "Caught", tip: help("detected") + "; below it, " + help("chance_detected"), sort: "detection_rate",
			cell: func(r api.Row) cell {
				c := number(render.Fraction(r.Metrics, "detected", "seizures"))
				c.Detail = labelled("chance ", r.Metrics, "chance_detected")
				return c
			}},
		metricColumn("Latency (s)", "latency"),
		{heading: "False alarms per day", tip: help("false_alarms_per_day"), sort: "false_alarms_per_day",
			cell: func(r api.Row) cell {
				c := number(render.Metric(r.Metrics, "false_alarms_per_day"))
				if hours, ok := r.Metrics["background_hours"]; ok {
					c.Detail = render.Metric(r.Metrics, "false_alarms") + " in " + render.Hours(hours)
				}
				return c
			}},
		metricColumn("Time in warning", "time_in_warning"),
		pairedColumn("Over chance", "improvement_over_chance", "p = ", "improvement_p"),
		metricColumn("Brier skill", "brier_skill"),
	}
}

// pairedColumn shows a metric with another below it.
func pairedColumn(heading, name, label, other string) column {
	c := metricColumn(heading, name)
	c.tip += "; below it, " + help(other)
	c.cell = func(r api.Row) cell {
		return cell{Text: render.Metric(r.Metrics, name), Detail: labelled(label, r.Metrics, other), Class: "number"}
	}
	return c
}

// labelled writes a metric after a label, or returns "" if it is undefined.
func labelled(label string, m api.Metrics, name string) string {
	if _, ok := m[name]; !ok {
		return ""
	}
	return label + render.Metric(m, name)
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
		c := cell{Text: shortID(r.Trial), Class: "code", Href: v.trialAddress(r.BoardID, r.Trial), Badge: render.State(r), Tip: r.Note}
		if r.Tied && r.Rank > 1 {
			c.Badge = "tie"
		}
		return c
	}}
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
	notes := "Small ranges are 95% intervals."
	if slices.ContainsFunc(rows, func(r api.Row) bool { return labelled("", r.Metrics, "chance_detected") != "" }) {
		notes += " “Chance” is the seizures that random alarms at the same rate would catch."
	}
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
