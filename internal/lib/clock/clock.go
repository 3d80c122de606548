// Package clock reads times and dates as people and spreadsheets write them.
//
// It decides nothing that a spelling leaves open. Whether 14:30:00 is a time of day or the time since a start, and
// whether 05/03/2024 is in March or in May, is left to the caller, who knows when the recording was made.
package clock

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Day is the length of a day in seconds.
const Day = 24 * 3600

// The orders in which a date of two small numbers can be read. They index Date.
const (
	DayFirst = iota
	MonthFirst
)

// Date is the midnight that begins a day, in seconds from 1970, under each order.
// It is NaN under an order that gives no date, and the same under both when the spelling leaves no doubt.
type Date [2]float64

// Time is a time written in fields, with or without a date.
type Time struct {
	// Seconds counts from midnight, or from a start. Two fields are taken as minutes and seconds unless OfDay is set.
	Seconds float64
	// Short says that there were two fields, which could also be hours and minutes.
	Short bool
	// OfDay says that the spelling is that of a time of day: it has a date, a time zone, AM or PM.
	OfDay bool
	// Elapsed says that the spelling is that of a length of time, such as 0:02:30, 26:00:00 or "1 day, 2:00:00".
	Elapsed bool
	// Zoned says that a time zone was written. It is not applied.
	Zoned bool
	Dated bool
	Date  Date
}

const longest = 64 // bytes in any time or date

var (
	timePattern = regexp.MustCompile(`^(?:(.*?)(?:[ t_,]+| at ))??` +
		`(\d{1,3})(?::(\d\d?):(\d\d?)|\.(\d\d?)[:.](\d\d?)|h ?(\d\d?)(?:min|m|:) ?(\d\d?)|` +
		`([:h])(\d\d))([.,]\d+)?s?` +
		` ?([ap]\.?m\.?)? ?(z|utc|gmt|(?:utc|gmt)?[-+]\d\d(?::?\d\d)?)?$`)
	daysPattern = regexp.MustCompile(`^(\d{1,4}) days?$`)

	yearFirst = regexp.MustCompile(`^(\d{4})(?:[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)日?|(\d\d)(\d\d))$`)
	yearLast  = regexp.MustCompile(`^(\d\d?)([-/.]) ?(\d\d?)[-/.] ?(\d{4}|\d\d)$`)
	weekday   = regexp.MustCompile(`^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+`)
	dayMonth  = regexp.MustCompile(`^(\d\d?)(?:st|nd|rd|th)?[-/. ]*([a-z]{3,9})[-/., ]*(\d{4}|\d\d)$`)
	monthDay  = regexp.MustCompile(`^([a-z]{3,9})[-/. ]*(\d\d?)(?:st|nd|rd|th)?[-/., ]+(\d{4}|\d\d)$`)
)

func tidy(cell string) string { return strings.Join(strings.Fields(strings.ToLower(cell)), " ") }

// number reads digits that a pattern has matched, with either decimal mark. It returns 0 for "".
func number(digits string) float64 {
	v, _ := strconv.ParseFloat("0"+strings.Replace(digits, ",", ".", 1), 64)
	return v
}

// Parse reads a time such as 0:30, 9:00:41.25, 19.58.36, 10:00:30 PM or 2024-03-05T22:00:30Z.
func Parse(cell string) (t Time, ok bool) {
	if len(cell) > longest || !strings.ContainsAny(cell, ":hH") && strings.Count(cell, ".") < 2 {
		return t, false
	}
	m := timePattern.FindStringSubmatch(tidy(cell))
	if m == nil {
		return t, false
	}
	prefix, first, fraction, half := m[1], m[2], number(m[11]), m[12]
	hours, minutes, seconds := number(first), number(m[3]+m[5]+m[7]+m[10]), number(m[4]+m[6]+m[8])
	t.Zoned = m[13] != ""
	days := daysPattern.FindStringSubmatch(prefix)
	if prefix != "" && days == nil {
		if t.Date, t.Dated = ParseDate(prefix); !t.Dated {
			return t, false
		}
	}
	t.OfDay = t.Dated || t.Zoned || half != ""
	if minutes > 59 || seconds > 59 || t.OfDay && hours > 24 || half != "" && hours > 12 {
		return t, false
	}
	if half != "" {
		hours = math.Mod(hours, 12)
		if half[0] == 'p' {
			hours += 12
		}
	}
	t.Short = m[9] == ":" && !t.OfDay && days == nil
	t.Seconds = 3600*hours + 60*minutes + seconds + fraction
	if t.Short {
		t.Seconds = 60*hours + minutes + fraction
	}
	if days != nil {
		t.Seconds += Day * number(days[1])
	}
	t.Elapsed = !t.OfDay && (days != nil || hours > 24 || first == "0" || t.Short && m[11] != "")
	return t, true
}

// ParseDate reads a date such as 2024-03-05, 20240305, 5.3.24, 03/05/2024, 5 Mar 2024 or "March 5, 2024".
// A year of two digits is one from 1985 to 2084, as in EDF.
func ParseDate(cell string) (Date, bool) {
	if len(cell) > longest {
		return Date{}, false
	}
	cell = weekday.ReplaceAllString(tidy(cell), "")
	both := func(year string, month, day float64) Date {
		return Date{midnight(year, month, day), midnight(year, month, day)}
	}
	d := Date{math.NaN(), math.NaN()}
	if m := yearFirst.FindStringSubmatch(cell); m != nil {
		d = both(m[1], number(m[2]+m[4]), number(m[3]+m[5]))
	} else if m := yearLast.FindStringSubmatch(cell); m != nil {
		d = both(m[4], number(m[3]), number(m[1]))
		if m[2] != "." { // nobody writes the month first with points
			d[MonthFirst] = midnight(m[4], number(m[1]), number(m[3]))
		}
	} else if m := dayMonth.FindStringSubmatch(cell); m != nil {
		d = both(m[3], monthNumber(m[2]), number(m[1]))
	} else if m := monthDay.FindStringSubmatch(cell); m != nil {
		d = both(m[3], monthNumber(m[1]), number(m[2]))
	}
	return d, !math.IsNaN(d[DayFirst]) || !math.IsNaN(d[MonthFirst])
}

// monthNumber returns the number of the month whose English name starts as given, or 0.
func monthNumber(name string) float64 {
	for month := time.January; month <= time.December; month++ {
		if strings.HasPrefix(strings.ToLower(month.String()), name) {
			return float64(month)
		}
	}
	return 0
}

// midnight returns the start of a day in seconds from 1970, or NaN if there is no such day.
func midnight(year string, month, day float64) float64 {
	y := int(number(year))
	if len(year) == 2 {
		y = 1985 + (y+15)%100
	}
	at := time.Date(y, time.Month(month), int(day), 0, 0, 0, 0, time.UTC)
	if at.Day() != int(day) || int(at.Month()) != int(month) {
		return math.NaN()
	}
	return float64(at.Unix())
}

// FromSerial turns a spreadsheet's count of days from 30 December 1899 into seconds from 1970, to the millisecond.
func FromSerial(days float64) float64 {
	const daysTo1970 = 25569
	return math.Round((days-daysTo1970)*Day*1e3) / 1e3
}

// IsSerial reports whether a number, as a spreadsheet's count of days, is a date from 1954 to 2119.
func IsSerial(days float64) bool { return days >= 20000 && days < 80000 }

// Wrap returns a difference of two times of day as a time from 0 up to a day.
func Wrap(seconds float64) float64 { return seconds - Day*math.Floor(seconds/Day) }

// Format writes a moment, given in seconds from 1970, as 2024-03-05 22:00:30.
func Format(seconds float64) string {
	return time.UnixMilli(int64(math.Round(seconds * 1e3))).UTC().Format("2006-01-02 15:04:05.999")
}

// FormatTime writes seconds as 09:00:41.25. The hours can pass 24.
func FormatTime(seconds float64) string {
	ms := int64(math.Round(seconds * 1e3))
	hours := strconv.FormatInt(ms/3600e3, 10)
	if len(hours) < 2 {
		hours = "0" + hours
	}
	return hours + time.UnixMilli(ms).UTC().Format(":04:05.999")
}
