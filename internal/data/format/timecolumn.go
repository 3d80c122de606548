package format

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/szsweep/szsweep/internal/data/format/edf"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/text"
)

var (
	timeName  = regexp.MustCompile(`^(?:(?:elapsed|date)?time(?:stamps?|s)??(?:in)?|t|elapsed|)(s|secs?|seconds|ms|msec|milliseconds|us|µs|μs|microseconds)?$`)
	indexName = regexp.MustCompile(`^(index|idx|n|no|row|samples?(index|number|no)?|unnamed0)$`)
)

func isTime(header []string, i int) bool {
	return i < len(header) && text.Key(header[i]) != "" && text.Key(header[i]) != "s" && timeName.MatchString(text.Key(header[i]))
}

func isIndex(header []string, i int) bool {
	return i < len(header) && (indexName.MatchString(text.Key(header[i])) || i == 0 && text.Key(header[i]) == "")
}

// timeColumn works out the rate and the gaps of a text signal from its times, which may be rounded.
// In a table with no header it tests whether the first column is one of times.
type timeColumn struct {
	column int     // -1 for none
	named  bool    // by the header
	unit   float64 // in seconds; 0 if not stated

	rows        int64
	early       []float64 // the first times, which give the step
	step        float64
	first, last float64
	segments    []recording.Segment // Start is in the column's unit, from first
	span        float64             // of the segments that have ended
	broken      bool                // the values do not rise as times do
}

func newTimeColumn(t *text.Table) *timeColumn {
	c := &timeColumn{column: -1}
	for i := len(t.Header) - 1; i >= 0; i-- {
		if isTime(t.Header, i) {
			c.column, c.named = i, true
		}
	}
	if c.named {
		unit := timeName.FindStringSubmatch(text.Key(t.Header[c.column]))[1]
		if unit == "" && c.column < len(t.Units) {
			unit = text.Key(t.Units[c.column])
		}
		switch {
		case unit == "":
		case unit[0] == 's':
			c.unit = 1
		case unit == "ms", unit == "msec", unit == "milliseconds":
			c.unit = 1e-3
		default:
			c.unit = 1e-6
		}
	} else if t.Header == nil && len(t.Row) > 1 {
		c.column = 0
	}
	return c
}

// add takes the table's current row, whose numbers are given.
func (c *timeColumn) add(t *text.Table, row []float64) {
	if c.column < 0 || c.broken {
		return
	}
	v := row[c.column]
	if math.IsNaN(v) {
		v, c.unit = stamp(t, c.column), 1
	}
	if c.step > 0 {
		c.follow(v)
	} else if c.early = append(c.early, v); len(c.early) == 256 {
		c.begin()
	}
}

// stamp reads a time of day, with or without a date, or returns NaN.
func stamp(t *text.Table, column int) float64 {
	if seconds, err := t.Seconds(column); err == nil {
		return seconds
	}
	cell := strings.Replace(t.Cell(column), " ", "T", 1)
	for _, layout := range []string{"2006-01-02T15:04:05", time.RFC3339} {
		if at, err := time.Parse(layout, cell); err == nil {
			return float64(at.UnixMicro()) / 1e6
		}
	}
	return math.NaN()
}

// begin takes the step from the early times, leaving out the gaps among them.
func (c *timeColumn) begin() {
	var steps []float64
	for i := 1; i < len(c.early); i++ {
		steps = append(steps, c.early[i]-c.early[i-1])
	}
	slices.Sort(steps)
	sum, n := 0.0, 0
	for _, step := range steps {
		if step <= 2.5*steps[len(steps)/2] || steps[len(steps)/2] == 0 {
			sum, n = sum+step, n+1
		}
	}
	if c.step = sum / float64(n); !(c.step > 0) || math.IsInf(c.step, 0) {
		c.broken = true
		return
	}
	// Rounded times rise by two sizes of step, the larger of which may be twice the smaller.
	c.step = max(c.step, steps[n*9/10]/1.2)
	c.first, c.last, c.segments = c.early[0], c.early[0], []recording.Segment{{}}
	for _, v := range c.early {
		c.follow(v)
	}
}

func (c *timeColumn) follow(v float64) {
	if !(v >= c.last) || math.IsInf(v-c.first, 0) || len(c.segments) > edf.MaxAnnotations {
		c.broken = true
		return
	}
	if v-c.last > 1.9*c.step {
		c.span += c.last - c.first - c.segments[len(c.segments)-1].Start
		c.segments = append(c.segments, recording.Segment{Start: v - c.first, First: c.rows})
	}
	c.segments[len(c.segments)-1].Samples++
	c.last = v
	c.rows++
}

// regular reports whether the column rises evenly, but for a few gaps.
func (c *timeColumn) regular() bool {
	if c.column >= 0 && !c.broken && c.step == 0 {
		c.begin()
	}
	return c.column >= 0 && !c.broken && int64(len(c.segments)) <= max(1, c.rows/8)
}

// counts reports whether the column is 0, 1, 2, ... or 1, 2, 3, ...
func (c *timeColumn) counts() bool {
	return c.regular() && (c.first == 0 || c.first == 1) && c.last-c.first == float64(c.rows-1) && c.step == 1
}

// settle sets the rate and segments where the column gives them, and reports whether it is a column of times at all.
func (c *timeColumn) settle(f *Description) bool {
	if !c.regular() || !c.named && c.rows < 8 {
		if c.named {
			f.Doubt("the times in its time column do not rise evenly, and are not used")
		}
		return c.named
	}
	if c.unit == 0 && c.step >= 0.2 { // slower than any EEG, so not in seconds
		return true
	}
	unit := c.unit
	if unit == 0 {
		unit = 1
	}
	span := (c.span + c.last - c.first - c.segments[len(c.segments)-1].Start) * unit
	steps := float64(c.rows - int64(len(c.segments)))
	if !(span > 0) {
		return true
	}
	// Rounding of the last time moves the estimate; a whole rate within that margin is the true one.
	f.Rate, f.RateInferred = steps/span, true
	if whole := math.Round(f.Rate); math.Abs(whole*span-steps) < min(0.5*float64(len(c.segments)), 0.002*steps) {
		f.Rate = whole
	} else {
		f.Rate = math.Round(f.Rate*1e6) / 1e6
	}
	if len(c.segments) > 1 {
		for _, s := range c.segments {
			f.Segments = append(f.Segments, recording.Segment{Start: s.Start * unit, First: s.First, Samples: s.Samples})
		}
	}
	return true
}
