package numeric_test

import (
	"encoding/binary"
	"math"
	"testing"

	"github.com/szsweep/szsweep/internal/data/format/numeric"
)

func TestScaleInt16RoundsTheProductAndWritesNoFurther(t *testing.T) {
	var src []byte
	for v := math.MinInt16; v <= math.MaxInt16; v++ {
		src = binary.LittleEndian.AppendUint16(src, uint16(v))
	}
	gain, zero := 0.1953125/3, 0.097
	for _, n := range []int{0, 1, 7, 8, 9, 31, 1 << 16} {
		dst := make([]float64, n+1)
		numeric.ScaleInt16(dst[:n], src, gain, zero)
		for i, got := range dst[:n] {
			if want := float64(gain*float64(i+math.MinInt16)) + zero; got != want {
				t.Fatalf("value %d of %d is %v, want %v", i, n, got, want)
			}
		}
		if dst[n] != 0 {
			t.Errorf("it wrote past %d values", n)
		}
	}
}

func TestWithinStopsAtTheFirstValueThatIsNotInside(t *testing.T) {
	for n := range 30 {
		if got := numeric.Within(make([]float64, n), -1, 2); got != n {
			t.Errorf("%d of %d zeros lie between -1 and 2", got, n)
		}
		for at := range n {
			for _, outside := range []float64{-1, 2, -5, math.Inf(1), math.NaN()} {
				values := make([]float64, n)
				values[at], values[n-1] = outside, outside
				if got := numeric.Within(values, -1, 2); got != at {
					t.Fatalf("%d values of %v lie between -1 and 2", got, values)
				}
			}
		}
	}
}
