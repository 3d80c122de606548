package som

import (
	"fmt"
	"image/color"
	"io"
	"math"
	"path/filepath"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/szsweep/szsweep/internal/lib/fault"
)

// CheckPicture says whether Draw can write a file of this name.
func CheckPicture(name string) error {
	if kind := strings.ToLower(filepath.Ext(name)); kind != ".png" && kind != ".svg" {
		return fault.Inputf("%s: the picture can be PNG or SVG; end its name in .png or .svg", name)
	}
	return nil
}

// Draw writes a picture of two panels: the cells' rows and latency, and their separation.
// The ending of name chooses PNG or SVG.
func (m *Map) Draw(w io.Writer, name, title string) error {
	if err := CheckPicture(name); err != nil {
		return err
	}
	cell := max(320/vg.Length(max(m.Width, m.Height)), 24)
	width, height := 2*(max(cell*vg.Length(m.Width), 280)+50), cell*vg.Length(m.Height)+120
	var canvas vg.CanvasWriterTo = vgsvg.New(width, height)
	if strings.EqualFold(filepath.Ext(name), ".png") {
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(120))}
	}
	whole := draw.New(canvas)
	latency, separation := panel{m: m, counted: true}, panel{m: m}
	for _, c := range m.Cells {
		latency.values, separation.values = append(latency.values, c.Latency), append(separation.values, &c.Separation)
	}
	latency.draw(draw.Crop(whole, 0, -width/2, 0, 0), title+": windows in each cell", "median seconds from onset (grey: none known)")
	separation.draw(draw.Crop(whole, width/2, 0, 0, 0), "Borders between clusters", "distance to neighbouring cells, in deviations")
	_, err := canvas.WriteTo(w)
	return err
}

// panel colours the cells by a value. It is a plot.Plotter.
type panel struct {
	m       *Map
	values  []*float64
	counted bool // write each cell's number of rows
	colors  palette.ColorMap
}

func (p panel) draw(c draw.Canvas, title, legend string) {
	low, high := math.Inf(1), math.Inf(-1)
	for _, v := range p.values {
		if v != nil {
			low, high = min(low, *v), max(high, *v)
		}
	}
	if low > high {
		low, high = 0, 1
	} else if high-low < 1e-9*max(math.Abs(high), 1) {
		high = low + 1
	}
	// Luminance rises evenly along this scale, so it also reads in grey.
	p.colors, _ = moreland.NewLuminance([]color.Color{
		color.NRGBA{40, 45, 110, 255}, color.NRGBA{50, 150, 140, 255}, color.NRGBA{240, 228, 130, 255},
	})
	p.colors.SetMin(low)
	p.colors.SetMax(high)

	const barHeight = 56
	grid, bar := plot.New(), plot.New()
	grid.Title.Text, grid.Title.Padding = title, 6
	for axis, cells := range map[*plot.Axis]int{&grid.X: p.m.Width, &grid.Y: p.m.Height} {
		var ticks plot.ConstantTicks
		for i := range cells {
			ticks = append(ticks, plot.Tick{Value: float64(i), Label: strconv.Itoa(i)})
		}
		axis.Min, axis.Max, axis.Tick.Marker = -0.5, float64(cells)-0.5, ticks
	}
	grid.Add(p)
	grid.Draw(draw.Crop(c, 12, -12, barHeight+16, -8))
	bar.HideY()
	bar.X.Min, bar.X.Max, bar.X.Label.Text = low, high, legend
	bar.X.Tick.Marker = plot.TickerFunc(func(low, high float64) []plot.Tick {
		middle := (low + high) / 2
		return []plot.Tick{{Value: low, Label: short(low)}, {Value: middle, Label: short(middle)}, {Value: high, Label: short(high)}}
	})
	bar.Add(scale{p.colors})
	bar.Draw(draw.Crop(c, 32, -12, 8, barHeight-c.Size().Y))
}

func short(v float64) string {
	if math.Abs(v) >= 100 {
		return fmt.Sprintf("%.0f", v)
	}
	return fmt.Sprintf("%.3g", v)
}

func fill(c draw.Canvas, paint color.Color, left, bottom, right, top vg.Length) {
	c.FillPolygon(paint, []vg.Point{{X: left, Y: bottom}, {X: right, Y: bottom}, {X: right, Y: top}, {X: left, Y: top}})
}

func (p panel) Plot(c draw.Canvas, frame *plot.Plot) {
	toX, toY := frame.Transforms(&c)
	style := frame.X.Tick.Label
	style.XAlign, style.YAlign = draw.XCenter, draw.YCenter
	for i, cell := range p.m.Cells {
		var paint color.Color = color.Gray{Y: 225}
		style.Color = color.Black
		if v := p.values[i]; v != nil {
			paint = shade(p.colors, *v)
			if *v < (p.colors.Min()+p.colors.Max())/2 {
				style.Color = color.White
			}
		}
		x, y := float64(cell.X), float64(cell.Y)
		fill(c, paint, toX(x-0.48), toY(y-0.48), toX(x+0.48), toY(y+0.48))
		if p.counted && cell.Rows > 0 {
			c.FillText(style, vg.Point{X: toX(x), Y: toY(y)}, strconv.Itoa(cell.Rows))
		}
	}
}

// shade returns the colour of a value, which it keeps just inside the scale's ends.
func shade(colors palette.ColorMap, v float64) color.Color {
	margin := (colors.Max() - colors.Min()) / 1000
	paint, err := colors.At(max(colors.Min()+margin, min(v, colors.Max()-margin)))
	if err != nil {
		return color.Black
	}
	return paint
}

// scale is a plot.Plotter that shows a panel's colours from left to right.
type scale struct{ colors palette.ColorMap }

func (s scale) Plot(c draw.Canvas, frame *plot.Plot) {
	const bands = 64
	toX, _ := frame.Transforms(&c)
	band := (s.colors.Max() - s.colors.Min()) / bands
	for i := range bands {
		v := s.colors.Min() + float64(i)*band
		fill(c, shade(s.colors, v+band/2), toX(v), c.Min.Y, toX(min(v+1.5*band, s.colors.Max())), c.Max.Y)
	}
}
