package szcore

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/szsweep/szsweep/internal/engine/detector"
)

func TestMontageDerivesPairsInAnySpelling(t *testing.T) {
	have := []string{"Fp1-Avg", "F7-Avg", "T3-Avg", "T5-Avg"}
	source := detector.Memory([][]float64{{1}, {10}, {100}, {1000}})
	wanted := []string{"FP1-F7", "T7-P7", "P7-T7", "T7-P7#2", "EEG T5-REF", "T7-FT9", "E1", "Fp1-O1"}
	for estimate, want := range map[bool]string{
		true:  "[[-9] [-900] [900] [-900] [1000] [45]] [E1 Fp1-O1] map[FT9:true]",
		false: "[[-9] [-900] [900] [-900] [1000]] [T7-FT9 E1 Fp1-O1] map[]",
	} {
		m, missing := newMontage(wanted, have, estimate)
		x, err := derived{source, m}.Read(0, 1)
		if got := fmt.Sprint(x, missing, m.estimated); err != nil || got != want {
			t.Errorf("got %s, %v; want %s", got, err, want)
		}
	}
}

func TestResamplerKeepsTheBandAndStopsAliases(t *testing.T) {
	const from, seconds = 256.0, 8
	for _, c := range []struct{ to, hz, gain float64 }{
		{400, 108, 1}, {399.61, 3, 1}, {173.61, 73, 1}, {100, 42, 1}, {100, 50.5, 0}, {200, 120, 0},
	} {
		x := make([]float64, from*seconds)
		for i := range x {
			x[i] = 5 + math.Sin(2*math.Pi*c.hz*float64(i)/from)
		}
		r := newResampler(detector.Memory([][]float64{x}), int64(len(x)), from, c.to)
		n := int(r.length())
		if n != int(seconds*c.to) {
			t.Errorf("%v: %d samples", c, n)
		}
		whole, _ := r.Read(0, n)
		for i := int(c.to); i < n-int(c.to); i++ {
			if want := 5 + c.gain*math.Sin(2*math.Pi*c.hz*float64(i)/c.to); math.Abs(whole[0][i]-want) > 1e-3 {
				t.Fatalf("%v: sample %d is %g, want %g", c, i, whole[0][i], want)
			}
		}
		head, _ := r.Read(0, 37)
		tail, _ := r.Read(37, n-37)
		if !slices.Equal(whole[0], slices.Concat(head[0], tail[0])) {
			t.Errorf("%v: the samples depend on where a read begins", c)
		}
	}
}
