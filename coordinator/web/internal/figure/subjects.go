package figure

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/szsweep/szsweep/coordinator/web/internal/chart"
	"github.com/szsweep/szsweep/internal/engine/archive/index"
	"github.com/szsweep/szsweep/internal/infra/api"
)

// mostRows is the most subjects or leaderboards that one figure lists.
const mostRows = 48

// Subject names a subject for people.
func Subject(name string) string {
	if name == api.AllSubjects {
		return "All subjects"
	}
	return name
}

// interval draws an estimate on a row of a list.
func interval(c *chart.Chart, row float64, e api.Estimate, s chart.Style) {
	c.Line(chart.Style{Color: s.Color, Width: 1.6}, pt(e.Low, row), pt(e.High, row))
	c.Dots(s, pt(e.Value, row))
}

// Winners draws the first row of some leaderboards, under the given names, beside its corrected estimate.
func (s Set) Winners(title string, names []string, winners []api.Row) []Figure {
	c := newList(Heading(s.Metric), names[:min(len(names), mostRows)])
	styles := []chart.Style{{Color: chart.Blue, Width: 7}, {Color: chart.Orange, Width: 6, Dashed: true}, {Color: chart.Ink, Width: 5}}
	used := make([]bool, len(styles))
	for i, r := range winners[:len(c.Y.Names)] {
		draw := func(kind int, offset float64, e api.Estimate) {
			interval(c, float64(i)+offset, e, styles[kind])
			used[kind] = true
		}
		if v, ok := r.Metrics[s.Metric]; ok {
			draw(0, -0.16, *cmp.Or(r.Interval, &api.Estimate{Value: v, Low: v, High: v}))
		}
		if r.Verdict != nil && r.Verdict.Corrected != nil {
			draw(1, 0.16, *r.Verdict.Corrected)
		}
		if v, ok := r.Holdout[s.Metric]; ok {
			draw(2, 0, api.Estimate{Value: v, Low: v, High: v})
		}
	}
	for kind, name := range []string{"Cross-validated", "Corrected", "Test data"} {
		if used[kind] {
			c.Key(name, styles[kind], chart.AsDot)
		}
	}
	if !used[0] {
		return nil
	}
	return s.finish(c, title, "Each winner with its 95% interval, and the same corrected for its having been selected."+first(len(c.Y.Names), len(names)))
}

func first(shown, all int) string {
	if shown == all {
		return ""
	}
	return fmt.Sprintf(" It shows the first %d of %d.", shown, all)
}

// AcrossSubjects draws a heat map and box plots of each subject's best trial with each label of a parameter.
func (s Set) AcrossSubjects(param string, best []index.Best) []Figure {
	var subjects []string
	values, sign := map[string][]float64{}, s.sign()
	for _, b := range best {
		if values[b.Label] = append(values[b.Label], b.Value); !slices.Contains(subjects, b.Subject) {
			subjects = append(subjects, b.Subject)
		}
	}
	if len(subjects) < 2 || len(values) < 2 {
		return nil
	}
	means := map[string]float64{}
	for label, v := range values {
		slices.Sort(v)
		for _, value := range v {
			means[label] += sign * value / float64(len(v))
		}
	}
	labels := slices.SortedFunc(maps.Keys(values), func(a, b string) int {
		return cmp.Or(len(values[b])-len(values[a]), cmp.Compare(means[b], means[a]), cmp.Compare(a, b))
	})
	shown := labels[:min(len(labels), 20)]
	best = slices.DeleteFunc(slices.Clone(best), func(b index.Best) bool { return !slices.Contains(shown, b.Label) })
	boxes := newList(Heading(s.Metric), shown)
	for row, label := range shown {
		box(boxes, float64(row), values[label])
	}
	for i, b := range best {
		boxes.Link(s.TrialLink(b.Subject, b.Trial), b.Subject+": "+s.number(b.Value), func() {
			boxes.Dots(cloud(len(best)), pt(b.Value, float64(slices.Index(shown, b.Label))+0.15*spread(i)))
		})
	}
	more := first(len(shown), len(labels))
	all := s.finish(boxes, Capital(param)+" across subjects",
		"Each dot is a subject's best trial with that choice. Boxes show the median, the quartiles and the range."+more)
	for some := range slices.Chunk(subjects[:min(len(subjects), mostRows)], 12) {
		all = append(all, s.finish(s.heatMap(some, shown, best), "Subjects against "+param, Heading(s.Metric)+
			" of each subject's best trial with that choice, not corrected for selection. Darker is better."+more+first(min(len(subjects), mostRows), len(subjects)))...)
	}
	return all
}

func (s Set) heatMap(subjects, labels []string, best []index.Best) *chart.Chart {
	c, sign := newList("Subject", labels), s.sign()
	if c.X.Plain, c.Y.Plain = true, true; len(subjects) > 3 {
		c.Width = chart.Wide
	}
	for _, subject := range subjects {
		c.X.Names = append(c.X.Names, chart.Wrap(subject, (c.Width-190)/float64(len(subjects))))
	}
	byMerit := func(a, b index.Best) int { return cmp.Compare(sign*a.Value, sign*b.Value) }
	low, high := slices.MinFunc(best, byMerit).Value, slices.MaxFunc(best, byMerit).Value
	for _, b := range best {
		if x := slices.Index(subjects, b.Subject); x >= 0 {
			c.Link(s.TrialLink(b.Subject, b.Trial), b.Subject+": "+b.Label, func() {
				cell(c, float64(x), float64(slices.Index(labels, b.Label)), (b.Value-low)/(high-low), s.number(b.Value))
			})
		}
	}
	return c
}
