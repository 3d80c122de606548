package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// eachWidth runs with every size of vector that the processor has, and with none.
func eachWidth(run func()) {
	defer func(width int) { Width = width }(Width)
	for _, width := range []int{16, 8, 0} {
		if width <= Width {
			Width = width
			run()
		}
	}
}

func TestMasksTakeOnlyTheirRowsAtEveryLength(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for length := 1; length <= 200; length++ {
		column, mask := make([]float32, length), make(Mask, Words(length))
		var want []int32
		wantLow, wantHigh := float32(math.Inf(1)), float32(math.Inf(-1))
		for row := range int32(length) {
			column[row] = float32(200*random.IntN(2) - 100) // beyond the values of the mask's rows
			if random.IntN(3) > 0 {
				continue
			}
			mask.Add(row)
			column[row] = float32(random.IntN(40) - 20)
			wantLow, wantHigh = min(wantLow, column[row]), max(wantHigh, column[row])
			if column[row] <= 3 {
				want = append(want, 1000+row)
			}
		}
		eachWidth(func() {
			if low, high := Extremes(mask, column); low != wantLow || high != wantHigh {
				t.Errorf("%d rows, %d lanes: the extremes are %v and %v, want %v and %v",
					length, Width, low, high, wantLow, wantHigh)
			}
			passed, got := slices.Repeat(Mask{math.MaxUint64}, len(mask)), make([]int32, length)
			n := Pass(passed, mask, column, column, 3)
			if got = got[:passed.ListIn(passed, 1000, got)]; n != len(want) || !slices.Equal(got, want) {
				t.Errorf("%d rows, %d lanes: %d rows pass, %v; want %v", length, Width, n, got, want)
			}
		})
	}
}
