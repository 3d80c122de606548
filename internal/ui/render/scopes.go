package render

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/search"
)

// ScopeVerdict prints the answer for one target, each subject's figures behind it, and its curve.
func ScopeVerdict(w io.Writer, s api.Sweep, v api.ScopeVerdict) {
	Paragraph(w, "Target %s: %s", v.Target, v.Answer)
	for _, note := range v.Notes {
		Paragraph(w, "%s", note)
	}
	if len(v.Subjects) > 0 {
		fmt.Fprintln(w)
		Paragraph(w, "%s", WinnersCaption(v))
		scopeTable(v).Write(w)
	}
	if v.Pipeline != nil {
		Paragraph(w, "In brackets, one pipeline in every scope, the best on average over them all: %s",
			Pipeline(v.Pipeline, Varying(s)))
	}
	if c := v.Curve; c != nil {
		fmt.Fprintln(w)
		Paragraph(w, "%s", c.Answer)
		if len(c.Means) > 0 {
			curveTable(*c).Write(w)
			Paragraph(w, "%s", CurveCaption)
		}
		for _, note := range c.Notes {
			Paragraph(w, "%s", note)
		}
	}
}

// CurveCaption says what the points of a curve are.
const CurveCaption = "At 0 that pipeline learns from the other subjects alone. " +
	"From 1 on it learns from the subject alone: from all its training background, and so many of its training seizures."

// WinnersCaption says what the values of a verdict's winners are.
func WinnersCaption(v api.ScopeVerdict) string {
	on := func(basis string) bool {
		return slices.ContainsFunc(v.Subjects, func(s api.SubjectScopes) bool { return s.Basis == basis })
	}
	how := "not corrected for having been selected"
	if on(api.Corrected) {
		how = "corrected for having been selected"
	} else if on(api.Nested) {
		how = "by nested cross-validation"
	}
	return "The " + v.Metric + " of each scope's own winner, " + how + "."
}

// Varying lists the parameters that vary on any of a sweep's leaderboards.
func Varying(s api.Sweep) (names []string) {
	for _, b := range s.Boards {
		names = append(names, b.Varying...)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func scopeTable(v api.ScopeVerdict) Table {
	t := NewTable("subject", ">seizures")
	for _, s := range v.Subjects {
		t.Add(s.Subject, s.Seizures)
	}
	t.Add("mean", "")
	for i, mean := range v.Scopes {
		c := Column{Heading: mean.Scope}
		add := func(winner float64, same *float64) {
			text := Number(v.Metric, winner)
			if same != nil {
				text += " (" + Number(v.Metric, *same) + ")"
			}
			c.Cells = append(c.Cells, text)
		}
		for _, s := range v.Subjects {
			var same *float64
			if row := s.Scopes[i].SamePipeline; row != nil {
				same = new(row.Metrics[v.Metric])
			}
			add(s.Scopes[i].Value, same)
		}
		add(mean.Winners, mean.SamePipeline)
		t = append(t, c)
	}
	return t
}

func curveTable(c api.Curve) Table {
	t := NewTable(">own seizures", ">subjects", ">"+c.Metric, ">at 0", ">difference (95% interval)")
	for _, m := range c.Means {
		others, gain := "", ""
		if m.Seizures > 0 {
			others = Number(c.Metric, m.Others)
		}
		if m.Test != nil {
			gain = difference(c.Metric, &m.Test.Difference)
		}
		t.Add(m.Seizures, m.Subjects, Number(c.Metric, m.Value), others, gain)
	}
	return t
}

func difference(metric string, d *api.Estimate) string {
	if d == nil {
		return Undefined
	}
	return fmt.Sprintf("%s (%s to %s)", Signed(metric, d.Value), Signed(metric, d.Low), Signed(metric, d.High))
}

// Comparisons prints, for each subject and target, every pipeline under each scope.
func Comparisons(w io.Writer, s api.Sweep, all []api.Comparison) {
	headings := map[string]bool{}
	for len(all) > 0 {
		n := 1
		for n < len(all) && all[n].Subject == all[0].Subject && all[n].Target == all[0].Target {
			n++
		}
		for _, c := range comparison(w, s, all[:n]) {
			headings[c.Heading] = true
		}
		fmt.Fprintln(w)
		all = all[n:]
	}
	Paragraph(w, "%s", strings.TrimSpace("Pipelines are in the order of their mean over the scopes. A difference is from "+
		"the first scope, paired by seizure. "+explain(headings)))
}

// comparison prints one subject's pipelines, each above its rows, and returns the table of those rows.
func comparison(w io.Writer, s api.Sweep, pipelines []api.Comparison) Table {
	first := pipelines[0].Scopes[0]
	title := strings.TrimSuffix(Title(api.BoardID{Subject: first.Subject, Target: first.Target}), ", ")
	if background := Background(first.Metrics); background != "" {
		title += ": " + background
	}
	Paragraph(w, "%s", title)
	if s.Leaky {
		fmt.Fprintln(w, "LEAKY: these figures come from shuffled folds.")
	}
	var text strings.Builder
	t := comparisonTable(s.RankBy, pipelines, widthOf(w))
	t.Write(&text)
	lines := strings.Split(text.String(), "\n")
	fmt.Fprintln(w, lines[0])
	lines = lines[1:]
	for _, p := range pipelines {
		Paragraph(w, "%s", cmp.Or(distinguish(p, pipelines), Pipeline(p.Params, Varying(s))))
		fmt.Fprintln(w, strings.Join(lines[:len(p.Scopes)], "\n"))
		lines = lines[len(p.Scopes):]
	}
	return t
}

// distinguish describes a pipeline by the parameters that differ among all. It returns "" if it sets none of those.
func distinguish(p api.Comparison, all []api.Comparison) string {
	params := maps.Clone(p.Params)
	maps.DeleteFunc(params, func(name, label string) bool {
		return !slices.ContainsFunc(all, func(other api.Comparison) bool { return other.Params[name] != label })
	})
	return Pipeline(params, slices.Collect(maps.Keys(params)))
}

func comparisonTable(rankBy string, pipelines []api.Comparison, width int) Table {
	f := figureRows{rankBy: rankBy}
	scopes, differences := NewTable("  scope"), NewTable(">difference (95% interval)")
	for _, p := range pipelines {
		for i, c := range p.Scopes {
			scope, change := "  "+c.Scope, ""
			if c.Params["pool"] == search.PoolSummaries {
				scope += " (summaries)"
			}
			if i > 0 {
				change = difference(rankBy, c.Difference)
			}
			f.rows = append(f.rows, c.Row)
			scopes.Add(scope)
			differences.Add(change)
		}
	}
	t := slices.Concat(scopes, f.value(), differences)
	if slices.Concat(t, f.alarms()).width() > width { // The interval gives way to the seizures caught.
		changes := NewTable(">difference")
		for _, cell := range differences[0].Cells {
			change, _, _ := strings.Cut(cell, " ")
			changes.Add(change)
		}
		t = slices.Concat(scopes, f.value(), changes)
	}
	// Latency skips missed seizures, so it comes only after the seizures caught.
	alarms := f.alarms()
	if t = slices.Concat(t, alarms); alarms == nil {
		return fill(t, []Table{slices.Concat(f.metric("sens", "sensitivity"), f.metric("spec", "specificity"))}, width)
	}
	quiet := f.column("SFFP", func(r api.Row) string { return Fraction(r.Metrics, "quiet_alarms", "quiet_segments") })
	if whole := slices.Concat(t, f.column("latency (s)", latencyWithSpread), quiet); whole.width() <= width {
		return whole
	}
	return fill(t, []Table{f.metric("latency", "latency"), quiet}, width)
}

func latencyWithSpread(r api.Row) string {
	if has(r.Metrics, "latency_sd") {
		return Metric(r.Metrics, "latency") + " ± " + Metric(r.Metrics, "latency_sd")
	}
	return Metric(r.Metrics, "latency")
}
