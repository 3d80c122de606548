package render

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/search/score"
)

// Trial prints a trial's sweep file, and its figures on each leaderboard.
func Trial(w io.Writer, t api.Trial) {
	fmt.Fprintf(w, "Trial %s\n\n%s", t.ID, Plain(t.YAML))
	for _, r := range t.Rows {
		fmt.Fprintln(w)
		Paragraph(w, "%s: rank %d, %s", Title(r.BoardID), r.Rank, r.Status)
		if r.Leaky {
			fmt.Fprintln(w, "LEAKY: these figures come from shuffled folds.")
		}
		if r.Note != "" {
			Paragraph(w, "Note: %s", r.Note)
		}
		if sentences := slices.Concat(AgainstChance(r.Row), Cautions(r.Row)); sentences != nil {
			Paragraph(w, "%s", strings.Join(sentences, " "))
		}
		if len(r.Metrics) > 0 {
			metricList(w, r.Metrics)
		}
		if len(r.Holdout) > 0 {
			fmt.Fprintln(w, "On the test data:")
			metricList(w, r.Holdout)
		}
		if len(r.Thresholds) > 0 {
			var values []string
			for _, fold := range slices.Sorted(maps.Keys(r.Thresholds)) {
				values = append(values, Number("", r.Thresholds[fold]))
			}
			Paragraph(w, "Threshold learned in each fold: %s", strings.Join(values, ", "))
		}
		if len(r.Chosen) > 0 {
			chosen := NewTable(">folds", "chosen column")
			for _, c := range r.Chosen {
				chosen.Add(fmt.Sprintf("%d/%d", c.Folds, r.Fits), c.Column)
			}
			chosen.Write(w)
		}
	}
}

// metricList prints the defined metrics, as many to a line as fit.
func metricList(w io.Writer, metrics api.Metrics) {
	var names []string
	nameWidth, valueWidth := 0, 0
	for _, m := range score.Catalog() {
		if has(metrics, m.Name) {
			names = append(names, m.Name)
			nameWidth, valueWidth = max(nameWidth, len(m.Name)), max(valueWidth, len(Metric(metrics, m.Name)))
		}
	}
	for line := range slices.Chunk(names, max(1, widthOf(w)/(nameWidth+valueWidth+3))) {
		for _, name := range line {
			fmt.Fprintf(w, "  %-*s %*s", nameWidth, name, valueWidth, Metric(metrics, name))
		}
		fmt.Fprintln(w)
	}
}
