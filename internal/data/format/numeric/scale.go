package numeric

import "encoding/binary"

// ScaleInt16 sets dst[i] to gain times the i-th little-endian int16 of src, plus zero. The product is rounded before
// the sum, so the values have the same bits on every processor.
func ScaleInt16(dst []float64, src []byte, gain, zero float64) {
	src = src[:2*len(dst)]
	for i := scaleInt16Vectors(dst, src, gain, zero); i < len(dst); i++ {
		dst[i] = float64(gain*float64(int16(binary.LittleEndian.Uint16(src[2*i:])))) + zero
	}
}
