//go:build !purego

package numeric

import "golang.org/x/sys/cpu"

// scaleInt16Vectors does the start of [ScaleInt16] in vector registers, and returns how many values it has written.
func scaleInt16Vectors(dst []float64, src []byte, gain, zero float64) int {
	whole := len(dst) &^ 7
	if !cpu.X86.HasAVX2 || whole == 0 {
		return 0
	}
	scaleInt16AVX2(dst[:whole], src, gain, zero)
	return whole
}

//go:noescape
func scaleInt16AVX2(dst []float64, src []byte, gain, zero float64)

// withinVectors returns at most what [Within] does, and less than eight short of it where there are vector registers.
func withinVectors(values []float64, low, high float64) int {
	if !cpu.X86.HasAVX2 || len(values) < 8 {
		return 0
	}
	return withinAVX2(values[:len(values)&^7], low, high)
}

//go:noescape
func withinAVX2(values []float64, low, high float64) int
