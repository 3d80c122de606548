package render

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/search/score"
)

// shortID is how much of a trial's id tables show. Commands take any start of an id.
const shortID = 8

// Leaderboards prints a table for each of the sweep's leaderboards that has any of the rows.
// With costs set, it shows what each trial's features cost.
func Leaderboards(w io.Writer, s api.Sweep, rows []api.Row, costs bool) {
	printed, tied := false, false
	for _, board := range s.Boards {
		own := slices.DeleteFunc(slices.Clone(rows), func(r api.Row) bool { return r.BoardID != board.BoardID })
		if len(own) == 0 {
			continue
		}
		if printed {
			fmt.Fprintln(w)
		}
		printBoard(w, s, board, own, costs)
		printed, tied = true, tied || slices.ContainsFunc(own, func(r api.Row) bool { return r.Tied && r.Rank > 1 })
	}
	if tied {
		fmt.Fprintln(w, "\n= marks a trial that these seizures cannot tell from the best.")
	}
	if slices.ContainsFunc(s.Boards, func(b api.Board) bool { return b.Distinct > 0 && b.Distinct < b.Trials }) && printed {
		Paragraph(w, "Trials that differ only in threshold or alarm rule have the same %s; JSON and CSV list them all.", s.RankBy)
	}
}

// Title names a leaderboard for people.
func Title(id api.BoardID) string {
	if id.Subject == api.AllSubjects {
		id.Subject = "All subjects"
	}
	return id.Subject + ", " + id.Target + ", " + id.Scope
}

func printBoard(w io.Writer, s api.Sweep, board api.Board, rows []api.Row, costs bool) {
	facts := []string{Count(board.Seizures, "seizure")}
	if board.Folds > 0 {
		facts = append(facts, Count(board.Folds, "fold"))
	}
	if facts = append(facts, Count(board.Trials, "trial")); board.Distinct > 0 && board.Distinct < board.Trials {
		facts[len(facts)-1] += fmt.Sprintf(" (%d distinct)", board.Distinct)
	}
	Paragraph(w, "%s: %s", Title(board.BoardID), strings.Join(facts, ", "))
	if s.Leaky {
		fmt.Fprintln(w, "LEAKY: shuffled folds put windows of one seizure on both sides, so these figures are too good.")
	}
	lead := NewTable(">#", "trial")
	for _, r := range rows {
		mark := " "
		if r.Tied && r.Rank > 1 {
			mark = "="
		}
		lead.Add(fmt.Sprint(r.Rank, mark), r.Trial[:shortID])
	}
	lead[0].Heading = "# "
	needed, optional := metricColumns(s.RankBy, board, rows)
	var params []map[string]string
	spent := NewTable(">operations", ">channels")
	for _, r := range rows {
		params = append(params, r.Params)
		spent.Add(fmt.Sprintf("%.2g", r.Cost), r.Channels)
	}
	if costs {
		needed = append(needed, spent...)
	}
	fit(w, lead, paramColumns(board.Varying, params), needed, optional)
	if board.Verdict != nil {
		verdict(w, s.RankBy, *board.Verdict)
	}
	if len(board.Importance) > 1 && board.Importance[0].Share >= 0.05 {
		var shares []string
		for _, p := range board.Importance[:min(4, len(board.Importance))] {
			if p.Share >= 0.005 {
				shares = append(shares, fmt.Sprintf("%s %.0f%%", p.Name, 100*p.Share))
			}
		}
		Paragraph(w, "What explains the differences: %s", strings.Join(shares, ", "))
	}
	if board.Stop != "" {
		Paragraph(w, "The search stopped because %s.", board.Stop)
	}
}

func verdict(w io.Writer, metric string, v api.Verdict) {
	if c := v.Corrected; c != nil {
		how := "corrected"
		if v.Approximate {
			how = "approximately corrected"
		}
		Paragraph(w, "The winner's %s, %s for having been selected: %s (%s)", metric, how, Number(metric, c.Value), Interval(metric, c))
	}
	if v.Nested != nil {
		Paragraph(w, "By nested cross-validation: %s", Number(metric, *v.Nested))
	}
	if v.PValue != nil {
		Paragraph(w, "Against searches on permuted labels: p = %.3g", *v.PValue)
	}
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

// paramColumns makes a column of each parameter that varies; nil finds them in the rows themselves.
// Where all rows have the same step, its name moves to the heading.
func paramColumns(varying []string, rows []map[string]string) Table {
	var t Table
	for _, name := range leaderboard.Params {
		c := Column{Heading: name}
		for _, params := range rows {
			c.Cells = append(c.Cells, params[name])
		}
		switch {
		case varying != nil && !slices.Contains(varying, name),
			varying == nil && len(slices.Compact(slices.Clone(c.Cells))) == 1,
			name == "step" && !slices.ContainsFunc(rows, func(p map[string]string) bool { return p["step"] != p["window"] }):
			continue
		}
		step, _, _ := strings.Cut(c.Cells[0], "(")
		other := func(cell string) bool {
			return !strings.HasPrefix(cell, step+"(") || strings.Count(cell, "(") > 1 || !strings.HasSuffix(cell, ")")
		}
		if !slices.ContainsFunc(c.Cells, other) {
			c.Heading = step
			for i, cell := range c.Cells {
				c.Cells[i] = cell[len(step)+1 : len(cell)-1]
			}
		}
		t = append(t, c)
	}
	return t
}

// metricColumns returns the figures that a table must show, and those that it shows if there is room.
func metricColumns(rankBy string, board api.Board, rows []api.Row) (needed, optional Table) {
	column := func(heading string, cell func(api.Row) string) Table {
		c, defined := Column{Heading: heading, Right: true}, false
		for _, r := range rows {
			c.Cells = append(c.Cells, cell(r))
			defined = defined || (c.Cells[len(c.Cells)-1] != Undefined && c.Cells[len(c.Cells)-1] != "")
		}
		if !defined && heading != rankBy {
			return nil
		}
		return Table{c}
	}
	metric := func(heading, name string) Table {
		if name == rankBy && heading != rankBy {
			return nil
		}
		return column(heading, func(r api.Row) string { return Metric(r.Metrics, name) })
	}
	needed = slices.Concat(metric(rankBy, rankBy),
		column("95% interval", func(r api.Row) string { return Interval(rankBy, r.Interval) }),
		column("test auc", func(r api.Row) string { return Metric(r.Holdout, "auc") }),
		column("contest", ContestScore),
		column("", func(r api.Row) string {
			switch {
			case r.Status != api.Complete:
				return r.Status
			case !r.Feasible:
				return "over limit"
			}
			return ""
		}))
	// Latency skips missed seizures, so it is never shown without the detections.
	detected := column("caught", func(r api.Row) string { return Fraction(r.Metrics, "detected", "seizures") })
	events := slices.Concat(detected, metric("latency", "latency"), metric("FA/day", "false_alarms_per_day"))
	windows := slices.Concat(metric("sens", "sensitivity"), metric("spec", "specificity"))
	pooled := metric("pooled", "auc_pooled")
	if board.Subject == api.AllSubjects {
		pooled = slices.Concat(metric("sd", "auc_sd"), pooled, column("test pooled", func(r api.Row) string { return Metric(r.Holdout, "auc_pooled") }))
	}
	decided := slices.ContainsFunc(score.Catalog(), func(m score.Metric) bool { return m.Name == rankBy && m.Decided })
	_, continuous := rows[0].Metrics["event_f1"]
	switch {
	case strings.HasPrefix(rankBy, "latency"):
		return slices.Concat(needed, detected), events[len(detected):]
	case board.Target == "preictal":
		return needed, slices.Concat(pooled, metric("sens", "sensitivity"), metric("in warning", "time_in_warning"),
			metric("accuracy", "accuracy"), metric("majority", "majority"))
	case continuous:
		return needed, slices.Concat(events, metric("auc ", "auc"))
	case decided:
		return needed, slices.Concat(windows, metric("auc ", "auc"))
	}
	return needed, slices.Concat(pooled, windows)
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
	if _, ok := metrics[part]; !ok {
		return Undefined
	}
	return Metric(metrics, part) + "/" + Metric(metrics, whole)
}

// fit prints a table within Width. If the parameters leave no room for the needed figures, the widest
// are replaced by letters that a key explains, so that nothing is cut short.
func fit(w io.Writer, lead, params, needed, optional Table) {
	var key []string
	letters := 0
	for slices.Concat(lead, params, needed).width() > Width && len(params) > 0 {
		widest := 0
		for i := range params {
			if params[i].width() > params[widest].width() {
				widest = i
			}
		}
		c := &params[widest]
		if c.width() <= 3 {
			break
		}
		codes := map[string]string{}
		for i, cell := range c.Cells {
			if codes[cell] == "" {
				codes[cell] = code(letters)
				key, letters = append(key, fmt.Sprintf("  %s: %s %s", codes[cell], c.Heading, cell)), letters+1
			}
			c.Cells[i] = codes[cell]
		}
		if c.width() == len(c.Heading) && slices.Concat(lead, params, needed).width() > Width {
			c.Heading = c.Heading[:min(3, len(c.Heading))]
		}
	}
	t := slices.Concat(lead, params, needed)
	for _, c := range optional {
		if t.width()+len(gap)+c.width() > Width {
			break
		}
		t = append(t, c)
	}
	t.Write(w)
	for _, line := range key {
		Paragraph(w, "%s", line)
	}
}

func code(n int) string {
	if n < 26 {
		return string(rune('A' + n))
	}
	return code(n/26-1) + code(n%26)
}
