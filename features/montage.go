package features

import (
	"math"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/lib/channel"
	"github.com/szsweep/szsweep/step"
)

var channelsStep = preprocessor{
	def: step.Def{Name: "channels", Version: "1", Help: "Keep the named channels, in the order given", Params: []step.Param{
		{Name: "keep", Type: step.Texts, Help: "Names of the channels"},
	}},
	montage: true,
	plan: func(s step.Step, c *Chain) (stage, error) {
		keep := s.Texts("keep")
		if len(keep) == 0 {
			return stage{}, step.Inapplicable("keep is empty; name some of %s", strings.Join(c.channels, ", "))
		}
		for i, name := range keep {
			if slices.Contains(keep[:i], name) {
				return stage{}, step.Inapplicable("the channel %s is named twice; keep it once", name)
			}
		}
		index, missing := channel.Match(keep, c.channels)
		if len(missing) > 0 {
			return stage{}, step.Inapplicable("there is no channel %s; the channels are %s", strings.Join(missing, ", "), strings.Join(c.channels, ", "))
		}
		return stage{channels: pick(c.channels, index), apply: func(x [][]float64, _ bool) [][]float64 { return pick(x, index) }}, nil
	},
}

func pick[T any](items []T, index []int) []T {
	out := make([]T, len(index))
	for i, at := range index {
		out[i] = items[at]
	}
	return out
}

var referenceStep = preprocessor{
	def: step.Def{Name: "reference", Version: "1", Help: "Subtract the average of all channels, or one channel from another", Params: []step.Param{
		{Name: "to", Type: step.Text, Default: "average", Words: []string{"average", "bipolar"}, Shown: true, Help: "The new reference"},
		{Name: "pairs", Type: step.Texts, Default: []string{}, Help: "Bipolar pairs such as Fp1-F7; if empty, each channel less the next"},
	}},
	montage: true,
	plan: func(s step.Step, c *Chain) (stage, error) {
		switch {
		case len(c.channels) < 2:
			return stage{}, step.Inapplicable("it needs two channels, and there is only one; leave the step out")
		case s.Text("to") == "bipolar":
			return bipolar(s.Texts("pairs"), c.channels)
		case len(s.Texts("pairs")) > 0:
			return stage{}, step.Inapplicable("pairs belong to a bipolar reference; add to: bipolar, or leave them out")
		}
		return stage{apply: lessAverage}, nil
	},
}

// lessAverage subtracts from each sample the average of the channels that have one at that instant.
func lessAverage(x [][]float64, _ bool) [][]float64 {
	average, counts := make([]float64, len(x[0])), make([]int32, len(x[0]))
	for _, row := range x {
		for t, v := range row {
			if present(v) {
				average[t] += v
				counts[t]++
			}
		}
	}
	for t, count := range counts {
		average[t] /= float64(max(count, 1))
	}
	y := make([][]float64, len(x))
	for c, row := range x {
		y[c] = difference(row, average)
	}
	return y
}

// difference returns a - b, and exactly 0 where they agree to within rounding: what is left of equal channels is
// then flat in every unit.
func difference(a, b []float64) []float64 {
	y := make([]float64, len(a))
	for t, v := range a {
		if d := v - b[t]; !(math.Abs(d) < flatRange*math.Abs(v)) {
			y[t] = d
		}
	}
	return y
}

func bipolar(names, channels []string) (stage, error) {
	var pairs [][2]int
	for _, name := range names {
		pair, ok := findPair(name, channels)
		if !ok {
			return stage{}, step.Inapplicable("%q is not two channels joined by a hyphen; the channels are %s", name, strings.Join(channels, ", "))
		}
		if slices.Contains(pairs, pair) {
			return stage{}, step.Inapplicable("the pair %s is named twice; keep it once", name)
		}
		pairs = append(pairs, pair)
	}
	if len(names) == 0 {
		for c := range len(channels) - 1 {
			pairs, names = append(pairs, [2]int{c, c + 1}), append(names, channels[c]+"-"+channels[c+1])
		}
	}
	return stage{channels: names, apply: func(x [][]float64, _ bool) [][]float64 {
		y := make([][]float64, len(pairs))
		for i, pair := range pairs {
			y[i] = difference(x[pair[0]], x[pair[1]])
		}
		return y
	}}, nil
}

// findPair tries each hyphen of name, since the names of channels may hold hyphens too.
func findPair(name string, channels []string) ([2]int, bool) {
	for i, r := range name {
		if r != '-' {
			continue
		}
		index, missing := channel.Match([]string{name[:i], name[i+1:]}, channels)
		if len(missing) == 0 && index[0] != index[1] {
			return [2]int(index), true
		}
	}
	return [2]int{}, false
}
