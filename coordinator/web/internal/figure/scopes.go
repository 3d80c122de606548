package figure

import (
	"slices"
	"strings"

	"github.com/szsweep/szsweep/coordinator/web/internal/chart"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/ui/render"
)

// Scope names a scope for people.
func Scope(name string) string { return Capital(strings.ReplaceAll(name, "_", " ")) }

func scopeStyle(i int) chart.Style {
	return chart.Style{Color: chart.Series(i).Color, Width: 7, Dashed: i%2 == 1}
}

// Scopes draws each subject under every scope, by the scopes' own winners and by one pipeline, on the same axis.
// It then draws the differences that the verdict tests.
func (s Set) Scopes(v api.ScopeVerdict) []Figure {
	if len(v.Subjects) == 0 {
		return nil
	}
	subjects := v.Subjects[:min(len(v.Subjects), mostRows)]
	more := first(len(subjects), len(v.Subjects))
	winners, ofWinners := s.byScope(subjects, func(r api.ScopeResult) (float64, bool) { return r.Value, true })
	same, ofSame := s.byScope(subjects, func(r api.ScopeResult) (float64, bool) {
		if r.SamePipeline == nil {
			return 0, false
		}
		return r.SamePipeline.Metrics[s.Metric], true
	})
	values := slices.Concat(ofWinners, ofSame)
	low, high := slices.Min(values), slices.Max(values)
	for _, c := range []*chart.Chart{winners, same} {
		c.X.Min, c.X.Max = low-(high-low)/20, high+(high-low)/20
	}
	figures := s.finish(winners, "Each scope's own winner", render.WinnersCaption(v)+more)
	if ofSame != nil {
		figures = append(figures, s.finish(same, "One pipeline in every scope",
			"The pipeline that is best on average over the subjects and the scopes, so its choice favours none."+more)...)
	}
	return append(figures, s.differences(v)...)
}

// byScope draws a value of each subject in each scope, and returns the values that are defined.
func (s Set) byScope(
	subjects []api.SubjectScopes, value func(api.ScopeResult) (float64, bool),
) (c *chart.Chart, values []float64) {
	var names []string
	for _, subject := range subjects {
		names = append(names, subject.Subject)
	}
	scopes := subjects[0].Scopes
	c, dots := newList(Heading(s.Metric), names), make([][]chart.Point, len(scopes))
	for row, subject := range subjects {
		var line []chart.Point
		for i, result := range subject.Scopes {
			if v, ok := value(result); ok {
				at := pt(v, float64(row)+0.4*(float64(i)/float64(len(scopes)-1)-0.5))
				line, dots[i], values = append(line, at), append(dots[i], at), append(values, v)
			}
		}
		c.Line(chart.Style{Color: chart.Grey, Width: 1.2}, line...)
	}
	for i, scope := range scopes {
		c.Dots(scopeStyle(i), dots[i]...)
		c.Key(Scope(scope.Scope), scopeStyle(i), chart.AsDot)
	}
	return c, values
}

func (s Set) differences(v api.ScopeVerdict) []Figure {
	if len(v.Subjects) < 2 {
		return nil
	}
	var names []string
	for _, other := range v.Scopes[1:] {
		names = append(names, Scope(other.Scope))
	}
	c := newList("Difference in "+Heading(s.Metric)+" from "+v.Scopes[0].Scope, names)
	c.Upright(guide, 0)
	for row, other := range v.Scopes[1:] {
		var dots []chart.Point
		for i, subject := range v.Subjects {
			dots = append(dots, pt(subject.Scopes[row+1].Value-subject.Scopes[0].Value, float64(row)-0.2+0.08*spread(i)))
		}
		c.Dots(chart.Style{Color: chart.Grey, Width: 4.5}, dots...)
		interval(c, float64(row)+0.1, other.Test.Difference, scopeStyle(row+1))
	}
	return s.finish(c, "Paired differences", "Grey dots are subjects, by their winners. Below them is the mean, with its "+
		"95% interval across subjects. An interval across zero leaves open which scope is better.")
}

// OwnSeizures draws a curve of score against the number of a subject's own seizures.
func (s Set) OwnSeizures(curve api.Curve) []Figure {
	if len(curve.Means) < 2 {
		return nil
	}
	c := newChart("The subject's own training seizures", Heading(curve.Metric))
	// The steps double, so they are spaced evenly.
	var steps []int
	var own, others []chart.Point
	for i, m := range curve.Means {
		steps, c.X.Names = append(steps, m.Seizures), append(c.X.Names, render.Number("seizures", float64(m.Seizures)))
		own, others = append(own, pt(float64(i), m.Value)), append(others, pt(float64(i), m.Others))
	}
	thin := chart.Style{Color: chart.Fade(chart.Blue, 0.3), Width: 0.8}
	level := chart.Style{Color: chart.Orange, Width: 2, Dashed: true}
	for _, subject := range curve.Subjects[:min(len(curve.Subjects), mostRows)] {
		var line []chart.Point
		for _, p := range subject.Points {
			if i := slices.Index(steps, p.Seizures); i >= 0 {
				line = append(line, pt(float64(i), p.Value))
			}
		}
		c.Line(thin, line...)
	}
	c.Line(level, others...)
	c.Line(thick, own...)
	c.Dots(chart.Style{Color: chart.Blue, Width: 6}, own...)
	c.Key("Mean", thick, chart.AsLine)
	c.Key("The same subjects at 0", level, chart.AsLine)
	c.Key("Subject", thin, chart.AsLine)
	return s.finish(c, "When personalizing starts to pay", render.CurveCaption+
		" Subjects drop out where their seizures end."+first(min(len(curve.Subjects), mostRows), len(curve.Subjects)))
}
