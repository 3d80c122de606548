package render

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/search"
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

// metricList prints the defined metrics, three to a line.
func metricList(w io.Writer, metrics api.Metrics) {
	var cells []string
	for _, m := range score.Catalog() {
		if value, ok := metrics[m.Name]; ok {
			cells = append(cells, fmt.Sprintf("  %-22s %7s", m.Name, Number(m.Name, value)))
		}
	}
	for line := range slices.Chunk(cells, 3) {
		fmt.Fprintln(w, strings.Join(line, ""))
	}
}

// Comparisons prints, for each subject and target, every pipeline under each scope.
func Comparisons(w io.Writer, s api.Sweep, all []api.Comparison) {
	for len(all) > 0 {
		n := 1
		for n < len(all) && all[n].Subject == all[0].Subject && all[n].Target == all[0].Target {
			n++
		}
		comparison(w, s, all[:n])
		if all = all[n:]; len(all) > 0 {
			fmt.Fprintln(w)
		}
	}
	fmt.Fprintln(w)
	Paragraph(w, "The difference is in %s, against the first scope, paired by seizure. SFFP counts the seizure-free segments with an alarm.", s.RankBy)
}

func comparison(w io.Writer, s api.Sweep, pipelines []api.Comparison) {
	Paragraph(w, "%s", strings.TrimSuffix(Title(api.BoardID{Subject: pipelines[0].Subject, Target: pipelines[0].Target}), ", "))
	if s.Leaky {
		fmt.Fprintln(w, "LEAKY: these figures come from shuffled folds.")
	}
	var params []map[string]string
	t := NewTable("scope", ">caught", ">latency (s)", ">SFFP", ">"+s.RankBy, ">difference (95% interval)")
	for _, p := range pipelines {
		for i, c := range p.Scopes {
			latency, difference := Metric(c.Metrics, "latency"), ""
			if _, ok := c.Metrics["latency_sd"]; ok {
				latency += " ± " + Metric(c.Metrics, "latency_sd")
			}
			if d := c.Difference; d != nil {
				difference = fmt.Sprintf("%s (%s to %s)", signed(s.RankBy, d.Value), signed(s.RankBy, d.Low), signed(s.RankBy, d.High))
			} else if i > 0 {
				difference = Undefined
			}
			scope := c.Scope
			if c.Params["pool"] == search.PoolSummaries {
				scope += " (summaries)"
			}
			params = append(params, p.Params)
			t.Add(scope, Fraction(c.Metrics, "detected", "seizures"), latency, Fraction(c.Metrics, "quiet_alarms", "quiet_segments"),
				Metric(c.Metrics, s.RankBy), difference)
		}
	}
	fit(w, nil, paramColumns(nil, params), t, nil)
}

func signed(metric string, value float64) string {
	if value >= 0 {
		return "+" + Number(metric, value)
	}
	return Number(metric, value)
}
