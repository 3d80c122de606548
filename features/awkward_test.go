package features_test

import (
	"errors"
	"flag"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/szsweep/szsweep/features"
	"github.com/szsweep/szsweep/step"
)

// awkward returns windows of 4 channels by 200 samples that recordings really hold.
func awkward(t *testing.T) map[string][][]float64 {
	t.Helper()
	changed := func(change func(x [][]float64)) [][]float64 {
		x := noise(4, 200, 7)
		change(x)
		return x
	}
	return map[string][][]float64{
		"ordinary":      noise(4, 200, 1),
		"whole numbers": signal{Channels: 4, Samples: 200, Seed: 2, Smooth: 1, Whole: true}.generate(),
		"flat channel":  changed(func(x [][]float64) { x[1] = constant(200, 0.1) }),
		"zero channel":  changed(func(x [][]float64) { clear(x[0]) }),
		"equal":         changed(func(x [][]float64) { x[2] = x[1] }),
		"dropout": changed(func(x [][]float64) {
			for _, row := range x {
				clear(row[60:170])
			}
		}),
		"missing": changed(func(x [][]float64) {
			x[0][0], x[1][50], x[1][51], x[3] = math.NaN(), math.Inf(1), math.Inf(-1), constant(200, math.NaN())
		}),
		"spike":   changed(func(x [][]float64) { x[2][100] = 3e4 }),
		"average": newChain(t, 4, 200, with("reference")).Clip(noise(4, 200, 3)),
		"silence": mapped(noise(4, 200, 1), func(float64) float64 { return 0 }),
	}
}

// The unit multiplies a column by its power of the unit, or adds that to a logarithm; so no ranking changes.
func TestVoltsAndMicrovoltsAgree(t *testing.T) {
	const unit = 1e-6
	powers := map[string]float64{
		"se": 2, "var_q": 2, "variance": 2, "band_energy": 2, "band_power": 2, "band_power_dc": 2, "spectrogram": 2,
		"line_length": 1, "mean": 1, "spectrum": 1, "wavelet": 1, "hills": 1, "fft": 1,
		"log_band_power": 2, "band_covariance_own": 2 * math.Ln10,
	}
	for name, x := range awkward(t) {
		for _, family := range everyFamily() {
			columns, want := extract(t, x, 200, family)
			_, got := extract(t, mapped(x, func(v float64) float64 { return v * unit }), 200, family)
			for i, c := range columns {
				v, power := float64(got[i]), powers[c.Measure]
				if !c.Log || c.Measure == "mean" || c.Measure == "var_q" {
					v /= math.Pow(unit, power)
				} else if name != "silence" {
					v -= power * math.Log10(unit)
				}
				if !(math.Abs(v-float64(want[i])) <= 2e-6*(1+math.Abs(v))) {
					t.Errorf("%s: %s is %v in volts and %v in microvolts", name, c.Name, v, want[i])
					break
				}
			}
		}
	}
}

func TestSilenceRanksBelowEverySignal(t *testing.T) {
	_, silent := extract(t, [][]float64{constant(200, 0)}, 200, with("fft"))
	nanovolts := mapped([][]float64{cosine(200, 200, 10, 1, 0), constant(200, 0)}, func(v float64) float64 { return v * 1e-9 })
	if _, quiet := extract(t, nanovolts, 200, with("fft")); slices.Max(silent) >= slices.Min(quiet) {
		t.Errorf("silence gives %v, and a nanovolt %v", slices.Max(silent), slices.Min(quiet))
	}
}

func TestFlatChannelGivesItsStatedValuesAndLeavesOthersAlone(t *testing.T) {
	live := noise(9, 200, 1)
	without := byName(t, live, 200, everyFamily()...)
	x := append(live, constant(200, 0))
	bank, columns, out := prepare(t, layout(x, 200), everyFamily()...)
	bank.Extract(x, out)
	for f, family := range everyFamily() {
		for i, c := range columns[f] {
			got, want := float64(out[f][i]), near{}
			switch {
			case strings.Contains(c.Name, "eigenvalue"):
				continue // there is one more, so their numbers shift
			case c.Family == "band_covariance":
				continue // the number of channels is in its definition; see TestBandCovarianceOfSingularWindows
			case !slices.Contains(c.Channels, "c9"):
				want = exactly(without[c.Name])
			case c.Family == "fractal":
				want = exactly(1)
			case c.Measure == "hills" || c.Family == "fft":
				want = near{-5.5, 0.5} // 1e-8 of the loudest channel's magnitudes, which are about 500
			case c.Family == "log_band_power":
				want = near{-15, 0.5} // 1e-16 of the loudest channel's power in a bin, which is about 10
			case c.Family == "log_band_share":
				want = near{math.Log10((c.HighHz - math.Ceil(c.LowHz)) / 100), 1e-6}
			case family.Bool("log"):
				want = near{-11, 1}
			}
			if !(math.Abs(got-want.value) <= want.within) {
				t.Errorf("%s = %v, want %v", c.Name, got, want.value)
				break
			}
		}
	}
}

func TestMissingSamplesTakeTheMean(t *testing.T) {
	x := [][]float64{{1, math.NaN(), 5, math.Inf(1), 6, 1e200}}
	got := byName(t, x, 1, with("mean"), with("line_length"))
	if got["mean:c0"] != 4 || got["line_length:c0"] != 3+1+1+2+2 {
		t.Errorf("got %v", got)
	}
}

// With an average reference the last channel is the others' negated sum, so they predict as they would without it.
func TestVARLeavesOutADependentChannel(t *testing.T) {
	x := newChain(t, 12, 400, with("reference")).Clip(noise(12, 400, 5))
	all, others := byName(t, x, 400, with("var", "lag", 3)), byName(t, x[:11], 400, with("var", "lag", 3))
	for name, got := range all {
		want, ok := others[name]
		if dependent := strings.HasSuffix(name, "c11") && strings.Contains(name, "[a"); (ok || dependent) && !agrees(got, want, 1) {
			t.Errorf("%s = %v, want %v", name, got, want)
		}
	}
}

func TestVARWithTooFewEquationsFitsExactly(t *testing.T) {
	x := noise(12, 40, 5)
	if _, warnings, _ := features.Columns(with("var", "lag", 4), layout(x, 40)); len(warnings) != 1 {
		t.Errorf("warnings: %q", warnings)
	}
	for name, v := range byName(t, x, 40, with("var", "lag", 4)) {
		if strings.Contains(name, "[q") && v != 0 || math.Abs(v) > 1e4 {
			t.Errorf("%s = %v", name, v)
		}
	}
}

func TestRLSSurvivesALongDropout(t *testing.T) {
	x := noise(1, 100000, 1)
	_, want := extract(t, [][]float64{x[0][98000:]}, 200, with("ar", "order", 2, "method", "rls"))
	clear(x[0][1000:98000])
	for i := range 1000 { // keep the mean of the whole near that of the end
		x[0][i] = 3
	}
	if _, got := extract(t, x, 200, with("ar", "order", 2, "method", "rls")); math.Abs(float64(got[0]-want[0])) > 0.02 {
		t.Errorf("got %v, want about %v", got, want)
	}
}

func TestAnyWindowGivesFiniteValuesOrIsRefused(t *testing.T) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		t.Fatal(err)
	}
	extremes := []float64{0, 1, -1, math.NaN(), math.Inf(1), math.MaxFloat64, -1e139, 1e139, 1e-139, 5e-324, 1e30}
	rapid.Check(t, func(r *rapid.T) {
		x := noise(rapid.IntRange(1, 10).Draw(r, "channels"), rapid.IntRange(1, 90).Draw(r, "samples"), 1)
		for _, row := range x {
			gain := rapid.SampledFrom(extremes).Draw(r, "gain")
			for i := range row {
				row[i] *= gain
			}
			row[rapid.IntRange(0, len(row)-1).Draw(r, "at")] = rapid.SampledFrom(extremes).Draw(r, "value")
		}
		l := layout(x, rapid.SampledFrom([]float64{1e-3, 1, 2, 20, 99.9, 200, 5000, 1e12}).Draw(r, "rate"))
		for _, family := range everyFamily() {
			if _, _, err := features.Columns(family, l); errors.Is(err, step.ErrInapplicable) {
				continue
			}
			columns, values := extract(t, x, l.Rate, family)
			if len(columns) == 0 || !(features.Cost(family, l) > 0) {
				r.Fatalf("%s has %d columns and costs %v", family.Name, len(columns), features.Cost(family, l))
			}
			for i, v := range values {
				if !(math.Abs(float64(v)) <= math.MaxFloat32) {
					r.Fatalf("%s = %v", columns[i].Name, v)
				}
			}
		}
	})
}
