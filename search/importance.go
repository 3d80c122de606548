package search

import (
	"cmp"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// ParamImportance is the share of the variance in a sweep's scores that one parameter accounts for.
type ParamImportance struct {
	// Name is an axis such as "features", or a step's parameter such as "var.lag".
	Name  string  `json:"name"`
	Share float64 `json:"share"`
}

const (
	mostLevels = 6 // a number with more values is cut into so many quantiles
	backfits   = 20
)

// Importance fits an additive model to the values of trials, given by their [Sweep.Params], and returns the
// parameters that vary, the most important first. What noise alone would explain is subtracted. The shares
// add up to at most 1; the remainder is interaction and noise. Values that are not finite are left out.
//
// It returns none if two parameters each have another value in every trial, since either would explain everything.
func Importance(params []map[string]string, values []float64) []ParamImportance {
	var residual []float64
	settings := map[string]map[int]string{} // by parameter, then trial
	trialsOf := map[string][]int{}          // by step
	set := func(name, value string) {
		if settings[name] == nil {
			settings[name] = map[int]string{}
		}
		settings[name][len(residual)] += value
	}
	for i, value := range values[:min(len(values), len(params))] {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			continue
		}
		for _, axis := range slices.Sorted(maps.Keys(params[i])) {
			names := splitLabel(params[i][axis], set)
			set(axis, strings.Join(names, "+"))
			for _, name := range names {
				trialsOf[name] = append(trialsOf[name], len(residual))
			}
		}
		residual = append(residual, value)
	}
	all := make([]int, len(residual))
	for i := range all {
		all[i] = i
	}
	var factors []*factor
	for _, name := range slices.Sorted(maps.Keys(settings)) {
		trials := all
		if owner, _, ok := strings.Cut(name, "."); ok {
			trials = slices.Compact(trialsOf[owner])
		}
		if f := newFactor(name, trials, settings[name]); len(f.effects) > 1 {
			factors = append(factors, f)
		}
	}
	unique := 0
	for _, f := range factors {
		if len(f.effects) == len(all) {
			unique++
		}
	}
	if unique > 1 {
		return nil
	}
	return shares(factors, residual)
}

var (
	labelledStep  = regexp.MustCompile(`([^+()]+)(?:\(([^)]*)\))?`)
	labelledParam = regexp.MustCompile(`(\w+)=(\[[^\]]*\]|[^,]*)`)
)

// splitLabel returns the names in a label such as "var(lag=2)+se", and passes each parameter to set.
func splitLabel(label string, set func(name, value string)) []string {
	if !strings.Contains(label, "(") {
		return strings.Split(label, "+")
	}
	var names []string
	for _, step := range labelledStep.FindAllStringSubmatch(label, -1) {
		names = append(names, step[1])
		for _, param := range labelledParam.FindAllStringSubmatch(step[2], -1) {
			set(step[1]+"."+param[1], param[2])
		}
	}
	return names
}

// factor is one term of the additive model.
type factor struct {
	name    string
	trials  []int // that have the parameter
	levels  []int // for each of trials
	effects []float64
}

// newFactor numbers the values of a parameter. A label leaves out a default, so "" is a value too.
func newFactor(name string, trials []int, values map[int]string) *factor {
	number := func(text string) (float64, bool) {
		x, err := strconv.ParseFloat(strings.TrimSuffix(text, "s"), 64)
		return x, err == nil
	}
	var numbers []float64
	for _, trial := range trials {
		if x, ok := number(values[trial]); ok {
			numbers = append(numbers, x)
		}
	}
	slices.Sort(numbers)
	binned := len(slices.Compact(slices.Clone(numbers))) > mostLevels
	f := &factor{name: name, trials: trials}
	levels := map[string]int{}
	for _, trial := range trials {
		value := values[trial]
		if x, ok := number(value); ok && binned {
			rank, _ := slices.BinarySearch(numbers, x)
			value = strconv.Itoa(rank * mostLevels / len(numbers))
		}
		if _, ok := levels[value]; !ok {
			levels[value] = len(levels)
		}
		f.levels = append(f.levels, levels[value])
	}
	f.effects = make([]float64, len(levels))
	return f
}

// refit moves what the factor can explain from the residual into its effects, which keep a mean of zero.
func (f *factor) refit(residual []float64) {
	sums, counts := make([]float64, len(f.effects)), make([]float64, len(f.effects))
	mean := 0.0
	for i, trial := range f.trials {
		sums[f.levels[i]] += residual[trial]
		counts[f.levels[i]]++
		mean += residual[trial] / float64(len(f.trials))
	}
	for level := range sums {
		sums[level] = sums[level]/counts[level] - mean
		f.effects[level] += sums[level]
	}
	for i, trial := range f.trials {
		residual[trial] -= sums[f.levels[i]]
	}
}

func shares(factors []*factor, residual []float64) []ParamImportance {
	if len(factors) == 0 {
		return nil
	}
	total := 0.0
	if slices.Min(residual) < slices.Max(residual) {
		total = squares(residual)
	}
	for range backfits {
		for _, f := range factors {
			f.refit(residual)
		}
	}
	freedom := len(residual) - 1
	for _, f := range factors {
		freedom -= len(f.effects) - 1
	}
	noise := squares(residual) / float64(max(freedom, 1))
	explained := 0.0
	out := mapped(factors, func(f *factor) ParamImportance {
		fitted := squares(mapped(f.levels, func(level int) float64 { return f.effects[level] }))
		share := 0.0
		if total > 0 {
			share = max(fitted-float64(noise*float64(len(f.effects)-1)), 0) / total
		}
		explained += share
		return ParamImportance{Name: f.name, Share: share}
	})
	for i := range out {
		out[i].Share /= max(explained, 1) // parameters that vary together can claim more than there is
	}
	slices.SortStableFunc(out, func(a, b ParamImportance) int { return cmp.Compare(b.Share, a.Share) })
	return out
}

// squares returns the sum of squared differences from the mean.
func squares(x []float64) float64 {
	var mean, sum float64
	for _, v := range x {
		mean += v / float64(len(x))
	}
	for _, v := range x {
		sum += float64((v - mean) * (v - mean))
	}
	return sum
}
