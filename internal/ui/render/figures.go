package render

import (
	"fmt"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/search/score"
)

// figures are the numbers of a table of trials. Figures that mislead without each other, such as sensitivity and
// specificity, are in one Table, which is shown whole or not at all.
type figures struct {
	// value and needed are always shown. interval stands between them unless the parameters leave it no room.
	value, interval, needed Table
	// optional are shown as far as there is room, the first first.
	optional []Table
}

// figureRows makes columns of figures from rows.
type figureRows struct {
	rows   []api.Row
	rankBy string
}

// column returns no column if no row has a value in it.
func (f figureRows) column(heading string, cell func(api.Row) string) Table {
	c := Column{Heading: heading, Right: true}
	for _, r := range f.rows {
		c.Cells = append(c.Cells, cell(r))
	}
	if !slices.ContainsFunc(c.Cells, func(cell string) bool { return cell != Undefined && cell != "" }) {
		return nil
	}
	return Table{c}
}

// metric returns no column for the ranking metric, which has its own.
func (f figureRows) metric(heading, name string) Table {
	if name == f.rankBy {
		return nil
	}
	return f.column(heading, func(r api.Row) string { return Metric(r.Metrics, name) })
}

func (f figureRows) value() Table {
	t := NewTable(">" + f.rankBy)
	for _, r := range f.rows {
		t.Add(Metric(r.Metrics, f.rankBy))
	}
	return t
}

// alarms returns the seizures caught, those that chance would catch, and what the catch costs.
func (f figureRows) alarms() Table {
	caught := f.column("caught", func(r api.Row) string { return Fraction(r.Metrics, "detected", "seizures") })
	if caught == nil {
		return nil
	}
	cost := f.metric("false", "false_alarms")
	if has(f.rows[0].Metrics, "time_in_warning") {
		cost = f.metric("in warning", "time_in_warning")
	}
	chance := f.column("chance", func(r api.Row) string {
		if !has(r.Metrics, "chance_detected") {
			return Undefined
		}
		return fmt.Sprintf("%.1f", r.Metrics["chance_detected"])
	})
	return slices.Concat(caught, chance, cost)
}

// boardFigures chooses the figures for some rows of a leaderboard.
func boardFigures(rankBy string, id api.BoardID, rows []api.Row) figures {
	f := figureRows{rows, rankBy}
	out := figures{
		value:    f.value(),
		interval: f.column("95% interval", func(r api.Row) string { return Interval(rankBy, r.Interval) }),
		needed: slices.Concat(
			f.column("test auc", func(r api.Row) string { return Metric(r.Holdout, "auc") }),
			f.column("contest", ContestScore),
			f.column("", State)),
	}
	add := func(needed bool, t Table) {
		if needed {
			out.needed = append(out.needed, t...)
		} else {
			out.optional = append(out.optional, t)
		}
	}
	m, _ := score.Find(rankBy)
	windows := slices.Concat(f.metric("sens", "sensitivity"), f.metric("spec", "specificity"))
	accuracy := slices.Concat(f.metric("accuracy", "accuracy"), f.metric("majority", "majority"))
	byWindows, byAccuracy := rankBy == "sensitivity" || rankBy == "specificity", rankBy == "accuracy"
	forecasting, continuous := id.Target == "preictal", Continuous(rows[0].Metrics)
	// Latency skips missed seizures, so it comes only after the seizures caught.
	if alarms := f.alarms(); continuous || m.Decided && m.Needs&score.Ordered != 0 {
		add(true, alarms)
		add(false, f.metric("FA/day", "false_alarms_per_day"))
		add(false, f.metric("latency", "latency"))
	} else if forecasting {
		add(false, alarms)
	}
	add(false, f.metric("Brier skill", "brier_skill"))
	if byWindows || !continuous {
		add(byWindows, windows)
	}
	if byAccuracy || forecasting {
		add(byAccuracy, accuracy)
	}
	if continuous || m.Decided {
		add(false, f.metric("auc", "auc"))
		return out
	}
	add(false, f.metric("pooled", "auc_pooled"))
	if id.Subject == api.AllSubjects {
		add(false, f.column("test pooled", func(r api.Row) string { return Metric(r.Holdout, "auc_pooled") }))
		add(false, f.metric("sd", "auc_sd"))
	}
	return out
}

// State marks a row that is not an ordinary complete one, and is "" for any other.
func State(r api.Row) string {
	switch {
	case r.Status != api.Complete:
		return r.Status
	case !r.Feasible:
		return "over limit"
	}
	return ""
}

// fill returns t with as many of the optional tables as fit in a width.
func fill(t Table, optional []Table, width int) Table {
	for _, more := range optional {
		if wider := slices.Concat(t, more); wider.width() <= width {
			t = wider
		}
	}
	return t
}

// explain says what the terse headings of some tables mean, or returns "" if they have none.
func explain(headings map[string]bool) string {
	var meanings []string
	for _, h := range [][2]string{
		{"chance", "the seizures that random alarms at the same rate would catch"},
		{"false", "false alarms"},
		{"SFFP", "the seizure-free segments with an alarm"},
	} {
		if headings[h[0]] {
			meanings = append(meanings, h[0]+": "+h[1]+".")
		}
	}
	return strings.Join(meanings, " ")
}

// Interval writes an estimate's 95% interval.
func Interval(metric string, e *api.Estimate) string {
	switch {
	case e == nil:
		return Undefined
	case e.Low < 0:
		return Number(metric, e.Low) + " to " + Number(metric, e.High)
	}
	return Number(metric, e.Low) + "-" + Number(metric, e.High)
}

// ContestScore writes a row's score in the detection contest.
func ContestScore(r api.Row) string {
	if r.Contest == nil {
		return Undefined
	}
	return Number("auc", *r.Contest)
}

// Fraction writes two counts as "6/7".
func Fraction(metrics api.Metrics, part, whole string) string {
	if !has(metrics, part) {
		return Undefined
	}
	return Metric(metrics, part) + "/" + Metric(metrics, whole)
}
