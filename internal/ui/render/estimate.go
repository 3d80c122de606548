package render

import (
	"fmt"
	"math"
	"strings"

	"github.com/szsweep/szsweep/internal/infra/api"
)

// Estimate says in a sentence or two what a sweep is expected to take.
func Estimate(e api.Resources) string {
	text := fmt.Sprintf("From an empty store, expect about %s on %s, with %s. Of the work, %s.",
		roughly(e.Seconds), Count(e.Slots, "core"), Footprint(e), workShares(e.Work))
	if len(e.Untimed) > 0 {
		text += fmt.Sprintf(" The fits of %s come on top, since a plugin's speed is not known.", Plain(strings.Join(e.Untimed, ", ")))
	}
	return text
}

// Footprint gives an estimate's memory and disk.
func Footprint(e api.Resources) string {
	bytes := func(n int64) string { return Bytes(int64(twoDigits(float64(n)))) }
	return fmt.Sprintf("%s of memory and %s of disk", bytes(e.Memory), bytes(e.Disk))
}

// SampleAdvice suggests the sampled fit where that would save much time, and is otherwise "".
func SampleAdvice(e api.Resources) string {
	if e.SampledSeconds == 0 {
		return ""
	}
	return fmt.Sprintf("this sweep fits on every window, which takes about %s; with `balance: sample` in its space it "+
		"would take about %s, and still score every held-out window", roughly(e.Seconds), roughly(e.SampledSeconds))
}

func workShares(work map[string]float64) string {
	total := max(work["extract"]+work["fit"]+work["score"], 1e-9)
	return fmt.Sprintf("%.0f%% extracts features, %.0f%% fits and %.0f%% judges",
		100*work["extract"]/total, 100*work["fit"]/total, 100*work["score"]/total)
}

// roughly writes a time in the largest unit that suits it.
func roughly(seconds float64) string {
	value, unit := seconds, "s"
	switch {
	case seconds >= 2*365*86400:
		value, unit = seconds/(365*86400), "years"
	case seconds >= 2*86400:
		value, unit = seconds/86400, "days"
	case seconds >= 2*3600:
		value, unit = seconds/3600, "hours"
	case seconds >= 120:
		value, unit = seconds/60, "minutes"
	}
	return fmt.Sprintf("%.0f %s", twoDigits(math.Ceil(value)), unit)
}

// twoDigits rounds to two significant digits, which is more than an estimate knows.
func twoDigits(x float64) float64 {
	if x < 100 {
		return x
	}
	scale := math.Pow(10, math.Floor(math.Log10(x))-1)
	return math.Round(x/scale) * scale
}
