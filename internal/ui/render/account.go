package render

import (
	"fmt"
	"io"
	"strings"

	"github.com/szsweep/szsweep/internal/data/dataset"
)

// Logs prints how each seizure log, manifest and file of annotations was read.
func Logs(w io.Writer, logs []dataset.LogReading) {
	const mostLogs, mostTexts = 40, 60
	for _, l := range logs[:min(len(logs), mostLogs)] {
		title := l.List(3)
		if l.Sheet != "" {
			title += fmt.Sprintf(", sheet %q", l.Sheet)
		}
		fmt.Fprintln(w)
		Paragraph(w, "Labels in %s", title)
		var columns []string
		for _, c := range l.Columns {
			if strings.EqualFold(c.Name, c.Role) {
				columns = append(columns, c.Name)
			} else {
				columns = append(columns, c.Name+" ["+c.Role+"]")
			}
		}
		if len(columns) > 0 {
			Paragraph(w, "  columns     %s", few(columns, 64))
		}
		if l.Times != "" {
			Paragraph(w, "  times       %s; %s", l.Times, Count(l.Seizures, "seizure"))
		}
		for _, t := range l.Texts[:min(len(l.Texts), mostTexts)] {
			Paragraph(w, "  text        %.100q, %s: %s", t.Text, Count(t.Count, "time"), t.Verdict)
		}
		if more := len(l.Texts) - mostTexts; more > 0 {
			Paragraph(w, "  and %s more, which --format json lists", Count(more, "text"))
		}
	}
	if more := len(logs) - mostLogs; more > 0 {
		Paragraph(w, "And %s more, which --format json lists", Count(more, "log"))
	}
}

// unused prints what was not read, with a line for each reason.
func unused(w io.Writer, all []dataset.Unused) {
	if len(all) == 0 {
		return
	}
	fmt.Fprintln(w, "\nNot used")
	var order []dataset.Unused
	names := map[[2]string][]string{}
	for _, u := range all {
		key := [2]string{u.Kind, u.Reason}
		if names[key] == nil {
			order = append(order, u)
		}
		if u.Name == "" {
			names[key] = append(names[key], u.List(8))
		} else {
			names[key] = append(names[key], u.Name)
		}
	}
	for _, u := range order {
		Paragraph(w, "  %-12s%s: %s", u.Kind, few(names[[2]string{u.Kind, u.Reason}], 32), u.Reason)
	}
}
