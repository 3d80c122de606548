package space

import (
	"math"
	"strconv"

	"github.com/szsweep/szsweep/internal/lib/exact"
)

// Range is the numbers from Min to Max, which is larger. Values are rounded so that labels stay short.
type Range struct {
	Min, Max float64
	// Log spreads values evenly in their logarithm. Min is then positive.
	Log bool
	// Whole allows whole numbers only.
	Whole bool
}

// finest is how many values of a range that is not Whole a Cursor visits.
const finest = 1000

// At returns the value that lies the fraction u of the way through r.
func (r Range) At(u float64) float64 {
	low, high := r.ends()
	x := low + float64(u*(high-low))
	span := r.Max - r.Min
	if r.Log {
		x = exact.Exp(x)
		span = min(span, x)
	}
	if r.Whole {
		x = math.Round(x)
	} else if x != 0 {
		x = Round(x, 4+decade(x)-decade(span))
	}
	return min(max(x, r.Min), r.Max) + 0
}

// Fraction is the inverse of At.
func (r Range) Fraction(x float64) float64 {
	low, high := r.ends()
	if r.Log {
		x = math.Log(x)
	}
	return (x - low) / (high - low)
}

// ends widens a range of whole numbers by a half, so that its first and last get their full share.
func (r Range) ends() (low, high float64) {
	low, high = r.Min, r.Max
	if r.Whole {
		low, high = low-0.5, high+0.5
	}
	if r.Log {
		return math.Log(low), math.Log(high)
	}
	return low, high
}

func (r Range) size() int {
	if r.Whole {
		return int(min(r.Max-r.Min, math.MaxInt32-1)) + 1
	}
	return finest
}

func (r Range) value(i int) float64 {
	if r.Whole {
		return r.Min + float64(i)
	}
	return r.At(float64(i) / (finest - 1))
}

func decade(x float64) int { return int(math.Floor(math.Log10(math.Abs(x)))) }

// Round keeps the given number of significant decimal digits of x, and at least one.
func Round(x float64, digits int) float64 {
	rounded, err := strconv.ParseFloat(strconv.FormatFloat(x, 'e', min(max(digits, 1), 17)-1, 64), 64)
	if err != nil {
		return x
	}
	return rounded
}
