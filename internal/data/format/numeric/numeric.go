// Package numeric converts the binary numbers of MAT and NPY files to float64.
package numeric

import (
	"encoding/binary"
	"math"
)

// Kind is a family of numbers, named by NumPy's letter for it.
type Kind byte

// The kinds.
const (
	Float    Kind = 'f'
	Signed   Kind = 'i'
	Unsigned Kind = 'u'
)

// Type says how one number is stored.
type Type struct {
	Kind      Kind
	Size      int // in bytes: 1, 2, 4 or 8; a Float has at least 2
	BigEndian bool
}

// Gather fills dst with every stride-th number of src, starting with the first. src must hold them all.
func (t Type) Gather(dst []float64, src []byte, stride int) {
	step := stride * t.Size
	switch t {
	case Type{Float, 8, false}:
		for i := range dst {
			dst[i] = math.Float64frombits(binary.LittleEndian.Uint64(src[i*step:]))
		}
	case Type{Float, 4, false}:
		for i := range dst {
			dst[i] = float64(math.Float32frombits(binary.LittleEndian.Uint32(src[i*step:])))
		}
	case Type{Signed, 2, false}:
		for i := range dst {
			dst[i] = float64(int16(binary.LittleEndian.Uint16(src[i*step:])))
		}
	default:
		for i := range dst {
			dst[i] = t.value(src[i*step:][:t.Size])
		}
	}
}

func (t Type) value(raw []byte) float64 {
	var bits uint64
	for i, b := range raw {
		if t.BigEndian {
			i = t.Size - 1 - i
		}
		bits |= uint64(b) << (8 * i)
	}
	switch unused := 64 - 8*t.Size; {
	case t.Kind == Unsigned:
		return float64(bits)
	case t.Kind == Signed:
		return float64(int64(bits<<unused) >> unused)
	case t.Size == 8:
		return math.Float64frombits(bits)
	case t.Size == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return half(bits)
}

// half decodes an IEEE 754 number of 16 bits.
func half(bits uint64) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}
