package lanes

import "unsafe"

// Singles is the number of float32 values that the memory of a V holds.
const Singles = 2 * Width

// Order exchanges a[i] and b[i] unless a[i] is the lesser. The length of a is a multiple of [Singles].
func Order(a, b []float32) { order(vectorsOf(a), vectorsOf(b[:len(a)])) }

func vectorsOf(x []float32) []V {
	return unsafe.Slice((*V)(unsafe.Pointer(unsafe.SliceData(x))), len(x)/Singles)
}

func singlesOf(x []V) []float32 {
	return unsafe.Slice((*float32)(unsafe.Pointer(unsafe.SliceData(x))), len(x)*Singles)
}

func orderGo(a, b []V) {
	low, high := singlesOf(a), singlesOf(b)
	for i, v := range low {
		if !(v < high[i]) {
			low[i], high[i] = high[i], v
		}
	}
}
