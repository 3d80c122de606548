package features_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/features"
	"github.com/szsweep/szsweep/step"
)

func TestHighpassHasTheGainOfAButterworthFilter(t *testing.T) {
	const n, rate = 80000, 256
	chain := newChain(t, 1, rate, with("highpass"))
	for _, hz := range []float64{0.125, 0.5, 8} {
		x := mapped([][]float64{cosine(n, rate, hz, 1, 0)}, func(v float64) float64 { return v + 1000 })
		gain := 1 / math.Sqrt(1+math.Pow(math.Tan(math.Pi*0.5/rate)/math.Tan(math.Pi*hz/rate), 4))
		for want, y := range map[float64][]float64{gain: chain.Causal(x, 0)[0], gain * gain: chain.Clip(x)[0]} {
			var power float64
			for _, v := range y[30000:][:4096] {
				power += v * v / 2048
			}
			if !(math.Abs(math.Sqrt(power)/want-1) < 1e-8) {
				t.Errorf("the gain at %v Hz is %v, want %v", hz, math.Sqrt(power), want)
			}
		}
	}
}

func TestHighpassDoesNotDependOnPiecesAndKeepsGapsLocal(t *testing.T) {
	x, chain := append(noise(1, 70001, 1), constant(70001, 0.1)), newChain(t, 2, 256, with("highpass"))
	copy(x[0][40000:], constant(300, math.Inf(1)))
	want := chain.Causal(x, 0)
	for i, v := range want[0] {
		if math.IsNaN(v) != (i >= 40000 && i < 40300) || want[1][i] != 0 {
			t.Fatalf("sample %d is %v, and %v in the flat channel", i, v, want[1][i])
		}
	}
	for from := 0; from < 70001; from += 4999 {
		past, to := min(from, chain.History()), min(from+4999, 70001)
		if got := chain.Causal(part(x, from-past, to), past); !sameBits(got[0], want[0][from:to]) {
			t.Fatalf("the piece from %d differs", from)
		}
	}
	if clip := slices.Concat(chain.Clip(x)...); math.IsNaN(slices.Max(clip)) {
		t.Error("the gaps of a clip are to be filled")
	}
}

func TestHighpassRefusals(t *testing.T) {
	for message, hz := range map[string]float64{"make hz less than 2500": 2500, "decimate first": 0.01} {
		_, err := features.NewChain([]step.Step{with("highpass", "hz", hz)}, names(1), 5000)
		if !errors.Is(err, step.ErrInapplicable) || !strings.Contains(err.Error(), message) {
			t.Errorf("%v Hz: %v", hz, err)
		}
	}
}
