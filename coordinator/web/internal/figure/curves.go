package figure

import (
	"fmt"
	"math"
	"slices"

	"github.com/szsweep/szsweep/coordinator/web/internal/chart"
	"github.com/szsweep/szsweep/coordinator/web/internal/heldout"
	"github.com/szsweep/szsweep/search/score"
)

// Named is held-out scores with their name in a legend, which is "" for the only ones of a figure.
type Named struct {
	Name string
	*heldout.Trial
}

func curve(points []score.Point, scale float64) []chart.Point {
	var out []chart.Point
	for _, p := range score.Thin(points, 200) {
		out = append(out, pt(scale*p.X, scale*p.Y))
	}
	return out
}

// Curves draws the ROC and precision-recall curves of each trial's scores, all folds together.
func (s Set) Curves(trials ...Named) []Figure {
	roc, recall := newChart("False positive rate", "Sensitivity"), newChart("Sensitivity", "Precision")
	for _, a := range []*chart.Axis{&roc.X, &roc.Y, &recall.X, &recall.Y} {
		a.Min, a.Max = -0.02, 1.02
	}
	roc.Line(guide, pt(0, 0), pt(1, 1))
	drawn, chance := false, ""
	for i, t := range trials {
		auc, ok := score.AUC(t.Scores, t.Labels)
		if !ok {
			continue
		}
		drawn = true
		roc.Line(chart.Series(i), curve(score.ROC(t.Scores, t.Labels), 1)...)
		precision := curve(score.PrecisionRecall(t.Scores, t.Labels), 1)
		recall.Line(chart.Series(i), append([]chart.Point{pt(0, precision[0].Y)}, precision...)...)
		if t.Name != "" {
			roc.Key(fmt.Sprintf("%s (%.3f)", chart.Shorten(t.Name, 250), auc), chart.Series(i), chart.AsLine)
			recall.Key(t.Name, chart.Series(i), chart.AsLine)
			continue
		}
		roc.Text(chart.Lettering{Color: chart.Ink, Anchor: chart.End}, pt(0.98, 0.08), fmt.Sprintf("Pooled AUC %.3f", auc))
		recall.Across(guide, precision[len(precision)-1].Y)
		chance = " The dashed line is chance."
	}
	if !drawn {
		return nil
	}
	return slices.Concat(s.finish(roc, "ROC curve", "Held-out windows of all folds together, with the pooled AUC. The dashed line is chance."),
		s.finish(recall, "Precision and recall", "Held-out windows of all folds together."+chance))
}

// scoreRange returns the least range that holds 0, 1 and every score.
func scoreRange(t *heldout.Trial) (low, high float64) {
	low, high = 0, 1
	for _, v := range t.Scores {
		if v-v == 0 {
			low, high = min(low, float64(v)), max(high, float64(v))
		}
	}
	return low, high
}

// markThreshold draws a trial's threshold, or the range of those that its folds learned.
func markThreshold(c *chart.Chart, t *heldout.Trial) {
	low, high := math.Inf(1), math.Inf(-1)
	for _, v := range t.Thresholds {
		low, high = min(low, v), max(high, v)
	}
	if c.Upright(guide, low); low == high {
		c.Key("Threshold", guide, chart.AsLine)
		return
	}
	c.Upright(guide, high)
	c.Key("Range of thresholds", guide, chart.AsLine)
}

// Histogram draws the scores of each class, under the classes' names, the negative first.
func (s Set) Histogram(t *heldout.Trial, classes [2]string) []Figure {
	const bins = 25
	var counts [2][bins]float64
	var totals [2]float64
	low, high := scoreRange(t)
	for i, v := range t.Scores {
		if label := t.Labels[i]; label >= 0 && v-v == 0 {
			counts[label][min(bins-1, int(bins*(float64(v)-low)/(high-low)))]++
			totals[label]++
		}
	}
	c, width := newChart("Score", "Share of the class's windows (%)"), (high-low)/bins
	for class, fill := range []chart.Style{{Color: chart.Blue}, {Color: chart.Orange}} {
		for bin, n := range counts[class] {
			if x := low + width*(float64(bin)+0.08+0.42*float64(class)); n > 0 {
				c.Box(fill.Color, pt(x, 0), pt(x+0.42*width, 100*n/totals[class]))
			}
		}
		c.Key(fmt.Sprintf("%s (%.0f)", classes[class], totals[class]), fill, chart.AsArea)
	}
	c.X.Min, c.X.Max = low-width/2, high+width/2
	markThreshold(c, t)
	return s.finish(c, "Scores by class", "Held-out windows, with the number in each class.")
}

// Thresholds draws the metrics of decisions against one threshold for all folds, under the trial's alarm rule.
func (s Set) Thresholds(t *heldout.Trial) []Figure {
	const steps = 40
	held, lines := score.NewHeld(t.Stretches, t.Forecasting), map[string][]chart.Point{}
	names := []string{"sensitivity", "specificity", "precision", "f1"}
	if t.Tracks != nil {
		names = append(names, "detection_rate", "latency", "false_alarms_per_day")
	}
	low, high := scoreRange(t)
	for i := 1; i <= steps; i++ {
		threshold := low + (high-low)*float64(i)/steps
		metrics := held.Metrics(t.Everywhere(threshold), t.Alarm)
		for _, name := range names {
			if v, ok := metrics[name]; ok {
				lines[name] = append(lines[name], pt(threshold, v))
			}
		}
	}
	against := func(y string) *chart.Chart {
		c := newChart("Threshold", y)
		c.X.Min, c.X.Max = low-0.02, high+0.02
		return c
	}
	shares := against("Share")
	shares.Y.Min, shares.Y.Max = -0.02, 1.02
	for i, name := range names[:min(len(names), 5)] {
		shares.Line(chart.Series(i), lines[name]...)
		shares.Key(Heading(name), chart.Series(i), chart.AsLine)
	}
	markThreshold(shares, t)
	all := s.finish(shares, "Metrics against the threshold", "A threshold read off this plot has seen the held-out scores, so its figures would be too good.")
	for _, m := range []struct {
		name, title, caption string
		scale                chart.Scale
	}{
		{"false_alarms_per_day", "False alarms against the threshold", "A low threshold joins alarms into long ones, which count every five minutes.", chart.LogFromZero},
		{"latency", "Latency against the threshold", "The mean over the seizures caught; it can fall where the slowest is no longer caught.", chart.Linear},
	} {
		if c := against(Heading(m.name)); len(lines[m.name]) > 1 {
			c.Y.Scale = m.scale
			c.Line(thick, lines[m.name]...)
			markThreshold(c, t)
			all = append(all, s.finish(c, m.title, m.caption)...)
		}
	}
	if !t.Forecasting || t.Tracks == nil {
		return all
	}
	if points := curve(held.WarningCurve(t.Alarm), 100); points != nil {
		c, stairs := warningChart(), points[:1:1]
		for _, p := range append(points[1:], pt(100, 100)) {
			stairs = append(stairs, pt(p.X, stairs[len(stairs)-1].Y), p)
		}
		c.Line(thick, stairs...)
		all = append(all, s.finish(c, "Sensitivity against time in warning",
			"As the threshold falls. Many short warnings at random would lie above the dashed line.")...)
	}
	return all
}

// Latency draws scores against the time since onset: each seizure of one trial, or the means of several.
// of says what those several are.
func (s Set) Latency(of string, trials ...Named) []Figure {
	const before, after, mostSeizures = -10, 60, 40
	c, drawn := newChart("Time from onset to the window's end (s)", "Score"), false
	c.Y.Min, c.Y.Max = -0.02, 1.02
	caption := "Mean score over the seizures, for " + of + ". Dashed: its mean score in background."
	for i, t := range trials {
		courses, quiet := t.Courses(before, after)
		if len(courses) == 0 {
			continue
		}
		style, thin := chart.Series(i), chart.Style{Color: chart.Fade(chart.Blue, 0.4), Width: 0.8}
		if drawn = true; t.Name == "" {
			for _, course := range courses[:min(len(courses), mostSeizures)] {
				var line []chart.Point
				for j, at := range course.Times {
					line = append(line, pt(at, float64(course.Scores[j])))
				}
				c.Line(thin, line...)
			}
			style, t.Name, caption = thick, "Mean", "Thin lines are single seizures."+first(min(len(courses), mostSeizures), len(courses))
			c.Key("Seizure", thin, chart.AsLine)
			c.Key("Mean in background", chart.Style{Color: style.Color, Width: 1, Dashed: true}, chart.AsLine)
		}
		c.Line(style, meanCourse(courses, t.Stretches[0].Step)...)
		if c.Key(t.Name, style, chart.AsLine); !math.IsNaN(quiet) {
			c.Across(chart.Style{Color: style.Color, Width: 1, Dashed: true}, quiet)
		}
	}
	if !drawn {
		return nil
	}
	return s.finish(c, "Score against seizure latency", caption+" These are held-out scores.")
}

// meanCourse averages courses in bins of one step.
func meanCourse(courses []heldout.Course, step float64) []chart.Point {
	type sums struct{ time, score, n float64 }
	bins, low, high := map[int]sums{}, math.MaxInt, math.MinInt
	for _, course := range courses {
		for i, at := range course.Times {
			bin := int(math.Round(at / max(step, 0.1)))
			b := bins[bin]
			bins[bin], low, high = sums{b.time + at, b.score + float64(course.Scores[i]), b.n + 1}, min(low, bin), max(high, bin)
		}
	}
	var mean []chart.Point
	for bin := low; bin <= high; bin++ {
		if b := bins[bin]; b.n > 0 {
			mean = append(mean, pt(b.time/b.n, b.score/b.n))
		}
	}
	return mean
}
