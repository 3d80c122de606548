// Package exact has the elementary functions whose results must not depend on the processor.
//
// On amd64 math.Exp takes another path where fused multiply-add exists, and its last bit differs.
// A cluster of mixed processors would then disagree with itself.
package exact

import "math"

// Exp returns e**x, to within two units in the last place.
func Exp(x float64) float64 {
	switch {
	case x != x:
		return x
	case x > 709.79:
		return math.Inf(1)
	case x < -745.2:
		return 0
	}
	// x = k ln 2 + r, with ln 2 in two parts so that k times the first is exact.
	const ln2High, ln2Low = 0x1.62e42fee00000p-1, math.Ln2 - 0x1.62e42fee00000p-1
	const shift = 0x1.8p52 // adding it rounds to a whole number
	k := (float64(x*math.Log2E) + shift) - shift
	r := (x - float64(k*ln2High)) - float64(k*ln2Low)
	// Taylor's series to r**13, in two interleaved halves. The conversions forbid fusing.
	s := r * r
	even := 1.0/2 + float64(s*(1.0/24+float64(s*(1.0/720+float64(s*(1.0/40320+float64(s*(1.0/3628800+float64(s*(1.0/479001600))))))))))
	odd := 1.0/6 + float64(s*(1.0/120+float64(s*(1.0/5040+float64(s*(1.0/362880+float64(s*(1.0/39916800+float64(s*(1.0/6227020800))))))))))
	y := 1 + (r + float64(s*(even+float64(r*odd))))
	if math.Abs(k) < 1000 {
		return y * math.Float64frombits(uint64(int64(k)+1023)<<52)
	}
	return math.Ldexp(y, int(k))
}

// Pow returns x**y for x > 0.
func Pow(x, y float64) float64 { return Exp(y * math.Log(x)) }
