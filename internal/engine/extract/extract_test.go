package extract

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/search"
)

type samples [][]float64

func (s samples) Read(first int64, n int) ([][]float64, error) {
	return [][]float64{s[0][first:][:n], s[1][first:][:n]}, nil
}

func noise(n int) samples {
	random, x := rand.New(rand.NewPCG(1, 2)), samples{make([]float64, n), make([]float64, n)}
	for i := range n {
		x[0][i], x[1][i] = random.NormFloat64(), random.NormFloat64()
	}
	return x
}

func rows(t *testing.T, x samples, continuous bool, stride int) [][]float32 {
	t.Helper()
	families, err := search.ParseFeatures("[se: {max: 20, bands: 4}, line_length]")
	if err != nil {
		t.Fatal(err)
	}
	preprocess, err := search.ParsePreprocess("[decimate: {to: 50}, notch: {hz: 10}]")
	if err != nil {
		t.Fatal(err)
	}
	r := &recording.Recording{Channels: []string{"b", "a"}, Rate: 173.61, Samples: int64(len(x[0])), Continuous: continuous}
	spec := Spec{Channels: []string{"A", "B"}, Preprocess: preprocess, Grid: Grid{Window: 1.1, Step: 0.5}}
	e, err := New(spec, families, r.Rate)
	var all [][]float32
	for from, count := 0, spec.Count(r.Samples, r.Rate); from < count && err == nil; from += stride {
		err = e.Run(t.Context(), x, r, Segments(r)[0], from, min(count, from+stride), func(row [][]float32) { all = append(all, slices.Concat(row...)) })
	}
	if err != nil || len(all) == 0 {
		t.Fatal(len(all), err)
	}
	return all
}

func TestRowsDoNotDependOnTheSizeOfThePieces(t *testing.T) {
	for n := 4000; n < 4090; n += 29 { // the last window ends at several distances from the last sample
		x := noise(n)
		whole, clip := rows(t, x, true, 1000), rows(t, x, false, 1000)
		for _, stride := range []int{1, 7} {
			if !slices.EqualFunc(rows(t, x, true, stride), whole, slices.Equal) {
				t.Errorf("%d samples, %d windows at a time: other rows", n, stride)
			}
			for i, row := range rows(t, x, false, stride) {
				if !slices.EqualFunc(row, clip[i], func(a, b float32) bool { return math.Abs(float64(a-b)) <= 1e-6*math.Abs(float64(b)) }) {
					t.Fatalf("a clip of %d samples, %d windows at a time: row %d is %v, not %v", n, stride, i, row, clip[i])
				}
			}
		}
	}
}

func TestAContinuousWindowSeesNothingAfterItsEnd(t *testing.T) {
	x := noise(4000)
	before := rows(t, x, true, 1000)
	const row = 20 // it ends at 11.1 s
	for i := int(math.Ceil(11.1 * 173.61)); i < len(x[0]); i++ {
		x[0][i] *= 100
	}
	if after := rows(t, x, true, 1000); !slices.EqualFunc(after[:row+1], before[:row+1], slices.Equal) || slices.Equal(after[row+1], before[row+1]) {
		t.Error("later samples must change the next row, and no earlier one")
	}
}

func TestStackedWindowsEndTogetherAndDoNotDrift(t *testing.T) {
	const rate = 399.61
	for _, step := range []float64{1, 0.3} {
		stack := NewStack([]float64{1, 2.5, 5}, step)
		for _, j := range []int{0, 1, 86_000} {
			for _, m := range stack {
				if end := float64(m.First(j+m.Skip, rate) + int64(m.Length(rate))); math.Abs(end-stack.End(j)*rate) > 1 {
					t.Errorf("step %g: row %d of the %g s window ends at sample %g, not at %g s", step, j, m.Window, end, stack.End(j))
				}
			}
		}
	}
	if alone := NewStack([]float64{1}, 1)[0].Grid; NewStack([]float64{1, 5}, 1)[0].Grid != alone || alone.Count(400, rate) != 1 || alone.Count(399, rate) != 0 {
		t.Error("a stack's member must have the grid that it has alone, and a clip must hold its one window")
	}
}
