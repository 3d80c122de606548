package figure

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/szsweep/szsweep/internal/engine/archive/index"
)

// mostLevels is how many values of a parameter get a row or a label of their own.
const mostLevels = 14

// dimension is one thing that differs between trials: an axis of the space, or a step's parameter.
type dimension struct {
	name string
	// levels are ascending if they are numbers, and otherwise in the order of their best trials.
	levels []string
	// numbers has the value of each level, where they are too many to list.
	numbers []float64
	// of has each trial's level, or -1 where it has none.
	of []int
}

// logarithmic reports whether a dimension's numbers span orders of magnitude.
func (d dimension) logarithmic() bool {
	return d.numbers[0] > 0 && d.numbers[len(d.numbers)-1] > 50*d.numbers[0]
}

var patterns = sync.OnceValues(func() (step, param *regexp.Regexp) {
	return regexp.MustCompile(`([^+()]+)(?:\(([^)]*)\))?`), regexp.MustCompile(`(\w+)=(\[[^\]]*\]|[^,]*)`)
})

// dimensions finds what varies among trials, which come best first. An axis with too many labels,
// as when a range was sampled, is split into its steps' names and their parameters.
func dimensions(params []string, trials []index.Point) []dimension {
	var all []dimension
	for i, name := range params {
		labels := make([]string, len(trials))
		for j := range trials {
			labels[j] = cmp.Or(trials[j].Labels[i], "none")
		}
		whole := newDimension(name, labels)
		if len(whole.levels) <= mostLevels || whole.numbers != nil {
			all = append(all, whole)
			continue
		}
		parts := split(whole)
		for _, part := range slices.Sorted(maps.Keys(parts)) {
			for j, level := range whole.of {
				if labels[j] = ""; level >= 0 {
					labels[j] = parts[part][level]
				}
			}
			all = append(all, newDimension(cmp.Or(part, name), labels))
		}
	}
	// The step is the window unless it is set, and then it says nothing more.
	window := slices.IndexFunc(all, func(d dimension) bool { return d.name == "window" })
	var kept []dimension
	for _, d := range all {
		if len(d.levels) > 1 && (d.name != "step" || window < 0 || !slices.Equal(d.of, all[window].of)) {
			kept = append(kept, d)
		}
	}
	return kept
}

// split returns, for each level, its steps' names under the key "", and their parameters under keys such as "var.lag".
func split(d dimension) map[string][]string {
	steps, params := patterns()
	parts := map[string][]string{}
	add := func(key string, level int, value string) {
		if parts[key] == nil {
			parts[key] = make([]string, len(d.levels))
		}
		parts[key][level] = strings.TrimPrefix(parts[key][level]+"+"+value, "+")
	}
	for level, label := range d.levels {
		for _, step := range steps.FindAllStringSubmatch(label, -1) {
			add("", level, step[1])
			for _, param := range params.FindAllStringSubmatch(step[2], -1) {
				add(step[1]+"."+param[1], level, param[2])
			}
		}
	}
	return parts
}

func newDimension(name string, labels []string) dimension {
	d, place, numbers := dimension{name: name, of: make([]int, len(labels))}, map[string]int{"": -1}, true
	for _, label := range labels {
		if _, seen := place[label]; !seen {
			_, ok := numeric(label)
			place[label], d.levels, numbers = 0, append(d.levels, label), numbers && ok
		}
	}
	if numbers {
		slices.SortFunc(d.levels, byNumber)
	}
	for i, level := range d.levels {
		if place[level] = i; numbers && len(d.levels) > mostLevels {
			v, _ := numeric(level)
			d.numbers = append(d.numbers, v)
		}
	}
	for i, label := range labels {
		d.of[i] = place[label]
	}
	return d
}
