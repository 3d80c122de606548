package exact

import (
	"math"
	"testing"
)

func TestExpAgreesWithTheStandardLibrary(t *testing.T) {
	for x := -700.0; x < 700; x += 0.0137 {
		if got, want := Exp(x), math.Exp(x); math.Abs(got-want) > 5e-16*want {
			t.Fatalf("Exp(%v) = %v, want %v", x, got, want)
		}
	}
	if Exp(0) != 1 || Exp(-800) != 0 || !math.IsInf(Exp(800), 1) || !math.IsNaN(Exp(math.NaN())) {
		t.Error("Exp is wrong at 0, at an extreme or at NaN")
	}
	if got := Pow(2, 0.5); math.Abs(got-math.Sqrt2) > 1e-15 {
		t.Errorf("Pow(2, 0.5) = %v", got)
	}
}
