//go:build !purego

package kernel

func passVector(passed, m Mask, column, next []float32, cut float32) int {
	if Width == 16 {
		return passAVX512(&passed[:len(m)][0], &m[0], len(m), &column[0], &next[0], cut)
	}
	return passAVX2(&passed[:len(m)][0], &m[0], len(m), &column[0], &next[0], cut)
}

func extremesVector(m Mask, column []float32) (low, high float32) {
	if Width == 16 {
		return extremesAVX512(&m[0], len(m), &column[0])
	}
	return extremesAVX2(&m[0], len(m), &column[0])
}
