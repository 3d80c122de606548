package quantile_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/szsweep/szsweep/features/quantile"
)

func TestQuantilesAreThoseOfTheSortedRow(t *testing.T) {
	random, levels := rand.New(rand.NewPCG(1, 2)), []float64{0, 0.25, 0.5, 0.9, 1}
	for channels := 1; channels <= 70; channels++ {
		rows := 1 + random.IntN(600)
		columns := slices.Collect(slices.Chunk(make([]float32, channels*rows), rows))
		for _, column := range columns {
			for r := range column {
				column[r] = float32(random.IntN(100) - 50)
			}
		}
		out := slices.Collect(slices.Chunk(make([]float32, len(levels)*rows), rows))
		quantile.Across(out, levels, columns)
		for r := range rows {
			var row []float64
			for _, column := range columns {
				row = append(row, float64(column[r]))
			}
			slices.Sort(row)
			for i, level := range levels {
				at := level * float64(channels-1)
				below, above := row[int(at)], row[int(math.Ceil(at))]
				if want := below + (above-below)*(at-math.Floor(at)); math.Abs(float64(out[i][r])-want) > 1e-5 {
					t.Fatalf("the quantile %g of %v is %g, want %g", level, row, out[i][r], want)
				}
			}
		}
	}
}

func TestTheExtremesOfFloat32DoNotOverflow(t *testing.T) {
	median := []float32{1}
	quantile.Across([][]float32{median}, []float64{0.5}, [][]float32{{math.MaxFloat32}, {-math.MaxFloat32}})
	if median[0] != 0 {
		t.Errorf("the median is %g, want 0", median[0])
	}
}
