package render

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"io"
	"slices"
	"strconv"

	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/text"
	"github.com/szsweep/szsweep/search/score"
)

// Rows calls visit with each row in turn.
type Rows func(visit func(api.Row) error) error

// JSON writes any value, indented.
func JSON(w io.Writer, value any) error {
	e := json.NewEncoder(w)
	e.SetEscapeHTML(false)
	e.SetIndent("", "  ")
	return e.Encode(value)
}

// RowsJSON writes an array with a row on each line. It writes nothing if rows fails at once.
func RowsJSON(w io.Writer, rows Rows) error {
	out, separator := bufio.NewWriter(w), "[\n"
	err := rows(func(r api.Row) error {
		data, err := json.Marshal(r)
		if err == nil {
			_, err = out.Write(append([]byte(separator), data...))
		}
		separator = ",\n"
		return err
	})
	if err != nil {
		return err
	}
	end := "\n]\n"
	if separator == "[\n" {
		end = "[]\n"
	}
	_, _ = out.WriteString(end) // Flush reports a failure
	return out.Flush()
}

// RowsCSV writes a header and a line for each row. An undefined figure is an empty cell.
func RowsCSV(w io.Writer, rows Rows) error {
	params := slices.DeleteFunc(slices.Clone(leaderboard.Params), func(name string) bool { return name == "scope" })
	var metrics []string
	for _, m := range score.Catalog() {
		metrics = append(metrics, m.Name)
	}
	out := csv.NewWriter(w)
	header := slices.Concat([]string{"subject", "target", "scope", "rank", "trial"}, params, metrics, []string{
		"interval_low", "interval_high", "corrected", "tied", "feasible", "status", "leaky", "cost", "channel_count", "front",
		"test_auc", "test_auc_pooled", "note"})
	if err := out.Write(header); err != nil {
		return err
	}
	err := rows(func(r api.Row) error {
		line := []string{text.Cell(r.Subject), r.Target, r.Scope, strconv.Itoa(r.Rank), r.Trial}
		for _, name := range params {
			line = append(line, text.Cell(r.Params[name]))
		}
		for _, name := range metrics {
			line = append(line, cell(r.Metrics, name))
		}
		var low, high, corrected string
		if r.Interval != nil {
			low, high = exact(r.Interval.Low), exact(r.Interval.High)
		}
		if r.Verdict != nil && r.Verdict.Corrected != nil {
			corrected = exact(r.Verdict.Corrected.Value)
		}
		return out.Write(append(line, low, high, corrected, strconv.FormatBool(r.Tied), strconv.FormatBool(r.Feasible), r.Status,
			strconv.FormatBool(r.Leaky), exact(r.Cost), strconv.Itoa(r.Channels), strconv.FormatBool(r.Front),
			cell(r.Holdout, "auc"), cell(r.Holdout, "auc_pooled"), text.Cell(r.Note)))
	})
	if err != nil {
		return err
	}
	out.Flush()
	return out.Error()
}

func exact(value float64) string { return strconv.FormatFloat(value, 'g', -1, 64) }

func cell(metrics api.Metrics, name string) string {
	if value, ok := metrics[name]; ok {
		return exact(value)
	}
	return ""
}

// ComparisonsCSV writes a line for each pipeline and scope.
func ComparisonsCSV(w io.Writer, s api.Sweep, comparisons []api.Comparison) error {
	metrics := []string{"seizures", "detected", "latency", "latency_sd", "quiet_segments", "quiet_alarms"}
	lines := [][]string{slices.Concat([]string{"subject", "target", "trial"}, leaderboard.Params, metrics,
		[]string{"metric", "value", "difference", "difference_low", "difference_high", "leaky"})}
	for _, c := range comparisons {
		for _, r := range c.Scopes {
			line := []string{text.Cell(r.Subject), r.Target, r.Trial}
			for _, name := range leaderboard.Params {
				line = append(line, text.Cell(r.Params[name]))
			}
			for _, name := range metrics {
				line = append(line, cell(r.Metrics, name))
			}
			difference := make([]string, 3)
			if d := r.Difference; d != nil {
				difference = []string{exact(d.Value), exact(d.Low), exact(d.High)}
			}
			lines = append(lines, slices.Concat(line, []string{s.RankBy, cell(r.Metrics, s.RankBy)}, difference, []string{strconv.FormatBool(r.Leaky)}))
		}
	}
	return csv.NewWriter(w).WriteAll(lines)
}
