package search

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// continuousSweep searches whole detectors, and ranks them by the seizures that they catch and their false alarms.
// Its thresholds are a ladder of fixed values. Those cost no fit, where a learned one would triple the fits.
func (p Profile) continuousSweep() string {
	step, views := p.Interval, p.tableViews()
	var shared []string
	if !p.Table {
		step, views = p.continuousWindow(), p.signalViews()
		shared = append(shared, "window: "+seconds(step))
		if p.Rate >= 2*ampleRate {
			shared = append(shared, fmt.Sprintf("preprocess: {decimate: {to: %d}}", ampleRate))
		}
	}
	// The sample grows with the recording, since a longer one has more kinds of background, but only so far.
	background := 1000 * int(min(max(p.Length/step/16000, 6), 12))
	shared = append(shared,
		fmt.Sprintf("balance: {sample: {background: %d, hard: %d}}", background, background/4),
		"classifier: [gradient_boosting: {columns: 0.3}, extra_trees: {trees: 100}]",
		"threshold: [0.15, 0.3, 0.5, 0.7, 0.9]",
		"alarm: "+listYAML(p.alarms(step)))

	var out strings.Builder
	out.WriteString("rank_by: seizure_f1\nspans: {auto: true}\nspace:\n")
	for i, view := range views {
		out.WriteString("  - " + strings.Join(view, "\n    ") + "\n")
		if i == 0 {
			out.WriteString("    <<: &shared\n      " + strings.Join(shared, "\n      ") + "\n")
		} else {
			out.WriteString("    <<: *shared\n")
		}
	}
	return out.String()
}

// continuousWindow is 2 s, which resolves slow rhythms and halves the rows, unless seizures are too brief for that.
func (p Profile) continuousWindow() float64 {
	if p.Seizure < 12 {
		return 1
	}
	return 2
}

// signalViews returns three ways to describe a window that fail differently: fine bands with those of the windows before
// it, broad bands against the recent background, and the shape of the spectrum.
func (p Profile) signalViews() [][]string {
	fine := "log_band_power: " + p.edges(0.5, 2, 4, 6, 8, 11, 14, 18, 25, 35, 50, 70)
	power, share, entropy, edge := "log_band_power", "log_band_share", "spectral_entropy", "spectral_edge"
	if nyquist := p.LowestRate / 2; nyquist < 70 {
		bands, highest := ": "+p.edges(0.5, 4, 8, 13, 20, 30, 50, 70), fmt.Sprintf(": {max: %g}", nyquist)
		power, share, entropy, edge = power+bands, share+bands, entropy+highest, edge+highest
	}
	// Order statistics find a seizure on whichever channels it is. Alone, they let subjects of any montage be pooled.
	pools := []string{PoolChannels}
	if p.Channels >= 4 {
		pools[0] = PoolChannelsAndQuantiles
	}
	ownPool := "pool: " + pools[0]
	if p.Pooled {
		pools = append(pools, PoolQuantiles)
	}
	features := func(families ...string) string { return "features: " + stackYAML(families) }
	return [][]string{
		{features(fine, "line_length"), "context: 3"},
		{features(power, "line_length"), "normalize: background", "context: 2", "pool: " + listYAML(pools)},
		{features(power, share, "line_length", entropy, edge), ownPool},
	}
}

// edges writes the parameters of bands with the given edges, as far as the lowest sampling rate allows.
func (p Profile) edges(hz ...float64) string {
	if nyquist := p.LowestRate / 2; nyquist < hz[len(hz)-1] {
		hz = append(slices.DeleteFunc(hz, func(edge float64) bool { return edge >= nyquist }), nyquist)
	}
	return "{edges: " + listYAML(mapped(hz, func(edge float64) string { return fmt.Sprint(edge) })) + "}"
}

// tableViews returns a table's rows as they are, with the rows before them, and against the recent background.
func (p Profile) tableViews() [][]string {
	history := math.Min(math.Max(120, 24*p.Interval), 86400)
	return [][]string{
		{"context: [1, 3]"},
		{"context: 2", "normalize: {background: {history: " + seconds(history) + "}}"},
	}
}

// alarms lists the rules that are quick enough for the data's short seizures. The slower ones pass over brief artefacts.
func (p Profile) alarms(step float64) []string {
	rules := []string{none, "hysteresis"}
	for _, windows := range []int{2, 3, 5} {
		if windows == 2 || float64(windows)*step <= p.Seizure/2 {
			rules = append(rules, fmt.Sprintf("hysteresis: {smooth: %d}", windows))
		}
	}
	if duration := min(6, math.Floor(p.Seizure/2)); duration >= 2*step {
		rules = append(rules, "least_duration: {duration: "+seconds(duration)+"}")
	}
	return rules
}
