package features_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/features"
	"github.com/szsweep/szsweep/step"
)

func sameBits[F float32 | float64](a, b []F) bool {
	return slices.EqualFunc(a, b, func(u, v F) bool {
		return math.Float64bits(float64(u)) == math.Float64bits(float64(v)) || u != u && v != v
	})
}

func TestValuesDependOnNeitherOtherFamiliesNorEarlierWindows(t *testing.T) {
	families := everyFamily()
	bank, _, out := prepare(t, layout(noise(4, 200, 1), 200), families...)
	for name, x := range awkward(t) {
		before := slices.Concat(x...)
		bank.Extract(x, out)
		if !sameBits(before, slices.Concat(x...)) {
			t.Fatalf("%s: the window was changed", name)
		}
		for i, family := range families {
			if _, alone := extract(t, x, 200, family); !sameBits(alone, out[i]) {
				t.Errorf("%s: %v differs in a bank that has been used", name, family)
			}
		}
	}
}

func TestExtractDoesNotAllocate(t *testing.T) {
	x := signal{Channels: 9, Samples: 203, Seed: 1, Smooth: 6}.generate()
	x[1][5] = math.NaN()
	bank, _, out := prepare(t, layout(x, 500), everyFamily()...)
	if n := testing.AllocsPerRun(2, func() { bank.Extract(x, out) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestColumnsOfThePapers(t *testing.T) {
	count := func(channels, samples int, rate float64, families ...step.Step) (single, multi int) {
		_, columns, _ := prepare(t, features.Layout{Channels: names(channels), Rate: rate, Samples: samples}, families...)
		for _, c := range slices.Concat(columns...) {
			if c.Multi {
				multi++
			} else {
				single++
			}
		}
		return single, multi
	}
	var rat []step.Step
	for name := range strings.FieldsSeq("mean variance line_length spectrum wavelet xcorr coherence interdependence phase") {
		rat = append(rat, with(name))
	}
	if single, multi := count(4, 200, 200, rat...); 3*single != 1308 || 3*multi != 936 {
		t.Errorf("the rat study has %d and %d columns", 3*single, 3*multi)
	}
	if single, multi := count(16, 400, 399.61, with("var", "lag", 2), with("plv"), with("se")); single != 640 || multi != 768 {
		t.Errorf("Fitzgerald's entry has %d and %d columns", single, multi)
	}
	if single, multi := count(16, 23977, 399.61, with("band_power"), with("correlation"), with("variance")); single+multi != 536 {
		t.Errorf("Muddireddy's set has %d columns", single+multi)
	}
}

func TestNamesAreUniqueAndStemsDropChannels(t *testing.T) {
	l := features.Layout{Channels: []string{"Fp1", "a:b", "x~y"}, Rate: 200, Samples: 200}
	_, columns, _ := prepare(t, l, append(everyFamily(), with("se", "max", 50, "bands", 20))...)
	seen, measures := map[string]bool{}, map[string]string{}
	for _, c := range slices.Concat(columns...) {
		if seen[c.Name] {
			t.Errorf("%s occurs twice", c.Name)
		}
		seen[c.Name] = true
		if measure, ok := measures[c.Stem()]; ok && measure != c.Measure || strings.Contains(c.Stem(), ":") {
			t.Errorf("%s has the stem %s", c.Name, c.Stem())
		}
		measures[c.Stem()] = c.Measure
	}
	if got := (features.Column{Name: "plv:a~b@2s", Channels: []string{"a", "b"}}).Stem(); got != "plv@2s" {
		t.Errorf("got %s", got)
	}
}

func TestWhatIsLeftOutIsNamed(t *testing.T) {
	for _, c := range []struct {
		family           step.Step
		samples, columns int
		warning          string
	}{
		{with("se"), 100, 2 * 20, "se: 20 of 40 bands are left out, as they lie above 50 Hz"},
		{with("se", "max", 50, "bands", 20), 20, 2 * 10, "10 of 20 bands are left out, as they fall between"},
		{with("spectrum"), 100, 2 * 50, "50 of 100 frequencies"},
		{with("coherence"), 100, 9, "9 of 18 frequencies"},
	} {
		columns, warnings, err := features.Columns(c.family, features.Layout{Channels: names(2), Rate: 100, Samples: c.samples})
		if err != nil || len(columns) != c.columns || len(warnings) != 1 || !strings.Contains(warnings[0], c.warning) {
			t.Errorf("%v: %d columns, %q, %v", c.family, len(columns), warnings, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		family            step.Step
		channels, samples int
		inapplicable      bool
		message           string
	}{
		{with("plv"), 1, 200, true, "plv: it compares channels, and there is only one"},
		{with("se"), 0, 200, true, "no channels"},
		{with("se"), 1, 1, true, "use a longer window"},
		{with("interdependence"), 2, 50, true, "it needs 51 samples, and a window has 50"},
		{with("coherence"), 2, 59, true, "it needs 60 samples"},
		{with("fft", "min", 150, "max", 160), 2, 200, true, "above 100 Hz"},
		{with("fft", "min", 50), 2, 200, true, "min is above max"},
		{with("var", "lag", 64), 256, 200, true, "the limit is"},
		{with("plv"), 4096, 200, true, "the limit is"},
		{with("correlation"), 4096, 200, true, "the limit is"},
		{with("xcorr"), 1500, 200, true, "2248500 columns, and the limit is"},
		{with("var"), 2, 200, false, `needs the parameter "lag"`},
		{with("hils"), 2, 200, false, `"hills"`},
	} {
		l := features.Layout{Channels: names(c.channels), Rate: 200, Samples: c.samples}
		_, err := features.NewBank([]step.Step{c.family}, l)
		if err == nil || errors.Is(err, step.ErrInapplicable) != c.inapplicable || !strings.Contains(err.Error(), c.message) {
			t.Errorf("%v: %v", c.family, err)
		}
	}
}

func TestShape(t *testing.T) {
	_, columns, _ := prepare(t, features.Layout{Channels: names(3), Rate: 400, Samples: 400},
		with("spectrogram", "frames", 5, "bins", 7), with("spectrogram", "frames", 5, "bins", 7, "log", true), with("se"))
	if got := features.Shape(columns[0]); !slices.Equal(got, []int{3, 7, 5}) {
		t.Errorf("got %v", got)
	}
	for name, cols := range map[string][]features.Column{
		"nothing": nil, "another family": columns[2], "two": slices.Concat(columns[0], columns[1]), "a selection": columns[0][1:],
	} {
		if got := features.Shape(cols); got != nil {
			t.Errorf("%s has the shape %v", name, got)
		}
	}
}

func TestAPartialBankGivesTheBitsOfAWholeOne(t *testing.T) {
	random, families, x := rand.New(rand.NewPCG(1, 2)), everyFamily(), noise(11, 200, 1)
	l := layout(x, 200)
	whole, _, want := prepare(t, l, families...)
	whole.Extract(x, want)
	for round := range 12 {
		wanted, got := make([][]bool, len(families)), make([][]float32, len(families))
		for i, values := range want {
			wanted[i], got[i] = make([]bool, len(values)), make([]float32, len(values))
			for range random.IntN(2 + round) {
				wanted[i][random.IntN(len(values))] = true
			}
		}
		bank, err := features.NewPartialBank(families, l, wanted)
		if err != nil {
			t.Fatal(err)
		}
		bank.Extract(noise(11, 200, 2), got)
		bank.Extract(x, got)
		for i, family := range families {
			for j, isWanted := range wanted[i] {
				if isWanted && !sameBits(got[i][j:j+1], want[i][j:j+1]) {
					t.Fatalf("column %d of %v is %v, want %v", j, family, got[i][j], want[i][j])
				}
			}
		}
	}
}

func TestAFamilyThatIsPricedByItsColumnsLeavesOutTheOthers(t *testing.T) {
	x := noise(11, 200, 1)
	l := layout(x, 200)
	for _, family := range everyFamily() {
		columns, want := extract(t, x, 200, family)
		wanted, got := make([]bool, len(columns)), make([]float32, len(columns))
		wanted[0] = true
		bank, err := features.NewPartialBank([]step.Step{family}, l, [][]bool{wanted})
		if err != nil {
			t.Fatal(err)
		}
		bank.Extract(x, [][]float32{got})
		price := features.PriceOf(family, l)
		if cheaper := price.Of(1) < price.Whole; cheaper == sameBits(got, want) {
			t.Errorf("%v: one column costs %g of %g, yet the others are left out: %v",
				family, price.Of(1), price.Whole, !cheaper)
		}
		if price.Of(0) != 0 || price.Of(1) <= 0 || price.Of(len(columns)) != price.Whole {
			t.Errorf("%v: none, one and all cost %g, %g and %g", family, price.Of(0), price.Of(1), price.Of(len(columns)))
		}
	}
}
