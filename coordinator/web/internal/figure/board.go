package figure

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/coordinator/web/internal/chart"
	"github.com/szsweep/szsweep/internal/engine/archive/index"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/search"
)

// Board draws the trials of one leaderboard.
type Board struct {
	Set
	params []string
	// all has every trial and distinct those that are not folded, both best first.
	all, distinct []index.Point
	dimensions    []dimension
}

// NewBoard takes a leaderboard's trials, with their labels for params.
func NewBoard(s Set, params []string, trials []index.Point) *Board {
	b, sign := &Board{Set: s, params: params, all: trials}, s.sign()
	slices.SortStableFunc(trials, func(a, b index.Point) int { return cmp.Compare(sign*b.Value, sign*a.Value) })
	b.distinct = slices.DeleteFunc(slices.Clone(trials), func(p index.Point) bool { return p.Folded })
	b.dimensions = dimensions(params, b.distinct)
	return b
}

// Trials counts the trials that the ranking metric can tell apart.
func (b *Board) Trials() int { return len(b.distinct) }

// mostLinked is the most dots of a kind that each get a tooltip and a link.
const mostLinked = 150

// dots draws trials at the places that at gives them.
func (b *Board) dots(c *chart.Chart, style chart.Style, trials []index.Point, at func(i int) chart.Point) {
	if len(trials) > mostLinked {
		points := make([]chart.Point, len(trials))
		for i := range trials {
			points[i] = at(i)
		}
		c.Dots(style, points...)
		return
	}
	for i, p := range slices.Backward(trials) {
		if place := at(i); !math.IsNaN(place.X + place.Y) {
			tip := fmt.Sprintf("%s %s: %s", Heading(b.Metric), b.number(p.Value), strings.Join(strings.Fields(strings.Join(p.Labels, " ")), " "))
			c.Link(b.TrialLink("", p.Trial), tip, func() { c.Dots(style, place) })
		}
	}
}

// Importance draws the share of the variance that each parameter explains. It works the shares out if
// they are nil, as they are while a sweep runs.
func (b *Board) Importance(shares []api.Share) []Figure {
	if shares == nil {
		var params []map[string]string
		var values []float64
		for i := 0; i < len(b.distinct); i += 1 + len(b.distinct)/2000 {
			labels := map[string]string{}
			for j, name := range b.params {
				labels[name] = b.distinct[i].Labels[j]
			}
			params, values = append(params, labels), append(values, b.distinct[i].Value)
		}
		for _, p := range search.Importance(params, values) {
			shares = append(shares, api.Share(p))
		}
	}
	if len(shares) == 0 || shares[0].Share == 0 {
		return nil
	}
	shares = shares[:min(len(shares), 8)]
	var names []string
	for _, s := range shares {
		names = append(names, s.Name)
	}
	c := newList("Share of the variance in "+Heading(b.Metric)+" (%)", names)
	c.X.Max, c.Y.Plain = min(100, 115*shares[0].Share+5), true
	for i, s := range shares {
		row, letters := float64(i), chart.Lettering{Color: chart.Ink, Right: 5}
		if s.Share > 0.85 {
			letters = chart.Lettering{Color: chart.White, Right: -5, Anchor: chart.End}
		}
		c.Box(chart.Blue, pt(0, row-0.3), pt(100*s.Share, row+0.3))
		c.Text(letters, pt(100*s.Share, row), fmt.Sprintf("%.0f%%", 100*s.Share))
	}
	return b.finish(c, "Parameter importance", "From an additive model of the trials. What is left over is interaction and noise.")
}

// History draws each trial in the order proposed, and the best so far.
func (b *Board) History() []Figure {
	trials := slices.Clone(b.distinct)
	slices.SortStableFunc(trials, func(a, b index.Point) int { return a.Order - b.Order })
	if len(trials) < 2 || trials[0].Order == trials[len(trials)-1].Order {
		return nil
	}
	c, sign := newChart("Pipeline, in the order proposed", Heading(b.Metric)), b.sign()
	c.X.Whole = true
	var best []chart.Point
	for _, p := range trials {
		switch x := float64(p.Order); {
		case !p.Feasible:
		case best == nil:
			best = append(best, pt(x, p.Value))
		case sign*p.Value > sign*best[len(best)-1].Y:
			best = append(best, pt(x, best[len(best)-1].Y), pt(x, p.Value))
		}
	}
	b.dots(c, cloud(len(trials)), trials, func(i int) chart.Point { return pt(float64(trials[i].Order), trials[i].Value) })
	c.Key("Trial", cloud(1), chart.AsDot)
	if line := (chart.Style{Color: chart.Vermillion, Width: 1.8}); best != nil {
		c.Line(line, append(best, pt(float64(trials[len(trials)-1].Order), best[len(best)-1].Y))...)
		c.Key("Best so far", line, chart.AsLine)
	}
	return b.finish(c, "Search history", "Pruned and failed trials are left out.")
}

// Parameters draws the ranking metric against each parameter that varies, up to a dozen.
func (b *Board) Parameters() []Figure {
	var all []Figure
	for _, d := range b.dimensions[:min(len(b.dimensions), 12)] {
		title := Heading(b.Metric) + " by " + d.name
		if d.numbers != nil {
			c := newChart(d.name, Heading(b.Metric))
			if d.logarithmic() {
				c.X.Scale = chart.Log
			}
			b.dots(c, cloud(len(d.of)), b.distinct, func(i int) chart.Point {
				if d.of[i] < 0 {
					return pt(math.NaN(), 0)
				}
				return pt(d.numbers[d.of[i]], b.distinct[i].Value)
			})
			all = append(all, b.finish(c, title, "Each dot is a trial.")...)
			continue
		}
		values := make([][]float64, min(len(d.levels), mostLevels))
		c, caption := newList(Heading(b.Metric), d.levels[:len(values)]), "Each dot is a trial."
		for i, level := range d.of {
			if level >= 0 && level < len(values) {
				values[level] = append(values[level], b.distinct[i].Value)
			}
		}
		b.dots(c, cloud(len(d.of)), b.distinct, func(i int) chart.Point {
			if d.of[i] < 0 || d.of[i] >= len(values) {
				return pt(math.NaN(), 0)
			}
			return pt(b.distinct[i].Value, float64(d.of[i])+0.2*spread(i))
		})
		for level, v := range values {
			if slices.Sort(v); len(v) >= 5 {
				box(c, float64(level), v)
				caption = "Each dot is a trial. Boxes show the median, the quartiles and the range."
			}
		}
		if len(values) < len(d.levels) {
			caption += fmt.Sprintf(" These are the best %d of %d values.", len(values), len(d.levels))
		}
		all = append(all, b.finish(c, title, caption)...)
	}
	return all
}

// Parallel draws trials as lines through their parameters to their score.
func (b *Board) Parallel() []Figure {
	const best, others = 50, 150
	dims := b.dimensions[:min(len(b.dimensions), 7)]
	if len(dims) < 2 {
		return nil
	}
	c := &chart.Chart{Width: chart.Wide, Height: 340, X: chart.Axis{Min: -0.02, Max: float64(len(dims)) + 0.08*float64(len(dims)), Hidden: true},
		Y: chart.Axis{Min: -0.14, Max: 1.12, Hidden: true}}
	low, high := b.distinct[len(b.distinct)-1].Value, b.distinct[0].Value
	merit := func(v float64) float64 {
		if low == high {
			return 1
		}
		return (v - low) / (high - low)
	}
	shown, every := 0, 1+max(0, len(b.distinct)-best-1)/others
	for i, p := range slices.Backward(b.distinct) {
		if i >= best && i%every != 0 {
			continue
		}
		var line []chart.Point
		for x, d := range dims {
			line = append(line, pt(float64(x), d.height(d.of[i])+0.015*spread(i)))
		}
		line, shown = append(line, pt(float64(len(dims)), merit(p.Value))), shown+1
		c.Line(chart.Style{Color: chart.Fade(chart.Ramp(1-0.8*float64(i)/float64(len(b.distinct)-1)), 0.75), Width: 1.3}, line...)
	}
	room, letters := min(330, chart.Wide/(1.1*float64(len(dims)))-10), chart.Lettering{Color: chart.Ink, Backed: true, Right: 5}
	axis := func(x int, name string) {
		c.Line(chart.Style{Color: chart.Muted, Width: 1}, pt(float64(x), -0.02), pt(float64(x), 1.02))
		c.Text(chart.Lettering{Color: chart.Muted, Right: -2}, pt(float64(x), 1.08), chart.Shorten(name, room))
	}
	for x, d := range dims {
		axis(x, d.name)
		for level := 0; level < len(d.levels); level += 1 + (len(d.levels)-1)/mostLevels {
			if d.numbers == nil {
				c.Text(letters, pt(float64(x), d.height(level)), chart.Shorten(d.levels[level], room))
			}
		}
		if n := len(d.numbers); n > 0 {
			c.Text(letters, pt(float64(x), 0), chart.Compact(d.numbers[0]))
			c.Text(letters, pt(float64(x), 1), chart.Compact(d.numbers[n-1]))
		}
		if slices.Contains(d.of, -1) {
			c.Text(letters, pt(float64(x), d.height(-1)), "not used")
		}
	}
	axis(len(dims), Heading(b.Metric))
	for _, share := range []float64{0, 0.25, 0.5, 0.75, 1} {
		c.Text(letters, pt(float64(len(dims)), share), b.number(low+share*(high-low)))
	}
	caption := "Each line is a trial, and a darker one ranks higher."
	if shown < len(b.distinct) {
		caption += fmt.Sprintf(" It shows the best %d, and %d spread evenly over the other ranks.", best, shown-best)
	}
	return b.finish(c, "Parallel coordinates", caption)
}

// height places a level from 0 to 1 on its axis: numbers upward, and names with the best on top.
func (d dimension) height(level int) float64 {
	last := len(d.levels) - 1
	switch {
	case level < 0:
		return -0.1
	case d.numbers == nil:
		return 1 - float64(level)/float64(last)
	case d.logarithmic():
		return math.Log(d.numbers[level]/d.numbers[0]) / math.Log(d.numbers[last]/d.numbers[0])
	}
	return (d.numbers[level] - d.numbers[0]) / (d.numbers[last] - d.numbers[0])
}
