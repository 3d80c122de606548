package render

import (
	"encoding/csv"
	"fmt"
	"io"

	"github.com/szsweep/szsweep/internal/data/contest"
	"github.com/szsweep/szsweep/internal/lib/text"
	"github.com/szsweep/szsweep/search/score"
)

// figure writes a value that may be undefined, for a table or for CSV.
func figure(value *float64, digits int, asCSV bool) string {
	switch {
	case value == nil && asCSV:
		return ""
	case value == nil:
		return Undefined
	case asCSV:
		return exact(*value)
	}
	return fmt.Sprintf("%.*f", digits, *value)
}

func (t Table) writeAs(w io.Writer, asCSV bool) error {
	if !asCSV {
		t.Write(w)
		return nil
	}
	lines := make([][]string, 1+len(t[0].Cells))
	for _, c := range t {
		lines[0] = append(lines[0], c.Heading)
		for i, cell := range c.Cells {
			if !c.Right {
				cell = text.Cell(cell)
			}
			lines[i+1] = append(lines[i+1], cell)
		}
	}
	return csv.NewWriter(w).WriteAll(lines)
}

// Agreement prints SzCORE's event and sample scores.
func Agreement(w io.Writer, a score.Agreement, asCSV bool) error {
	t := NewTable("scoring", ">reference", ">tp", ">fp", ">sensitivity", ">precision", ">f1", ">false_alarms_per_day")
	for i, c := range []score.Counts{a.Event, a.Sample} {
		t.Add([]string{"event", "sample"}[i], c.Reference, c.TP, c.FP, figure(c.Sensitivity, 3, asCSV), figure(c.Precision, 3, asCSV),
			figure(c.F1, 3, asCSV), figure(c.FalseAlarmsPerDay, 1, asCSV))
	}
	err := t.writeAs(w, asCSV)
	if !asCSV {
		Paragraph(w, "The rates rest on %s of recording.", Hours(a.Duration/3600))
	}
	return err
}

// Submission prints a submission's AUC for each subject, and last for all clips together.
func Submission(w io.Writer, r *contest.Result, asCSV bool) error {
	headings := []string{"subject", ">clips"}
	for _, target := range r.Targets {
		headings = append(headings, ">auc_"+target)
	}
	t := NewTable(append(headings, ">mean")...)
	for _, part := range append(r.Subjects, r.Part) {
		cells := []any{part.Subject, part.Clips}
		for _, target := range r.Targets {
			cells = append(cells, figure(part.AUC[target], 4, asCSV))
		}
		t.Add(append(cells, figure(part.Mean, 4, asCSV))...)
	}
	return t.writeAs(w, asCSV)
}
