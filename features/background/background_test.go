package background

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/szsweep/szsweep/step"
)

var usual = step.Step{Name: "background", Params: map[string]any{"history": 120.0, "keep": 0.92}}

// levels follows the definition at steps of 2 s, sorting each history afresh.
func levels(values []float32) []float64 {
	out := []float64{float64(values[0])}
	for i := 1; i < len(values); i++ {
		history := slices.Sorted(slices.Values(values[max(0, i-60):i]))
		level := (float64(history[(len(history)-1)/2]) + float64(history[len(history)/2])) / 2
		if i >= 60 {
			level = 0.92*out[i-1] + 0.08*level
		}
		out = append(out, level)
	}
	return out
}

func TestValuesFollowTheDefinitionHoweverTheyAreCut(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	values := make([]float32, 500)
	for i := range values {
		values[i] = float32(1 + random.IntN(40) + i/10) // with many ties
	}
	for _, additive := range []bool{false, true} {
		n, got := New(usual, 2, additive), slices.Clone(values)
		for rest := got; len(rest) > 0; {
			size := min(len(rest), random.IntN(30))
			n.Apply(rest[:size], rest[:size])
			rest = rest[size:]
		}
		for i, level := range levels(values) {
			want := float64(values[i]) / level
			if additive {
				want = float64(values[i]) - level
			}
			if math.Abs(float64(got[i])-want) > 1e-5 {
				t.Fatalf("additive %v, value %d: got %g, want %g", additive, i, got[i], want)
			}
		}
	}
}

func TestFlatAndMissingValuesPoisonNothing(t *testing.T) {
	values := []float32{0, 0, float32(math.NaN()), 4, 4, 4, 4, 8}
	New(usual, 2, false).Apply(values, values)
	if !math.IsNaN(float64(values[2])) || !slices.Equal(slices.Delete(values, 2, 3), []float32{1, 1, 1, 1, 2, 1, 2}) {
		t.Errorf("got %v", values)
	}
}

func TestAHistoryMustHoldSeveralWindows(t *testing.T) {
	if Check(usual, 1) != nil || !errors.Is(Check(usual, 100), step.ErrInapplicable) || Check(usual, 0.001) == nil {
		t.Error("a history of 120 s suits a step of 1 s, but not one of 100 s or 1 ms")
	}
}
