package page

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/coordinator/web/internal/chart"
	"github.com/szsweep/szsweep/coordinator/web/internal/figure"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/ui/render"
)

// pageRows is the length of a page of a leaderboard.
const pageRows = 50

// Leaderboard returns a page of one leaderboard's rows.
func (v *View) Leaderboard(ctx context.Context) (*Page, error) {
	if len(v.Sweep.Boards) == 0 {
		return v.empty("Leaderboard"), nil
	}
	b, controls := v.board()
	q := api.Query{BoardID: b.BoardID, Filter: v.Query.Filter, Sort: v.Query.Sort, Descending: v.Query.Descending, Offset: v.Query.Offset, Limit: pageRows}
	controls.Search, controls.Filter = true, q.Filter
	controls.Folds, controls.Unfolded = b.Distinct > 0 && b.Distinct < b.Trials, v.Values.Has("unfolded")
	if q.Distinct = !controls.Unfolded; q.Sort != "" {
		controls.Hidden["sort"], controls.Hidden["descending"] = q.Sort, fmt.Sprint(q.Descending)
	}
	total, err := v.Archive.Count(ctx, v.Sweep.Name, q)
	if err != nil {
		return nil, err
	}
	q.Offset = max(0, min(q.Offset, (total-1)/pageRows*pageRows))
	records, err := v.Archive.Records(ctx, v.Sweep.Name, q)
	if err != nil {
		return nil, err
	}
	rows := section{ID: "rows", Live: v.running(), Text: v.unfinished(), Stats: v.verdict(b)}
	if len(records) == 0 {
		rows.Notes = []string{"No trial's id or parameters hold every word of the filter."}
		if controls.Folds && q.Distinct {
			rows.Notes[0] += " Tick “Every threshold and alarm” to search those too."
		}
	} else {
		v.rowTable(&rows, b, records, &q)
		v.offerPicks(&rows, b.BoardID, records, 0)
		rows.Links = v.pager(q, len(records), total)
	}
	title := render.Title(b.BoardID)
	return v.page("Leaderboard", title, section{Title: title, Form: controls}, rows), nil
}

// verdict gives the headline figures of a leaderboard.
func (v *View) verdict(b api.Board) []stat {
	var stats []stat
	if w := b.Verdict; w != nil {
		if c := w.Corrected; c != nil {
			stats = append(stats, stat{"Winner, corrected", figure.Heading(v.Sweep.RankBy) + " " + v.number(c.Value), "95% interval " + v.interval(c)})
			if w.Approximate {
				stats[0].Detail += "; approximate after an adaptive search"
			}
		}
		if w.Nested != nil {
			stats = append(stats, stat{"Nested cross-validation", v.number(*w.Nested), "of the whole search"})
		}
		if w.PValue != nil {
			stats = append(stats, stat{"Permutation test", fmt.Sprintf("p = %.3g", *w.PValue), "against searches on permuted labels"})
		}
		if b.Distinct > 0 {
			stats = append(stats, stat{"Tied with the best", grouped(w.Ties), "of " + grouped(b.Distinct-1) + " others"})
		}
	}
	count, seizures := stat{Label: "Trials", Value: grouped(b.Trials)}, stat{Label: "Seizures", Value: grouped(b.Seizures)}
	if b.Distinct > 0 && b.Distinct < b.Trials {
		count.Detail = grouped(b.Distinct) + " apart from thresholds and alarms"
	}
	if all := v.Sweep.TrialsInAllScopes(b.BoardID); all > b.Trials {
		count.Label, count.Value = "Trials in this scope", count.Value+" of "+grouped(all)
	}
	if b.Folds > 0 {
		seizures.Detail = "in " + render.Count(b.Folds, "fold")
	}
	return append(stats, count, seizures)
}

// rowTable sets a section's table to some of a leaderboard's records. With a query, its headings sort.
func (v *View) rowTable(s *section, b api.Board, records []*leaderboard.Record, q *api.Query) {
	rows := rowsOf(records)
	columns := []column{
		{heading: "Rank", sort: "rank", cell: func(r api.Row) cell { return number(grouped(r.Rank)) }},
		v.trialColumn(), v.rankColumn(),
	}
	// The figures come before the parameters, whose labels can fill the page.
	for _, c := range slices.Concat(otherColumns(b, rows), holdoutColumns()) {
		// Some columns hold more than the figure that they are sorted by.
		if c.sort != v.Sweep.RankBy || c.sort == "detection_rate" || c.sort == "false_alarms_per_day" {
			columns = append(columns, c)
		}
	}
	var shared []string
	varying := slices.Concat(b.Varying, varyingParams(records))
	for _, name := range leaderboard.Params {
		label := rows[0].Params[name]
		switch {
		case name == "step" && !slices.ContainsFunc(rows, func(r api.Row) bool { return !strings.HasPrefix(r.Params["window"]+"+", r.Params[name]+"+") }):
		case slices.Contains(varying, name):
			columns = append(columns, column{heading: figure.Capital(name), sort: name, cell: func(r api.Row) cell {
				return cell{Text: cmp.Or(r.Params[name], "none"), Class: "step"}
			}})
		case label != "" && label != "none" && name != "scope":
			shared = append(shared, name+" "+label)
		}
	}
	columns = defined(columns, rows)
	s.Table, s.Notes = tabulate(columns, rows), v.tableNotes(rows)
	if cautions := render.Cautions(rows[0]); rows[0].Rank == 1 && cautions != nil {
		s.Notes = append(s.Notes, "Rank 1: "+strings.Join(cautions, " "))
	}
	if shared != nil {
		s.Notes = append(s.Notes, "Every row here has "+strings.Join(shared, ", ")+".")
	}
	if b.Distinct > 0 && b.Distinct < b.Trials && (q == nil || q.Distinct) {
		s.Notes = append(s.Notes, "Ranks skip the trials that differ from a higher one only in threshold or alarm rule.")
	}
	if b.Stop != "" {
		s.Notes = append(s.Notes, "The search stopped because "+b.Stop+".")
	}
	for i, c := range columns {
		if q != nil && c.sort != "" {
			v.sortBy(&s.Table.Head[i], c.sort, *q)
		}
	}
}

// otherColumns are the figures that a leaderboard shows beside its ranking metric.
func otherColumns(b api.Board, rows []api.Row) []column {
	columns := []column{metricColumn("AUC", "auc"), metricColumn("Pooled AUC", "auc_pooled")}
	if render.Continuous(rows[0].Metrics) {
		columns = columns[:1]
	} else {
		columns = append(columns, metricColumn("Sens.", "sensitivity"), metricColumn("Spec.", "specificity"),
			pairedColumn("Accuracy", "accuracy", "majority ", "majority"))
	}
	if b.Subject == api.AllSubjects {
		columns = slices.Insert(columns, 1, metricColumn("SD", "auc_sd"))
	}
	columns = append(columns, eventColumns()...)
	return append(columns, column{heading: "Cost", tip: "estimated operations for one window's features", sort: "cost", cell: func(r api.Row) cell {
		if r.Cost == 0 {
			return number(render.Undefined)
		}
		return cell{Text: chart.Compact(r.Cost), Tip: "on " + render.Count(r.Channels, "channel"), Class: "number"}
	}})
}

// rowsAddress returns the address of the leaderboard's page for a query.
func (v *View) rowsAddress(q api.Query) string {
	unfolded := !q.Distinct
	q.Distinct, q.Limit = false, 0
	values := q.Values()
	if unfolded {
		values.Set("unfolded", "on")
	}
	return v.address("/leaderboard", values)
}

// sortBy makes a heading sort by its column: the best first, and the other way on a second click.
func (v *View) sortBy(head *cell, word string, q api.Query) {
	if q.Sort == word || (q.Sort == "" && word == "rank") {
		if head.Sorted = "ascending"; q.Descending {
			head.Sorted = "descending"
		}
		q.Descending = !q.Descending
	} else {
		q.Descending = help(word) != "" && !figure.Lower(word)
	}
	q.Sort, q.Offset = word, 0
	head.Href = v.rowsAddress(q)
}

func (v *View) pager(q api.Query, shown, total int) []link {
	at := func(offset int) string {
		moved := q
		moved.Offset = offset
		return v.rowsAddress(moved)
	}
	var links []link
	if q.Offset > 0 {
		links = append(links, link{Text: "← Previous", Href: at(max(0, q.Offset-pageRows))})
	}
	links = append(links, link{Text: fmt.Sprintf("Rows %s–%s of %s", grouped(q.Offset+1), grouped(q.Offset+shown), grouped(total))})
	if q.Offset+shown < total {
		links = append(links, link{Text: "Next →", Href: at(q.Offset + pageRows)})
	}
	q.Offset, q.Limit = 0, 0
	return append(links, link{Text: "Download CSV", Href: v.address("/leaderboard.csv", q.Values())},
		link{Text: "Download JSON", Href: v.address("/leaderboard.json", q.Values())})
}
