package features_test

import (
	"math"
	"slices"
	"strconv"
	"testing"

	"github.com/szsweep/szsweep/features"
	"github.com/szsweep/szsweep/step"
)

// signal describes a generated signal.
type signal struct {
	Channels, Samples int
	Seed              uint64
	Smooth            int
	Whole             bool
}

// generate gives the same bits as its namesake in bench/golden/features.py.
func (s signal) generate() [][]float64 {
	state, x := s.Seed, make([][]float64, s.Channels)
	for c := range x {
		x[c] = make([]float64, s.Samples)
		var last, before float64
		filtered := make([]float64, s.Smooth)
		for t := range x[c] {
			state = state*6364136223846793005 + 1442695040888963407
			value := float64((float64(state>>11)/(1<<53)-0.5)*40) + float64((1.5-float64(c%7)/4)*last) - float64(0.75*before)
			before, last = last, value
			for i := range filtered {
				value = float64(filtered[i]*0.875) + float64(value*0.125)
				filtered[i] = value
			}
			if c > 0 && t >= 3 {
				value += x[c-1][t-3] * 0.5
			}
			x[c][t] = value + 3
		}
	}
	if s.Whole {
		return mapped(x, math.Floor)
	}
	return x
}

func noise(channels, samples int, seed uint64) [][]float64 {
	return signal{Channels: channels, Samples: samples, Seed: seed}.generate()
}

func mapped(x [][]float64, f func(float64) float64) [][]float64 {
	y := make([][]float64, len(x))
	for c, row := range x {
		y[c] = series(len(row), func(t int) float64 { return f(row[t]) })
	}
	return y
}

func series(n int, f func(t int) float64) []float64 {
	x := make([]float64, n)
	for t := range x {
		x[t] = f(t)
	}
	return x
}

func constant(n int, value float64) []float64 { return series(n, func(int) float64 { return value }) }

func cosine(n int, rate, hz, amplitude, phase float64) []float64 {
	return series(n, func(t int) float64 { return amplitude * math.Cos(2*math.Pi*hz*float64(t)/rate+phase) })
}

// names returns "c0", "c1" and so on.
func names(n int) []string {
	out := make([]string, n)
	for c := range out {
		out[c] = "c" + strconv.Itoa(c)
	}
	return out
}

func layout(x [][]float64, rate float64) features.Layout {
	return features.Layout{Channels: names(len(x)), Rate: rate, Samples: len(x[0])}
}

// with returns a step from its name and pairs of a parameter and its value.
func with(name string, params ...any) step.Step {
	s := step.Step{Name: name}
	for i := 0; i < len(params); i += 2 {
		s = s.With(params[i].(string), params[i+1])
	}
	return s
}

// everyFamily returns each family, and the variants that take another path.
func everyFamily() []step.Step {
	steps := []step.Step{
		with("ar", "order", "aic", "max_order", 8), with("ar", "order", 6, "method", "rls"), with("band_power", "dc", true),
		with("spectrogram", "log", true, "frames", 4), with("interdependence", "exclude", 3), with("var", "lag", 1),
		with("log_band_share", "taper", true), with("band_covariance", "taper", true, "shrinkage", 0.2),
	}
	for _, d := range features.Families() {
		switch d.Name {
		case "var":
			steps = append(steps, with("var", "lag", 2))
		case "spectrogram":
			steps = append(steps, with("spectrogram", "frames", 4))
		default:
			steps = append(steps, with(d.Name))
		}
	}
	return steps
}

// prepare returns a bank, its columns, and room for its values filled with NaN.
func prepare(t testing.TB, l features.Layout, families ...step.Step) (*features.Bank, [][]features.Column, [][]float32) {
	t.Helper()
	bank, err := features.NewBank(families, l)
	if err != nil {
		t.Fatal(err)
	}
	columns, out := make([][]features.Column, len(families)), make([][]float32, len(families))
	for i, f := range families {
		if columns[i], _, err = features.Columns(f, l); err != nil {
			t.Fatal(err)
		}
		out[i] = slices.Repeat([]float32{float32(math.NaN())}, len(columns[i]))
	}
	return bank, columns, out
}

func extract(t testing.TB, x [][]float64, rate float64, family step.Step) ([]features.Column, []float32) {
	t.Helper()
	bank, columns, out := prepare(t, layout(x, rate), family)
	bank.Extract(x, out)
	return columns[0], out[0]
}

// byName returns the values of some families by the names of their columns.
func byName(t testing.TB, x [][]float64, rate float64, families ...step.Step) map[string]float64 {
	t.Helper()
	bank, columns, out := prepare(t, layout(x, rate), families...)
	bank.Extract(x, out)
	values := map[string]float64{}
	for i := range columns {
		for j, c := range columns[i] {
			values[c.Name] = float64(out[i][j])
		}
	}
	return values
}

func newChain(t testing.TB, channels int, rate float64, steps ...step.Step) *features.Chain {
	t.Helper()
	chain, err := features.NewChain(steps, names(channels), rate)
	if err != nil {
		t.Fatal(err)
	}
	return chain
}
