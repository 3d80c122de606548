package events

import (
	"fmt"
	"math"
	"regexp"
	"strings"
	"time"

	"github.com/szsweep/szsweep/internal/lib/clock"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// unit is a unit of time. The zero value is that of a number that states none.
type unit struct {
	name    string
	seconds float64 // 0 for samples, which depend on the recording
}

var (
	inSeconds = unit{"seconds", 1}
	inDays    = unit{"days", clock.Day}
	inSamples = unit{name: "samples"}

	units = func() map[string]unit {
		all := map[string]unit{}
		for names, u := range map[string]unit{
			"s sec secs second seconds sek":          inSeconds,
			"ms msec msecs millisecond milliseconds": {"milliseconds", 1e-3},
			"us μs usec microseconds":                {"microseconds", 1e-6},
			"min mins minute minutes":                {"minutes", 60},
			"h hr hrs hour hours":                    {"hours", 3600},
			"days":                                   inDays,
			"sample samples samp idx index points":   inSamples,
		} {
			for name := range strings.FieldsSeq(names) {
				all[name] = u
			}
		}
		return all
	}()

	withUnit = regexp.MustCompile(`^([-\d.,' ]*\d)[\s\x{a0}]*(\pL+)\.?$`)
	spelt    = strings.NewReplacer(" ", "", "mins", "m", "min", "m", "secs", "s", "sec", "s")
)

// stamp is a cell of a column of times, before it is known what they count from.
type stamp struct {
	known  bool
	fields bool // written as a clock is; otherwise a number
	number float64
	unit   unit
	clock.Time
}

func seconds(v float64) stamp { return stamp{known: true, number: v, unit: inSeconds} }

// parseStamp reads a cell in a column of the given unit. An error completes the sentence "the column holds".
func parseStamp(cell string, numbers *text.Numbers, u unit) (stamp, error) {
	if text.Missing(cell) {
		return stamp{}, nil
	}
	if t, ok := clock.Parse(cell); ok {
		return stamp{known: true, fields: true, Time: t}, nil
	}
	digits := cell
	if m := withUnit.FindStringSubmatch(cell); m != nil && units[strings.ToLower(m[2])] != (unit{}) {
		digits, u = m[1], units[strings.ToLower(m[2])]
	}
	if text.IsNumber(digits) {
		v, err := numbers.Parse(digits)
		return stamp{known: true, number: v, unit: u}, err
	}
	if d, err := time.ParseDuration(spelt.Replace(strings.ToLower(cell))); err == nil { // "1 min 30 s"
		return seconds(d.Seconds()), nil
	}
	return stamp{}, fmt.Errorf("%.40q, which is not a time; write seconds, h:mm:ss, or a date and a time", cell)
}

// parseDate reads a cell of a column of dates. A spreadsheet may have added a midnight, or left its count of days.
func parseDate(cell string) (clock.Date, bool) {
	if d, ok := clock.ParseDate(cell); ok {
		return d, true
	}
	if t, ok := clock.Parse(cell); ok && t.Dated && t.Seconds == 0 {
		return t.Date, true
	}
	if v, ok := text.Decimal(cell); ok && clock.IsSerial(v) && v == math.Trunc(v) {
		return clock.Date{clock.FromSerial(v), clock.FromSerial(v)}, true
	}
	return clock.Date{}, false
}

// bare reports whether the stamp is a number with no unit.
func (s stamp) bare() bool { return s.known && !s.fields && s.unit == unit{} }

// length returns the stamp as a length of time in seconds, in a recording of the given rate.
func (s stamp) length(rate float64) float64 {
	switch {
	case s.fields:
		return s.Seconds
	case s.unit == inSamples:
		return s.number / rate
	case s.unit == inDays:
		return math.Round(s.number*clock.Day*1e3) / 1e3
	case s.bare():
		return s.number
	}
	return s.number * s.unit.seconds
}

// epoch returns a number as seconds from 1970, if it is such a count, in seconds or milliseconds, from 1985 to 2084.
func epoch(v float64) (float64, bool) {
	const from, to = 4.7e8, 3.7e9
	if v >= from*1e3 {
		v /= 1e3
	}
	return v, v >= from && v < to
}

// onClock returns the stamp as a time of day, with its date if it has one. It fails for a length of time.
func (s stamp) onClock() (t clock.Time, ok bool) {
	dated := func(moment float64) (clock.Time, bool) {
		midnight := moment - clock.Wrap(moment)
		return clock.Time{Seconds: moment - midnight, Dated: true, Date: clock.Date{midnight, midnight}}, true
	}
	if t = s.Time; s.fields {
		if t.Short {
			t.Seconds *= 60
		}
		return t, t.Seconds <= clock.Day
	}
	moment, isEpoch := epoch(s.number)
	switch {
	case isEpoch && s.unit != inSamples:
		return dated(moment)
	case !s.bare() && s.unit != inDays:
		return t, false
	case clock.IsSerial(s.number):
		return dated(clock.FromSerial(s.number))
	}
	return clock.Time{Seconds: math.Round(s.number*clock.Day*1e3) / 1e3}, s.number >= 0 && s.number < 1
}

// Seconds reads a cell as a length of time, in the unit that it or its column's name gives, or else in seconds.
// It returns NaN for a blank cell. An error completes the sentence "the column holds".
func Seconds(column, cell string, numbers *text.Numbers) (float64, error) {
	if text.Missing(cell) {
		return math.NaN(), nil
	}
	s, err := parseStamp(cell, numbers, readHeading(column).unit)
	if v := s.length(math.NaN()); err != nil || math.Abs(v) <= maxSeconds {
		return v, err
	}
	return 0, fmt.Errorf("%.40q, which is no possible time; give seconds, or leave the cell blank", cell)
}
