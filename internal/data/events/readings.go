package events

import (
	"cmp"
	"math"
	"slices"

	"github.com/szsweep/szsweep/internal/lib/clock"
)

// reading is one way to understand a log's times.
type reading struct {
	onClock bool // they are times of day; otherwise they count from the recording's start
	order   int  // of its dates, as an index of clock.Date
}

func (l *Log) anyRow(test func(r *row) bool) bool {
	for i := range l.rows {
		if test(&l.rows[i]) {
			return true
		}
	}
	return false
}

func (l *Log) everyRow(test func(r *row) bool) bool {
	return len(l.rows) > 0 && !l.anyRow(func(r *row) bool { return !test(r) })
}

// settleUnits gives a unit to the numbers that state none, where the setting or the numbers themselves show it.
func (l *Log) settleUnits(setting string) error {
	given := units[setting]
	if setting == timesClock || setting == timesElapsed {
		l.times = setting
	}
	position, length := given, given
	if given == (unit{}) {
		position, length = l.findDays()
	}
	for i := range l.rows {
		r := &l.rows[i]
		if r.onset.bare() {
			r.onset.unit = position
		}
		if r.end.bare() {
			r.end.unit = cmp.Or(r.onset.unit, position)
		}
		if !r.duration.bare() {
			continue
		}
		r.duration.unit = length
		if u := r.onset.unit; length == (unit{}) && !r.end.known && !slices.Contains([]unit{{}, inSeconds, inDays}, u) {
			return l.errorf(r.line, "the onset is in %s, and the duration states no unit; write it in the header, "+
				`as in "duration (s)", or give %s`, u.name, setTimes)
		}
	}
	// MNE writes times that count from no known moment as dates in 1970.
	if l.everyRow(func(r *row) bool { return r.onset.Dated && r.onset.Date[0] >= 0 && r.onset.Date[0] < 366*clock.Day }) {
		for i := range l.rows {
			for _, s := range []*stamp{&l.rows[i].onset, &l.rows[i].end} {
				if s.Dated {
					*s = seconds(s.Date[0] + s.Seconds)
				}
			}
		}
	}
	return nil
}

// findDays recognises the fractions of a day as which spreadsheets store times. It returns the unit of onsets and
// ends, and that of durations.
func (l *Log) findDays() (position, length unit) {
	const brief = 0.02 // seconds that no seizure is as short as; as days, half an hour
	isBrief := func(v float64) bool { return v > 0 && v < brief }
	if l.everyRow(func(r *row) bool { return r.duration.bare() && isBrief(r.duration.number) }) {
		length = inDays
	}
	fine := l.anyRow(func(r *row) bool { v := r.onset.number * 1e4; return math.Abs(v-math.Round(v)) > 1e-6 })
	amongTimes := l.anyRow(func(r *row) bool { return r.onset.fields || r.end.fields })
	if l.everyRow(func(r *row) bool {
		switch v := r.onset.number; {
		case !r.onset.bare():
			return r.onset.fields && (!r.end.bare() || r.end.number < 1)
		case r.end.bare():
			return isBrief(r.end.number-v) || v < 1 && isBrief(r.end.number+1-v)
		default:
			return (fine || length == inDays) && v > 0 && v < 1 || length == inDays && fine && v < 366 ||
				amongTimes && r.end.fields && v > 0 && v < 1
		}
	}) && l.anyRow(func(r *row) bool { return r.onset.bare() || r.end.bare() }) {
		position = inDays
	} else if !amongTimes && !l.everyRow(func(r *row) bool { return clock.IsSerial(r.onset.number) }) {
		length = unit{}
	}
	if position == inDays && !amongTimes {
		l.doubt("as seconds, its seizures would be shorter than one sample or all in the first second, so its numbers "+
			"are read as a spreadsheet's fractions of a day; if they are not, give %s", setTimes)
	}
	return position, length
}

// readings returns the ways in which the log's times could be meant.
func (l *Log) readings() (all []reading) {
	ofDay := l.times == timesClock || l.anyRow(func(r *row) bool {
		return r.onset.OfDay || r.onset.unit == inDays && clock.IsSerial(r.onset.number)
	})
	if !ofDay {
		all = append(all, reading{})
	}
	possible := l.everyRow(func(r *row) bool {
		t, ok := r.onset.onClock()
		if v := r.onset.number; r.onset.bare() && clock.IsSerial(v) && (v == math.Trunc(v) || r.end.number-v >= 1) {
			return false // as days, it would start at midnight or last a day
		}
		return ok && (t.Dated || r.onset.fields || r.onset.unit == inDays)
	})
	if !ofDay && (!possible || l.times == timesElapsed) {
		return all
	}
	for _, order := range l.orders {
		all = append(all, reading{true, order})
		if !l.anyRow(func(r *row) bool { return twoWays(r.date) || r.onset.Dated && twoWays(&r.onset.Date) }) {
			break
		}
	}
	return all
}

func twoWays(d *clock.Date) bool { return d != nil && d[0] != d[1] }

// timing is when a row's event is, under one reading.
type timing struct {
	onset    float64 // seconds from the recording's start, or from midnight
	midnight float64 // of its day, in seconds from 1970; NaN where the row has no date
	duration float64 // 0 for a mark
	span     float64 // from the onset to the end, where the row gives a duration too; otherwise NaN
}

// timing fails if the row cannot be read in this way.
func (r *row) timing(how reading, rate float64) (t timing, ok bool) {
	t = timing{onset: r.onset.length(rate), midnight: math.NaN(), span: math.NaN()}
	if r.end.known {
		t.span = r.end.length(rate) - t.onset
	}
	if how.onClock {
		onset, ok := r.onset.onClock()
		end, endOK := r.end.onClock()
		if t.onset = onset.Seconds; onset.Dated {
			t.midnight = onset.Date[how.order]
		} else if r.date != nil {
			t.midnight = r.date[how.order]
		}
		if !ok || r.end.known && !endOK || (onset.Dated || r.date != nil) && math.IsNaN(t.midnight) {
			return t, false
		}
		if r.end.known {
			t.span = end.Seconds - onset.Seconds
		}
		const overMidnight = -20 * 3600
		if end.Dated && onset.Dated {
			t.span += end.Date[how.order] - t.midnight
		} else if t.span < overMidnight {
			t.span += clock.Day
		}
		t.span = tidy(t.span)
	}
	switch {
	case r.duration.known:
		t.duration = r.duration.length(rate)
	case r.end.known:
		t.duration, t.span = t.span, math.NaN()
	}
	return t, !math.IsNaN(t.onset + t.duration)
}

// tidy rounds to a microsecond, which undoes the error of subtracting two large times.
func tidy(seconds float64) float64 { return math.Round(seconds*1e6) / 1e6 }

// describe names the kind of times, for inspect.
func (l *Log) describe(how reading) string {
	if len(l.rows) == 0 {
		return ""
	}
	first := l.rows[0].onset
	dated := l.anyRow(func(r *row) bool { t, _ := r.onset.onClock(); return t.Dated || r.date != nil })
	switch {
	case how.onClock && l.anyRow(func(r *row) bool { return twoWays(r.date) || r.onset.Dated && twoWays(&r.onset.Date) }):
		return "dates (" + []string{"day", "month"}[how.order] + " first) and clock times, placed by the recording's start"
	case how.onClock && dated:
		return "dates and clock times, placed by the recording's start"
	case how.onClock:
		return "clock times, placed by the recording's start"
	case first.Short:
		return "m:ss from the recording's start"
	case first.fields:
		return "h:mm:ss from the recording's start"
	}
	return cmp.Or(first.unit.name, "seconds") + " from the recording's start"
}
