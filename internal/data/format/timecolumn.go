package format

import (
	"fmt"
	"math"
	"regexp"
	"strings"
	"time"

	"github.com/szsweep/szsweep/internal/lib/clock"
	"github.com/szsweep/szsweep/internal/lib/text"
)

var (
	timeName = regexp.MustCompile(`^(?:(?:elapsed|date|unix|system|relative)?time(?:stamps?|s)??(?:in)?|t|elapsed|)` +
		`(s|secs?|seconds|ms|msec|milliseconds|us|µs|μs|microseconds|min|minutes)?$`)
	indexName = regexp.MustCompile(`^(index|idx|n|no|row|samples?(index|number|no)?|unnamed0)$`)
)

func isTime(header []string, i int) bool {
	if i >= len(header) {
		return false
	}
	key := text.Key(header[i])
	return key != "" && key != "s" && key != "min" && timeName.MatchString(key)
}

func isIndex(header []string, i int) bool {
	return i < len(header) && (indexName.MatchString(text.Key(header[i])) || i == 0 && text.Key(header[i]) == "")
}

// timeColumn is the column of a text signal that holds its times.
// In a table with no header it tests whether the first column is one of times.
type timeColumn struct {
	sampleTimes
	column int // -1 for none

	stamped     bool     // its cells are times of the clock, not numbers
	date, clock Optional // of the first row, where it tells them
	last, days  float64  // the last row's stamp, and the midnights passed, in seconds
}

func newTimeColumn(t *text.Table) *timeColumn {
	c := &timeColumn{column: -1}
	c.title = "its time column"
	for i := len(t.Header) - 1; i >= 0; i-- {
		if isTime(t.Header, i) {
			c.column, c.named = i, true
		}
	}
	if c.named {
		c.unit = secondsOf(timeName.FindStringSubmatch(text.Key(t.Header[c.column]))[1])
		if c.unit == 0 && c.column < len(t.Units) {
			c.unit = secondsOf(t.Units[c.column])
		}
	} else if t.Header == nil && len(t.Row) > 1 {
		c.column = 0
	}
	return c
}

// addRow takes the table's current row, whose numbers are given.
func (c *timeColumn) addRow(t *text.Table, row []float64) {
	if c.column < 0 || c.flaw != "" {
		return
	}
	v := row[c.column]
	if math.IsNaN(v) {
		v = c.stamp(t)
	}
	switch cell := t.Cell(c.column); {
	case !math.IsNaN(v) && !math.IsInf(v, 0):
		c.add(v)
	case cell == "":
		c.flaw = fmt.Sprintf("on line %d the cell of its time column is blank", t.Line())
	default:
		c.flaw = fmt.Sprintf("on line %d its time column holds %.40q, which is not a time", t.Line(), cell)
	}
}

// stamp reads a time that is not a plain number, with or without a date, or returns NaN.
func (c *timeColumn) stamp(t *text.Table) float64 {
	cell := strings.Trim(t.Cell(c.column), "'[]")
	if !c.stamped {
		c.readStart(cell)
	}
	c.stamped, c.unit = true, 1
	for _, layout := range []string{time.DateTime, "2006-01-02T15:04:05", time.RFC3339} {
		if len(cell) < len(time.DateTime) {
			break
		}
		if at, err := time.Parse(layout, cell); err == nil {
			return float64(at.UnixMicro()) / 1e6
		}
	}
	at, ok := clock.Parse(cell)
	if !ok {
		if seconds, err := t.Seconds(c.column); err == nil {
			return seconds
		}
		return math.NaN()
	}
	if at.Dated && at.Date[clock.DayFirst] == at.Date[clock.MonthFirst] && c.date.Known {
		return at.Date[clock.DayFirst] + at.Seconds
	}
	if at.Seconds < c.last-clock.Day/2 {
		c.days += clock.Day
	}
	c.last = at.Seconds
	return at.Seconds + c.days
}

// readStart takes the date and the time of day from the first row, where they leave no doubt.
func (c *timeColumn) readStart(cell string) {
	at, ok := clock.Parse(cell)
	if !ok || at.Elapsed || at.Short || at.Zoned || !at.OfDay && at.Seconds < 3600 {
		return
	}
	if c.clock = Known(at.Seconds); at.Dated && at.Date[clock.DayFirst] == at.Date[clock.MonthFirst] {
		c.date = Known(at.Date[clock.DayFirst] + at.Seconds)
	}
}

// describe sets the rate, the gaps and the start, and reports whether there is a column of times at all.
// stated is the rate that a comment gives, or 0.
func (c *timeColumn) describe(f *Description, stated float64) bool {
	f.Rate, f.RateInferred = stated, true
	if c.column < 0 || !c.named && (c.flaw != "" || !c.regular() || c.rows < 8) {
		return false
	}
	if c.settle(f, stated); f.NoRate != "" {
		f.Doubt("%s, so the times are not used", f.NoRate)
	}
	f.Date, f.Clock = c.date, c.clock
	const epoch = 1e8 // seconds; a later time counts from 1970 or from a computer's start
	if start := c.first * c.scale; !c.stamped && start >= 1 && start < epoch {
		f.doubtLateStart(start)
	}
	return true
}
