//go:build !amd64 || purego

package numeric

func scaleInt16Vectors([]float64, []byte, float64, float64) int { return 0 }

func withinVectors([]float64, float64, float64) int { return 0 }
