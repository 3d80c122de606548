package format

import (
	"math"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/lib/text"
)

// gainOf returns how many µV a unit of voltage is, or 0 if it is none.
func gainOf(unit string) float64 {
	switch strings.TrimSuffix(strings.TrimSuffix(text.Key(unit), "s"), "olt") {
	case "uv", "µv", "μv", "microv", "mcv":
		return 1
	case "mv", "milliv":
		return 1e3
	case "v":
		return 1e6
	case "nv", "nanov":
		return 1e-3
	}
	return 0
}

// otherUnits are units of something other than a voltage, in lower case.
var otherUnits = []string{
	"%", "c", "°c", "degc", "deg c", "celsius", "°f", "degf", "deg", "deg/s", "dps", "g", "mg", "m/s2", "m/s^2", "m/s²",
	"bpm", "hz", "mmhg", "cmh2o", "mbar", "l/min", "l/s", "ml/min", "ohm", "kohm", "us", "µs", "μs", "lux", "db",
	"count", "counts", "boolean",
}

// isOtherUnit reports whether a unit is known to measure something other than a voltage.
func isOtherUnit(unit string) bool {
	return slices.Contains(otherUnits, strings.ToLower(strings.Trim(unit, "()[] ")))
}

// secondsOf returns how many seconds a unit of time is, or 0 if it is none.
func secondsOf(unit string) float64 {
	switch text.Key(unit) {
	case "h", "hr", "hour", "hours":
		return 3600
	case "min", "minute", "minutes":
		return 60
	case "s", "sec", "secs", "second", "seconds":
		return 1
	case "ms", "msec", "millisecond", "milliseconds":
		return 1e-3
	case "us", "µs", "μs", "usec", "microsecond", "microseconds":
		return 1e-6
	}
	return 0
}

// rateOf returns the rate for an interval in seconds. Writers round the interval, to as few as six digits, so a whole
// rate that near is the true one.
func rateOf(interval float64) float64 {
	rate := 1 / interval
	if whole := math.Round(rate); math.Abs(whole/rate-1) < 5e-6 {
		return whole
	}
	return rate
}

// Gain returns what turns values in a unit, as a user spelt it, into microvolts. A blank unit is microvolts.
func Gain(unit string) (float64, error) {
	if unit == "" {
		return 1, nil
	}
	return gainOf(unit), new(Hints).Set("", unit)
}
