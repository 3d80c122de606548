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
func RowsJSON(w io.Writer, rows Rows) error { return ArrayJSON(w, rows) }

// ArrayJSON writes the elements that each visits as an array, one on each line. It writes nothing if each fails at once.
func ArrayJSON[T any](w io.Writer, each func(visit func(T) error) error) error {
	out, separator := bufio.NewWriter(w), "[\n"
	err := each(func(element T) error {
		data, err := json.Marshal(element)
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

// standardParams have a column in every CSV file. Like [api.StandardMetrics], the list never changes.
var standardParams = []string{"preprocess", "channels", "window", "step", "features", "pool", "select", "balance",
	"classifier", "combine", "threshold", "alarm", "scope"}

// extraColumns are the parameters and metrics beyond the standard ones that some row has. They go after all other columns.
type extraColumns struct {
	params, metrics []string
	contest         bool
}

func findExtraColumns(rows Rows) (extraColumns, error) {
	var extra extraColumns
	params, metrics := map[string]bool{}, map[string]bool{}
	err := rows(func(r api.Row) error {
		for name, label := range r.Params {
			params[name] = params[name] || label != "" && label != "none"
		}
		for name := range r.Metrics {
			metrics[name] = true
		}
		extra.contest = extra.contest || r.Contest != nil
		return nil
	})
	for _, name := range leaderboard.Params {
		if params[name] && !slices.Contains(standardParams, name) {
			extra.params = append(extra.params, name)
		}
	}
	for _, m := range score.Catalog() {
		if metrics[m.Name] && !slices.Contains(api.StandardMetrics, m.Name) {
			extra.metrics = append(extra.metrics, m.Name)
		}
	}
	return extra, err
}

// appendCells appends a row's parameters and metrics of the given names to a line.
func appendCells(line []string, r api.Row, params, metrics []string) []string {
	for _, name := range params {
		line = append(line, text.Cell(r.Params[name]))
	}
	for _, name := range metrics {
		line = append(line, cell(r.Metrics, name))
	}
	return line
}

// RowsCSV writes a header and a line for each row. An undefined figure is an empty cell. It goes through the rows twice,
// the first time to find the columns.
func RowsCSV(w io.Writer, rows Rows) error {
	extra, err := findExtraColumns(rows)
	if err != nil {
		return err
	}
	params := slices.DeleteFunc(slices.Clone(standardParams), func(name string) bool { return name == "scope" })
	metrics := api.StandardMetrics
	out := csv.NewWriter(w)
	header := slices.Concat([]string{"subject", "target", "scope", "rank", "trial"}, params, metrics, []string{
		"interval_low", "interval_high", "corrected", "tied", "feasible", "status", "leaky", "cost", "channel_count", "front",
		"test_auc", "test_auc_pooled", "note"}, extra.params, extra.metrics)
	if extra.contest {
		header = append(header, "contest_score")
	}
	if err := out.Write(header); err != nil {
		return err
	}
	err = rows(func(r api.Row) error {
		line := appendCells([]string{text.Cell(r.Subject), r.Target, r.Scope, strconv.Itoa(r.Rank), r.Trial}, r, params, metrics)
		var low, high, corrected string
		if r.Interval != nil {
			low, high = exact(r.Interval.Low), exact(r.Interval.High)
		}
		if r.Verdict != nil && r.Verdict.Corrected != nil {
			corrected = exact(r.Verdict.Corrected.Value)
		}
		line = append(line, low, high, corrected, strconv.FormatBool(r.Tied), strconv.FormatBool(r.Feasible), r.Status,
			strconv.FormatBool(r.Leaky), exact(r.Cost), strconv.Itoa(r.Channels), strconv.FormatBool(r.Front),
			cell(r.Holdout, "auc"), cell(r.Holdout, "auc_pooled"), text.Cell(r.Note))
		line = appendCells(line, r, extra.params, extra.metrics)
		if r.Contest != nil {
			line = append(line, exact(*r.Contest))
		} else if extra.contest {
			line = append(line, "")
		}
		return out.Write(line)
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
	extra, _ := findExtraColumns(func(visit func(api.Row) error) error { // Its visit never fails.
		for _, c := range comparisons {
			_ = visit(api.Row{Params: c.Params, Metrics: c.Scopes[0].Metrics})
		}
		return nil
	})
	if slices.Contains(extra.metrics, "background_hours") { // The hours are of no use without the false alarms.
		extra.metrics = append(extra.metrics, "false_alarms")
	}
	lines := [][]string{slices.Concat([]string{"subject", "target", "trial"}, standardParams, metrics,
		[]string{"metric", "value", "difference", "difference_low", "difference_high", "leaky"}, extra.params, extra.metrics)}
	for _, c := range comparisons {
		for _, r := range c.Scopes {
			line := appendCells([]string{text.Cell(r.Subject), r.Target, r.Trial}, r.Row, standardParams, metrics)
			difference := make([]string, 3)
			if d := r.Difference; d != nil {
				difference = []string{exact(d.Value), exact(d.Low), exact(d.High)}
			}
			line = slices.Concat(line, []string{s.RankBy, cell(r.Metrics, s.RankBy)}, difference, []string{strconv.FormatBool(r.Leaky)})
			lines = append(lines, appendCells(line, r.Row, extra.params, extra.metrics))
		}
	}
	return csv.NewWriter(w).WriteAll(lines)
}
