// Package figure makes the figures of the dashboard and the report: each a chart with a title and a caption.
// A function returns no figure where the data give it nothing to show.
package figure

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/szsweep/szsweep/coordinator/web/internal/chart"
	"github.com/szsweep/szsweep/internal/ui/render"
	"github.com/szsweep/szsweep/search/score"
)

// Set is what the figures of one leaderboard share.
type Set struct {
	// Metric is the ranking metric.
	Metric string
	// Stamp is written into each picture: that the data are simulated, or the folds leaky.
	Stamp string
	// TrialLink returns the address of a trial on a subject, "" being the leaderboard's own, or "" where there is none.
	TrialLink func(subject, trial string) string
}

// height is that of an ordinary chart, in pixels.
const height = 270

func newChart(x, y string) *chart.Chart {
	return &chart.Chart{Width: chart.Narrow, Height: height, X: chart.Axis{Label: x}, Y: chart.Axis{Label: y}}
}

// newList returns a chart with a row for each name.
func newList(x string, names []string) *chart.Chart {
	c := newChart(x, "")
	c.Y.Names, c.Height = names, float64(50+min(56, max(26, (height-50)/max(1, len(names))))*len(names))
	return c
}

func (s Set) finish(c *chart.Chart, title, caption string) []Figure {
	c.Stamp = s.Stamp
	return []Figure{{Title: title, Caption: caption, chart: c}}
}

func pt(x, y float64) chart.Point { return chart.Point{X: x, Y: y} }

var (
	guide = chart.Style{Color: chart.Muted, Width: 1, Dashed: true}
	thick = chart.Style{Color: chart.Blue, Width: 2.2}
)

// cloud returns the style of n dots, which are smaller and paler in a crowd.
func cloud(n int) chart.Style {
	if n > 300 {
		return chart.Style{Color: chart.Fade(chart.Blue, 0.35), Width: 3.5}
	}
	return chart.Style{Color: chart.Fade(chart.Blue, 0.55), Width: 6.5}
}

// Heading names a metric for people, with its unit.
func Heading(metric string) string {
	words := strings.NewReplacer("_per_day", " per day", "auc", "AUC", "f1", "F1", "_sd", " SD", "_tp", " TP", "_fp", " FP", "_", " ").Replace(metric)
	if strings.HasPrefix(metric, "latency") {
		words += " (s)"
	}
	return Capital(words)
}

// Capital starts one of our own words, which are ASCII, with a capital.
func Capital(words string) string {
	return strings.ToUpper(words[:min(1, len(words))]) + words[min(1, len(words)):]
}

// Lower reports whether lower values of a metric are better.
func Lower(metric string) bool {
	return slices.ContainsFunc(score.Catalog(), func(m score.Metric) bool { return m.Name == metric && m.Lower })
}

// sign turns the ranking metric into a value of which more is better.
func (s Set) sign() float64 {
	if Lower(s.Metric) {
		return -1
	}
	return 1
}

func (s Set) number(value float64) string { return render.Number(s.Metric, value) }

// numeric reads a label such as 0.5 or 2s.
func numeric(label string) (float64, bool) {
	v, err := strconv.ParseFloat(strings.TrimSuffix(label, "s"), 64)
	return v, err == nil && v-v == 0
}

// channelNames shortens channels to some pixels. Long ones lose the start that they share, so that they still differ.
func channelNames(channels []string, pixels float64) []string {
	shared := 0
	if slices.ContainsFunc(channels, func(name string) bool { return chart.Shorten(name, pixels) != name }) && len(channels) > 1 {
		first, last := slices.Min(channels), slices.Max(channels)
		for shared < min(len(first), len(last)) && first[shared] == last[shared] {
			shared++
		}
		shared = 1 + strings.LastIndexAny(first[:shared], "_-. ")
	}
	names := make([]string, len(channels))
	for i, name := range channels {
		if shared > 0 {
			name = "…" + name[shared:]
		}
		names[i] = chart.Shorten(name, pixels)
	}
	return names
}

// byNumber orders labels as numbers if both are.
func byNumber(a, b string) int {
	x, _ := numeric(a)
	y, _ := numeric(b)
	return cmp.Or(cmp.Compare(x, y), cmp.Compare(a, b))
}

// spread returns an offset from -1 to 1 for the i-th dot of a row, the same in every drawing.
func spread(i int) float64 { return float64((i*37+30)%61)/30 - 1 }

// box draws the median, the quartiles and the range of sorted values on a row of a list.
func box(c *chart.Chart, row float64, sorted []float64) {
	quantile := func(q float64) float64 {
		at := q * float64(len(sorted)-1)
		i := int(at)
		return sorted[i] + (at-float64(i))*(sorted[min(i+1, len(sorted)-1)]-sorted[i])
	}
	const half = 0.3
	low, high, edge := quantile(0.25), quantile(0.75), chart.Style{Color: chart.Muted, Width: 1}
	c.Box(chart.Fade(chart.Sky, 0.2), pt(low, row-half), pt(high, row+half))
	c.Line(edge, pt(low, row), pt(sorted[0], row))
	c.Line(edge, pt(high, row), pt(sorted[len(sorted)-1], row))
	for _, y := range []float64{row - half, row + half} {
		c.Line(edge, pt(low, y), pt(high, y))
	}
	for _, x := range []float64{low, high} {
		c.Line(edge, pt(x, row-half), pt(x, row+half))
	}
	c.Line(chart.Style{Color: chart.Ink, Width: 2}, pt(quantile(0.5), row-half), pt(quantile(0.5), row+half))
}

// cell draws one cell of a heat map, with a shade from 0 to 1.
func cell(c *chart.Chart, x, y, shade float64, text string) {
	c.Box(chart.Ramp(shade), pt(x-0.485, y-0.46), pt(x+0.485, y+0.46))
	letters := chart.Lettering{Color: chart.Ink, Anchor: chart.Middle}
	if shade > 0.62 {
		letters.Color = chart.White
	}
	c.Text(letters, pt(x, y), text)
}
