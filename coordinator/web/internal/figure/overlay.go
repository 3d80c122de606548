package figure

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/szsweep/szsweep/coordinator/web/internal/chart"
	"github.com/szsweep/szsweep/coordinator/web/internal/heldout"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/ui/render"
	"github.com/szsweep/szsweep/search/score"
)

// Overlaid is one of several trials that share a pair of axes.
type Overlaid struct {
	Name string
	Row  api.Row
	*heldout.Curves
}

// OverlayROC draws the ROC curves of some trials.
func (s Set) OverlayROC(trials ...Overlaid) []Figure {
	c, drawn := newChart("False positive rate", "Sensitivity"), false
	c.X.Min, c.X.Max, c.Y.Min, c.Y.Max, c.Height = -0.02, 1.02, -0.02, 1.02, overlayHeight
	c.Line(guide, pt(0, 0), pt(1, 1))
	for i, t := range trials {
		if t.ROC != nil {
			c.Line(chart.Series(i), curve(t.ROC, 1)...)
			name := fmt.Sprintf("%s (%s)", chart.Shorten(t.Name, 280), render.Metric(t.Row.Metrics, "auc_pooled"))
			c.Key(name, chart.Series(i), chart.AsLine)
			drawn = true
		}
	}
	if !drawn {
		return nil
	}
	return s.finish(c, "ROC curves", "Held-out windows of all folds together, with the pooled AUC in brackets. "+
		"Up and left is better, and the dashed line is chance.")
}

const overlayHeight = 320

// Caught draws the seizures that some trials catch against their false alarms, or against their time in warning if they
// forecast. A dot marks each trial's own threshold.
func (s Set) Caught(trials ...Overlaid) []Figure {
	if !slices.ContainsFunc(trials, func(t Overlaid) bool { return t.Caught != nil }) {
		return nil
	}
	c, title := newChart("False alarms per day", "Seizures caught (%)"), "Seizures caught against false alarms"
	c.X.Scale, c.Y.Min, c.Y.Max = chart.LogFromZero, -2, 102
	cost, scale := "false_alarms_per_day", 1.0
	if trials[0].Row.Target == pipeline.Preictal {
		c, title = warningChart(), "Seizures forecast against time in warning"
		cost, scale = "time_in_warning", 100
	}
	if len(trials) > 1 {
		c.Height = overlayHeight
	}
	for i, t := range trials {
		if t.Caught == nil {
			continue
		}
		style, m := chart.Series(i), t.Row.Metrics
		// Earlier trials are drawn wider, so that they show where later ones lie on them.
		wider := min(1.5, 4/float64(len(trials))) * float64(len(trials)-1-i)
		style.Width += wider
		c.Line(style, stairs(t.Caught, scale)...)
		c.Key(t.Name, style, chart.AsLine)
		tip := fmt.Sprintf("%s: %s caught, %s %s",
			t.Name, render.Fraction(m, "detected", "seizures"), Heading(cost), render.Metric(m, cost))
		c.Link("", tip, func() {
			c.Dots(chart.Style{Color: style.Color, Width: 9 + 2*wider}, pt(scale*m[cost], 100*m["detection_rate"]))
		})
	}
	return s.finish(c, title, "As the threshold falls, on "+cmp.Or(render.Background(trials[0].Row.Metrics), "recordings")+
		" held out. Up and left is better. A dot is the trial's own threshold; one picked from this plot would look too good.")
}

// stairs joins points by steps, since no threshold gives the values between two of them.
func stairs(points []score.Point, scale float64) []chart.Point {
	var line []chart.Point
	for i, p := range points {
		if i > 0 {
			line = append(line, pt(scale*p.X, 100*points[i-1].Y))
		}
		line = append(line, pt(scale*p.X, 100*p.Y))
	}
	return slices.Compact(line)
}
