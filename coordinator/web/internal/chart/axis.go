package chart

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
)

// Scale is how values are spaced along an axis.
type Scale int

// The scales.
const (
	Linear Scale = iota
	Log
	LogFromZero // log(1 + value), for counts that may be zero
)

// Axis is one side of a chart. Its range is that of the marks, unless Min is below Max or it has Names.
type Axis struct {
	Label    string
	Min, Max float64
	Scale    Scale
	// Names makes an axis of categories at 0, 1, 2 and so on, from the left or from the top.
	Names []string
	// Whole keeps the ticks on whole numbers.
	Whole bool
	// Plain leaves the grid out, and Hidden the whole axis.
	Plain, Hidden bool

	seen      bool
	low, high float64
	downward  bool
}

// nameWidth is the most pixels that a category's name takes on each of its two lines.
const nameWidth = 165

func (a *Axis) place(v float64) float64 {
	switch {
	case a.downward:
		return -v
	case a.Scale == Log:
		return math.Log10(max(v, 1e-30))
	case a.Scale == LogFromZero:
		return math.Log10(1 + max(v, 0))
	}
	return v
}

func (a *Axis) include(v float64) {
	if !a.seen {
		a.seen, a.low, a.high = true, v, v
	}
	a.low, a.high = min(a.low, v), max(a.high, v)
}

// ShareAxes gives one range to the charts' axes that have the same label and scale, and take their range from the marks.
func ShareAxes(charts []*Chart) {
	type kind struct {
		label string
		scale Scale
	}
	alike := map[kind][]*Axis{}
	for _, c := range charts {
		for _, a := range []*Axis{&c.X, &c.Y} {
			if a.seen && a.Label != "" && a.Names == nil && a.Min >= a.Max {
				alike[kind{a.Label, a.Scale}] = append(alike[kind{a.Label, a.Scale}], a)
			}
		}
	}
	for _, axes := range alike {
		var all Axis
		for _, a := range axes {
			all.include(a.low)
			all.include(a.high)
		}
		for _, a := range axes {
			a.low, a.high = all.low, all.high
		}
	}
}

// span returns the placed ends of the axis.
func (a *Axis) span() (low, high float64) {
	if a.Min < a.Max {
		return a.place(a.Min), a.place(a.Max)
	}
	low, high = a.place(a.low), a.place(a.high)
	if high-low <= 1e-9*math.Abs(high) {
		switch {
		case a.Scale == Log || a.Whole:
			low, high = low-1, high+1
		case high == 0:
			high = 1
		default:
			low -= math.Abs(high) / 10
		}
	}
	return low - (high-low)/25, high + (high-low)/25
}

func (a *Axis) apply(to *plot.Axis, letters text.Handler, most int, vertical bool) {
	to.Label.Text, to.Label.Padding = a.Label, 5
	to.Label.TextStyle.Font.Size, to.Label.TextStyle.Color, to.Label.TextStyle.Handler = normal, Ink, letters
	to.Tick.Label.Font.Size, to.Tick.Label.Color, to.Tick.Label.Handler = small, Ink, letters
	to.Color, to.Width, to.Padding = Muted, 0.8, 3
	to.Tick.Color, to.Tick.Width, to.Tick.Length = Muted, 0.8, 4
	var ticks plot.ConstantTicks
	if a.Names == nil {
		to.Min, to.Max = a.span()
		ticks = a.ticks(to.Min, to.Max, max(most, 2))
	} else {
		a.downward, to.Tick.Length, to.Width = vertical, 0, 0
		first, last := a.place(-0.5), a.place(float64(len(a.Names))-0.5)
		to.Min, to.Max = min(first, last), max(first, last)
		for i, name := range a.Names {
			ticks = append(ticks, plot.Tick{Value: a.place(float64(i)), Label: Wrap(name, nameWidth)})
		}
	}
	if a.Hidden {
		ticks, to.Width = nil, 0
	}
	to.Tick.Marker = ticks
}

func (a *Axis) gridLines(of plot.Axis) []plot.Tick {
	if a.Plain {
		return nil
	}
	return of.Tick.Marker.Ticks(of.Min, of.Max)
}

// ticks returns about most ticks at round values between two placed ends.
func (a *Axis) ticks(low, high float64, most int) []plot.Tick {
	if a.Scale == Linear {
		return a.evenTicks(low, high, most)
	}
	var ticks []plot.Tick
	add := func(v float64) {
		if at := a.place(v); at >= low && at <= high {
			ticks = append(ticks, plot.Tick{Value: at, Label: Compact(v)})
		}
	}
	multiples, first := []float64{1}, int(math.Floor(low))
	if high-low < 2.2 {
		multiples = []float64{1, 2, 5}
	}
	if a.Scale == LogFromZero {
		add(0)
		first = max(0, first)
	}
	for power := first; power <= int(high)+1; power += 1 + int(high-low)/(most+2) {
		for _, m := range multiples {
			add(m * math.Pow10(power))
		}
	}
	if len(ticks) >= 2 {
		return ticks
	}
	ticks = nil // the range is too short for round multiples
	offset := float64(a.Scale - Log)
	for _, t := range a.evenTicks(math.Pow(10, low)-offset, math.Pow(10, high)-offset, most) {
		add(t.Value)
	}
	return ticks
}

func (a *Axis) evenTicks(low, high float64, most int) []plot.Tick {
	step := Round((high - low) / float64(most+1))
	if a.Whole {
		step = max(step, 1)
	}
	digits := max(0, -int(math.Floor(math.Log10(step)+1e-9)))
	var ticks []plot.Tick
	for i, first := 0.0, math.Ceil(low/step-1e-9); i < 50 && (first+i)*step <= high+step*1e-9; i++ {
		v := (first+i)*step + 0
		label := strconv.FormatFloat(v, 'f', digits, 64)
		if step >= 1e4 {
			label = Compact(v)
		}
		ticks = append(ticks, plot.Tick{Value: min(max(v, low), high), Label: label})
	}
	return ticks
}

// Round returns the least of 1, 2 and 5 times a power of ten that is not below v, which is positive.
func Round(v float64) float64 {
	power := math.Pow10(int(math.Floor(math.Log10(v))))
	for _, m := range []float64{1, 2, 5} {
		if m*power >= v*(1-1e-9) {
			return m * power
		}
	}
	return 10 * power
}

// Compact writes a number to three digits, with k, M or G for a large one.
func Compact(v float64) string {
	unit := 0
	for ; math.Abs(v) >= 999.5 && unit < 4; unit++ {
		v /= 1000
	}
	return strconv.FormatFloat(v, 'g', 3, 64) + []string{"", "k", "M", "G", "T"}[unit]
}
