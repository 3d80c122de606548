package page

import (
	"fmt"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/ui/render"
)

// How much of the account of the data a page lists. szsweep inspect has the rest.
const mostEntries, mostFiles = 100, 3

// logs says how the seizure logs, manifests and annotations were read, so that a reader can check the labels.
func logs(all []dataset.LogReading) section {
	if len(all) == 0 {
		return section{}
	}
	s := section{Title: "How the labels were read"}
	s.Table = newTable("From", "Columns", "Times", "Texts, and what each was taken for")
	for _, l := range all[:min(len(all), mostEntries)] {
		from := cell{Text: l.List(mostFiles), Class: "step"}
		if l.Sheet != "" {
			from.Detail = "sheet " + l.Sheet
		}
		var columns, texts []string
		for _, c := range l.Columns {
			if strings.EqualFold(c.Name, c.Role) {
				columns = append(columns, c.Name)
			} else {
				columns = append(columns, c.Name+" ("+c.Role+")")
			}
		}
		for _, t := range l.Texts {
			texts = append(texts, fmt.Sprintf("“%.100s”, %s: %s", t.Text, render.Count(t.Count, "time"), t.Verdict))
		}
		times := l.Times
		if times != "" {
			times += "; " + render.Count(l.Seizures, "seizure")
		}
		s.Table.add(from, listCell(columns, ", "), cell{Text: times, Class: "step"}, listCell(texts, "; "))
	}
	for column := len(s.Table.Head) - 1; column > 0; column-- {
		if !slices.ContainsFunc(s.Table.Rows, func(row []cell) bool { return row[column].Text != "" }) {
			s.Table.drop(column)
		}
	}
	s.Notes = moreEntries(len(all))
	return s
}

func listCell(items []string, separator string) cell {
	return cell{Text: strings.Join(some(items, 30), separator), Class: "step"}
}

// unused lists what the data holds and the sweep did not read.
func unused(all []dataset.Unused) section {
	if len(all) == 0 {
		return section{}
	}
	s := section{Title: "What was not used", Table: newTable("What", "In", "Why"), Notes: moreEntries(len(all))}
	for _, u := range all[:min(len(all), mostEntries)] {
		s.Table.add(cell{Text: strings.TrimSpace(u.Kind + " " + u.Name), Class: "step"},
			cell{Text: u.List(mostFiles), Class: "step"}, cell{Text: u.Reason, Class: "step"})
	}
	return s
}

func moreEntries(n int) []string {
	if n <= mostEntries {
		return nil
	}
	return []string{fmt.Sprintf("These are the first %d of %d. szsweep inspect --format json lists them all.", mostEntries, n)}
}
