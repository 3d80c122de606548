package kernel

import (
	"math"
	"testing"
)

func TestAValueIsInTheFirstBinWhoseEdgeItDoesNotExceed(t *testing.T) {
	var values [BinRows]float32
	for i := range values {
		values[i] = float32(i-1) / 2
	}
	values[2], values[3] = float32(math.NaN()), float32(math.Inf(1))
	for count := 1; count <= 255; count++ {
		list := make([]float32, count)
		for i := range list {
			list[i] = float32(i)
		}
		var edges Edges
		edges.Set(list)
		eachWidth(func() {
			var bins [BinRows]uint8
			Bin(&bins, &values, &edges)
			for i, v := range values {
				want := count
				if v <= list[count-1] {
					want = int(math.Ceil(float64(v)))
				}
				if int(bins[i]) != want {
					t.Fatalf("%d edges, %d lanes: %v is in bin %d, want %d", count, Width, v, bins[i], want)
				}
			}
		})
	}
}
