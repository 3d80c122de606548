package pipeline

import (
	"fmt"
	"math"

	"github.com/szsweep/szsweep/features"
	"github.com/szsweep/szsweep/features/quantile"
)

// statistic is one value across the channels of a measure. The zero statistic copies its only source.
type statistic struct {
	name     string
	quantile bool
	level    float64
}

var (
	summaries = []statistic{{name: "mean"}, {name: "sd"}, {name: "min"}, {name: "max"}}
	// The upper quantiles lie closer together, since a focal seizure raises only a few channels.
	quantiles = []statistic{
		{"min", true, 0}, {"p25", true, 0.25}, {"median", true, 0.5},
		{"p75", true, 0.75}, {"p90", true, 0.9}, {"max", true, 1},
	}
)

// recipe makes one column of a matrix from the columns of a block.
type recipe struct {
	statistic statistic
	sources   []int
}

func (r recipe) copies() bool { return r.statistic.name == "" }

// offer lists the columns that the view makes from a block's, and how.
func (v View) offer(block []features.Column) (columns []features.Column, recipes []recipe) {
	var stems []string
	sources := map[string][]int{}
	for i, c := range block {
		if !v.Summaries || c.Channels == nil {
			columns, recipes = append(columns, c), append(recipes, recipe{sources: []int{i}})
		}
		if c.Channels == nil || !v.Summaries && !v.Quantiles {
			continue
		}
		stem := c.Stem()
		if sources[stem] == nil {
			stems = append(stems, stem)
		}
		sources[stem] = append(sources[stem], i)
	}
	statistics, separator := summaries, ":"
	if v.Quantiles {
		// A channel may be called max, and its column stands beside these.
		statistics, separator = quantiles, "|"
	}
	for _, stem := range stems {
		for _, s := range statistics {
			c := block[sources[stem][0]]
			c.Name, c.Channels = stem+separator+s.name, nil
			columns, recipes = append(columns, c), append(recipes, recipe{s, sources[stem]})
		}
	}
	return columns, recipes
}

// recipes says how to make the wanted columns from a block's, or names one that cannot be made.
func (v View) recipes(want []string, block []features.Column) ([]recipe, error) {
	offered, recipes := v.offer(block)
	at := positions(offered)
	out := make([]recipe, len(want))
	for i, name := range want {
		j, ok := at[name]
		if !ok {
			return nil, fmt.Errorf("the recording does not give the column %s", name)
		}
		out[i] = recipes[j]
	}
	return out, nil
}

// fillQuantiles writes the columns of the first recipe, and of those after it that are quantiles of the same measure,
// so that they share one sort. It skips those that are nil in out, and returns how many recipes it has dealt with.
func fillQuantiles(recipes []recipe, out, block [][]float32, from, rows int) int {
	var wanted [][]float32
	var levels []float64
	sources, count := recipes[0].sources, 0
	for ; count < len(recipes) && recipes[count].statistic.quantile && recipes[count].sources[0] == sources[0]; count++ {
		if out[count] != nil {
			wanted, levels = append(wanted, out[count][:rows]), append(levels, recipes[count].statistic.level)
		}
	}
	columns := make([][]float32, len(sources))
	for i, c := range sources {
		columns[i] = block[c][from:]
	}
	quantile.Across(wanted, levels, columns)
	return count
}

// fill writes a copy or a summary, from row `from` of the block on, to out.
func (r recipe) fill(out []float32, block [][]float32, from int) {
	if r.copies() {
		copy(out, block[r.sources[0]][from:])
		return
	}
	n := float64(len(r.sources))
	for i := range out {
		sum, least, most := 0.0, float32(math.MaxFloat32), float32(-math.MaxFloat32)
		for _, c := range r.sources {
			v := block[c][from+i]
			sum, least, most = sum+float64(v), min(least, v), max(most, v)
		}
		switch r.statistic.name {
		case "mean":
			out[i] = float32(sum / n)
		case "min":
			out[i] = least
		case "max":
			out[i] = most
		default:
			squares := 0.0
			for _, c := range r.sources {
				d := float64(block[c][from+i]) - sum/n
				squares += float64(d * d)
			}
			out[i] = float32(math.Sqrt(squares / n))
		}
	}
}
