package render

import (
	"encoding/csv"
	"io"
	"slices"
	"strconv"

	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// verdictLine is one figure of a verdict.
type verdictLine struct {
	// kind is "winner", "same_pipeline" or "curve".
	kind, subject, scope, ownSeizures, metric string
	value                                     float64
	basis, trial                              string
	test                                      *api.PairedTest
}

// VerdictsCSV writes a line for each figure of the verdicts. A mean over subjects has the subject "all".
func VerdictsCSV(w io.Writer, verdicts []api.ScopeVerdict) error {
	lines := [][]string{{"target", "kind", "subject", "scope", "own_seizures", "metric", "value", "basis", "trial",
		"difference", "difference_low", "difference_high", "p_value", "outcome"}}
	for _, v := range verdicts {
		for _, l := range slices.Concat(scopeLines(v), curveLines(v.Curve)) {
			test := make([]string, 5)
			if t := l.test; t != nil {
				d := t.Difference
				test = []string{exact(d.Value), exact(d.Low), exact(d.High), exact(t.PValue), t.Outcome}
			}
			lines = append(lines, append([]string{v.Target, l.kind, text.Cell(l.subject), l.scope, l.ownSeizures, l.metric,
				exact(l.value), l.basis, l.trial}, test...))
		}
	}
	return csv.NewWriter(w).WriteAll(lines)
}

func scopeLines(v api.ScopeVerdict) (lines []verdictLine) {
	for i, mean := range v.Scopes {
		add := func(l verdictLine) {
			l.scope, l.metric = mean.Scope, v.Metric
			lines = append(lines, l)
		}
		add(verdictLine{kind: "winner", subject: api.AllSubjects, value: mean.Winners, test: mean.Test})
		if mean.SamePipeline != nil {
			add(verdictLine{kind: "same_pipeline", subject: api.AllSubjects, value: *mean.SamePipeline})
		}
		for _, s := range v.Subjects {
			r := s.Scopes[i]
			add(verdictLine{kind: "winner", subject: s.Subject, value: r.Value, basis: s.Basis, trial: r.Winner.Trial})
			if same := r.SamePipeline; same != nil {
				add(verdictLine{kind: "same_pipeline", subject: s.Subject, value: same.Metrics[v.Metric], trial: same.Trial})
			}
		}
	}
	return lines
}

func curveLines(c *api.Curve) (lines []verdictLine) {
	if c == nil {
		return nil
	}
	add := func(subject string, p api.CurvePoint, test *api.PairedTest) {
		lines = append(lines, verdictLine{kind: "curve", subject: subject, ownSeizures: strconv.Itoa(p.Seizures),
			metric: c.Metric, value: p.Value, test: test})
	}
	for _, m := range c.Means {
		add(api.AllSubjects, m.CurvePoint, m.Test)
	}
	for _, s := range c.Subjects {
		for _, p := range s.Points {
			add(s.Subject, p, nil)
		}
	}
	return lines
}
