package score

import (
	"math"
	"strconv"
	"strings"
)

// Format writes a value of the metric for people, with the digits that suit its unit.
func (m Metric) Format(value float64) string {
	size := math.Abs(value)
	switch {
	case m.Unit == Count:
		return strings.TrimSuffix(strconv.FormatFloat(value, 'f', 1, 64), ".0")
	case m.Unit == PValue, m.Unit == Hours && size < 1:
		return strconv.FormatFloat(value, 'g', 2, 64)
	case m.Unit != Seconds && m.Unit != PerDay && m.Unit != Hours:
		return strconv.FormatFloat(value, 'f', 3, 64)
	case size >= 100:
		return strconv.FormatFloat(value, 'f', 0, 64)
	}
	return strconv.FormatFloat(value, 'f', 1, 64)
}

// FormatSigned is like [Metric.Format] for a difference, which always has a sign.
func (m Metric) FormatSigned(value float64) string {
	if math.Signbit(value) {
		return m.Format(value)
	}
	return "+" + m.Format(value)
}
