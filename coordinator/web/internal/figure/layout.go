package figure

import (
	"html/template"
	"slices"

	"github.com/szsweep/szsweep/coordinator/web/internal/chart"
)

// Figure is a picture and its words. It has no picture until [Draw] or [DrawHalf] has been called, because its axes and
// its width depend on its neighbours.
type Figure struct {
	Title, Caption string
	// Span is the share of a row that it takes.
	Span Span
	SVG  template.HTML
	// Phone is the same picture for a narrow screen, where that differs from SVG.
	Phone template.HTML

	chart *chart.Chart
	// long asks for a whole row.
	long bool
}

// Span is a share of a row, named as in the style sheet.
type Span string

// The spans. A Wide figure takes a whole row and cannot be made narrower, so a phone scrolls it sideways.
const (
	Third Span = "third"
	Half  Span = "half"
	Whole Span = "whole"
	Wide  Span = "wide"
)

// ShareAxes gives the same range to all axes of the figures that have the same label. It passes over figures that are
// drawn already.
func ShareAxes(figures []Figure) {
	var charts []*chart.Chart
	for _, f := range figures {
		if f.chart != nil {
			charts = append(charts, f.chart)
		}
	}
	chart.ShareAxes(charts)
}

// Draw draws figures that follow each other on a page, at widths that leave no row partly empty.
func Draw(figures []Figure) {
	ownRow := func(f Figure) bool { return f.long || f.chart == nil || f.chart.Width > chart.Narrow }
	for len(figures) > 0 {
		n := slices.IndexFunc(figures, ownRow)
		if n < 0 {
			n = len(figures)
		}
		n = max(n, 1)
		for i := range n {
			figures[i].draw(spanOf(i, n))
		}
		figures = figures[n:]
	}
}

// DrawHalf draws a figure that stands beside text.
func (f *Figure) DrawHalf() { f.draw(Half) }

// spanOf divides n figures into rows of three, and ends with one or two rows of two where that does not come out even.
func spanOf(i, n int) Span {
	switch halves := []int{0, 4, 2}[n%3]; {
	case n == 1:
		return Whole
	case i >= n-halves:
		return Half
	}
	return Third
}

// draw renders the chart and lets go of it, since it can hold a point for every trial.
func (f *Figure) draw(span Span) {
	c := f.chart
	if c == nil {
		return
	}
	f.chart, f.Span, f.SVG = nil, span, template.HTML(c.SVG(f.Title))
	if c.Width > chart.Narrow {
		f.Span = Wide
	} else if width, wider := map[Span]float64{Half: 600, Whole: 1200}[span]; wider {
		c.Width = width
		f.Phone, f.SVG = f.SVG, template.HTML(c.SVG(f.Title))
	}
}
