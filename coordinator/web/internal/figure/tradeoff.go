package figure

import (
	"math"
	"slices"

	"github.com/szsweep/szsweep/coordinator/web/internal/chart"
	"github.com/szsweep/szsweep/internal/engine/archive/index"
	"github.com/szsweep/szsweep/search/score"
)

// TradeOff draws detections, latency and false alarms together; when forecasting, sensitivity and time in warning.
func (b *Board) TradeOff() []Figure {
	having := func(keep func(index.Point) bool) []index.Point {
		return slices.DeleteFunc(slices.Clone(b.all), func(p index.Point) bool { return !keep(p) })
	}
	if trials := having(func(p index.Point) bool { return !math.IsNaN(p.InWarning + p.DetectionRate) }); len(trials) > 0 {
		c := warningChart()
		b.dots(c, cloud(len(trials)), trials, func(i int) chart.Point { return pt(100*trials[i].InWarning, 100*trials[i].DetectionRate) })
		return b.finish(c, "Sensitivity and time in warning", "Each dot is a trial at its own threshold. Up and left is better.")
	}
	c, drawn := newChart("False alarms per day", "Latency of the seizures caught (s)"), false
	c.X.Scale = chart.LogFromZero
	for _, class := range []struct {
		name      string
		low, high float64
		style     chart.Style
	}{
		{"Most missed", 0, 0.5, chart.Style{Color: chart.Grey}},
		{"Some missed", 0.5, 1, chart.Style{Color: chart.Orange, Dashed: true}},
		{"All caught", 1, 2, chart.Style{Color: chart.Blue}},
	} {
		trials := having(func(p index.Point) bool {
			return p.DetectionRate >= class.low && p.DetectionRate < class.high && !math.IsNaN(p.Latency+p.FalseAlarms)
		})
		if len(trials) > 0 {
			class.style.Color, class.style.Width, drawn = chart.Fade(class.style.Color, 0.7), cloud(len(b.all)).Width, true
			b.dots(c, class.style, trials, func(i int) chart.Point { return pt(trials[i].FalseAlarms, trials[i].Latency) })
			c.Key(class.name, class.style, chart.AsDot)
		}
	}
	if !drawn {
		return nil
	}
	return b.finish(c, "Detections, latency and false alarms",
		"Each dot is a trial at its own threshold. Latency skips missed seizures, so compare it within one colour. Down and left is better.")
}

func warningChart() *chart.Chart {
	c := newChart("Time in warning (%)", "Seizures forecast (%)")
	c.X.Min, c.X.Max, c.Y.Min, c.Y.Max = -2, 102, -2, 102
	c.Line(guide, pt(0, 0), pt(100, 100))
	c.Key("One warning at a random time", guide, chart.AsLine)
	return c
}

// Fronts draws the ranking metric against the features' cost and against the channels read, where those vary.
func (b *Board) Fronts() []Figure {
	cost, channels := newChart("Operations per window (estimated)", Heading(b.Metric)), newChart("Channels read", Heading(b.Metric))
	cost.X.Scale, channels.X.Whole = chart.Log, true
	return slices.Concat(
		b.front(cost, "feature cost", func(p index.Point) float64 { return max(p.Cost, 1) }),
		b.front(channels, "channel count", func(p index.Point) float64 { return float64(p.Channels) }))
}

func (b *Board) front(c *chart.Chart, name string, cost func(index.Point) float64) []Figure {
	trials := slices.DeleteFunc(slices.Clone(b.distinct), func(p index.Point) bool { return !p.Feasible })
	values, costs, sign := make([]float64, len(trials)), make([]float64, len(trials)), b.sign()
	for i, p := range trials {
		values[i], costs[i] = sign*p.Value, cost(p)
	}
	if len(trials) == 0 || slices.Min(costs) == slices.Max(costs) {
		return nil
	}
	var front []index.Point
	var steps []chart.Point
	right := slices.Max(costs)
	for _, i := range score.Front(values, costs) {
		front, steps = append(front, trials[i]), append(steps, pt(right, trials[i].Value), pt(costs[i], trials[i].Value))
		right = costs[i]
	}
	marked := chart.Style{Color: chart.Vermillion, Width: 7, Dashed: true}
	b.dots(c, cloud(len(trials)), trials, func(i int) chart.Point { return pt(costs[i], trials[i].Value) })
	c.Line(chart.Style{Color: chart.Vermillion, Width: 1.5}, steps...)
	b.dots(c, marked, front, func(i int) chart.Point { return pt(cost(front[i]), front[i].Value) })
	c.Key("Trial", cloud(1), chart.AsDot)
	c.Key("On the front", marked, chart.AsDot)
	return b.finish(c, Heading(b.Metric)+" against "+name, "No trial does as well as one on the front with a lower "+name+".")
}
