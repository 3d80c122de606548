package search

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// A few seizures cannot rank pipelines, so the automatic space for clips is no wide search. It is a few strong
// pipelines that err differently, and the default model is their weighted mean. `go run ./bench ensemble` measures
// them, and the rules for joining them, on real groups that the sweep never saw.

const (
	// Matrices of channel pairs grow with the square of the channels: above the first limit covariances have fewer
	// bands, and above the second there are no pairs.
	mostForAllBands = 48
	mostForPairs    = 128
	// mostFitRows is the most rows that a fit takes whole, and mostFitValues the most rows times columns.
	mostFitRows   = 30_000
	mostFitValues = 60e6
	// mostKernelRows is the same for an SVM, whose time grows with the square of its rows.
	mostKernelRows = 6000
)

// clipMember is one pipeline of the automatic space for clips.
type clipMember struct {
	// words tell its trial from the others.
	words      string
	features   []string
	pool       string
	classifier string
	// mostRows is how many rows it is fitted on before it takes a sample.
	mostRows int
	// own is its weight in a subject's own model, and pooled in a model of several subjects.
	own, pooled int
}

// clipSweep returns the space and the ensemble for clips, or "" for a signal that is too coarse to have bands.
func (p Profile) clipSweep() string {
	members, rows := p.tableMembers(), p.Length*p.Rate
	var shared []string
	if !p.Table {
		if len(p.clipEdges(covarianceEdges)) < 3 {
			return ""
		}
		members, rows = p.signalMembers(), p.Length/p.window()
		shared = append(shared, "window: "+seconds(p.window()))
		if p.Rate >= 2*ampleRate {
			shared = append(shared, fmt.Sprintf("preprocess: {decimate: {to: %d}}", ampleRate))
		}
	}
	members = slices.DeleteFunc(members, func(m clipMember) bool {
		return (m.own == 0 || p.OnlyPooled) && (m.pooled == 0 || !p.Pooled)
	})

	var out strings.Builder
	out.WriteString("space:\n")
	for _, m := range members {
		out.WriteString("  - " + strings.Join(slices.Concat(m.axes(rows), shared), "\n    ") + "\n")
	}
	line := func(key string, of func(clipMember) any) {
		values := mapped(members, func(m clipMember) string { return fmt.Sprint(of(m)) })
		fmt.Fprintf(&out, "  %s: %s\n", key, listYAML(values))
	}
	out.WriteString("ensemble:\n")
	line("members", func(m clipMember) any { return m.words })
	if !p.OnlyPooled {
		line("weights", func(m clipMember) any { return m.own })
	}
	if p.Pooled {
		line("pooled", func(m clipMember) any { return m.pooled })
	}
	return out.String()
}

// axes writes the member's keys of a space, for data of so many rows.
func (m clipMember) axes(rows float64) []string {
	var axes []string
	if len(m.features) == 1 {
		axes = append(axes, "features: "+listYAML(m.features))
	} else if m.features != nil {
		axes = append(axes, "features: "+stackYAML(m.features))
	}
	if m.pool != "" {
		axes = append(axes, "pool: "+m.pool)
	}
	if rows > float64(m.mostRows) {
		part := m.mostRows / 10
		axes = append(axes,
			fmt.Sprintf("balance: {sample: {background: %d, positives: %d, hard: %d}}", 5*part, 4*part, part))
	}
	return append(axes, "classifier: {"+m.classifier+"}")
}

// The edges of bands in Hz, for a rate that allows them all.
var (
	covarianceEdges = []float64{1, 4, 8, 15, 30, 90, 170}
	coarseEdges     = []float64{1, 8, 30, 170}
	fineEdges       = []float64{0.5, 2, 4, 6, 8, 11, 14, 18, 25, 35, 50, 70, 100, 180}
)

// signalMembers returns the pipelines for clips of a signal. Those that tell channels apart by name take no part in a
// pooled model unless the subjects share most of their channels.
func (p Profile) signalMembers() []clipMember {
	named := 0
	if 2*p.SharedChannels >= p.Channels {
		named = 1
	}
	pool := PoolChannelsAndQuantiles
	if p.Channels == 1 && !p.Pooled {
		pool = ""
	}
	bands := p.bandFamilies()
	members := []clipMember{
		{words: "logistic", features: p.covariance(), classifier: "logistic: {c: 0.01}", own: 4, pooled: 3 * named},
		{words: strings.TrimSpace("gradient_boosting " + pool), features: bands, pool: pool, classifier: p.boosting(),
			own: 3, pooled: 2 * named},
		{words: "random_forest", features: p.spectra(), classifier: p.trees("random_forest", "trees: 300, bootstrap: false"),
			own: 3},
	}
	if !p.Forecasting {
		family := p.autoregression()
		name, _, _ := strings.Cut(family, ":")
		members = append(members, clipMember{
			words: name, features: []string{family}, classifier: p.trees("extra_trees", "trees: 300"), own: 1,
		})
	}
	members = append(members,
		clipMember{words: "gradient_boosting " + PoolQuantiles, features: bands, pool: PoolQuantiles,
			classifier: p.boosting(), pooled: 2},
		clipMember{words: "extra_trees " + PoolQuantiles, features: bands, pool: PoolQuantiles,
			classifier: p.trees("extra_trees", "trees: 100, leaf: 3"), pooled: 1})

	// A generous estimate of any member's columns: those of each channel, and those of the pairs.
	channels := float64(max(p.Channels, 1))
	columns := 100*channels + 3*math.Pow(min(channels, mostForPairs), 2)
	for i := range members {
		members[i].mostRows = max(1000, min(mostFitRows, int(mostFitValues/columns)))
	}
	return members
}

// tableMembers returns four unlike classifiers, since nothing is known of a table's columns.
func (p Profile) tableMembers() []clipMember {
	rows := max(100, min(mostFitRows, int(mostFitValues)/max(p.Channels, 1)))
	return []clipMember{
		{words: "logistic", classifier: "logistic: {c: 0.1}", mostRows: rows, own: 1, pooled: 1},
		{words: "gradient_boosting", classifier: p.boosting(), mostRows: rows, own: 1, pooled: 1},
		{words: "extra_trees", classifier: p.trees("extra_trees", "trees: 300"), mostRows: rows, own: 1, pooled: 1},
		{words: "svm_rbf", classifier: "svm_rbf: {platt_folds: none}", mostRows: min(rows, mostKernelRows),
			own: 1, pooled: 1},
	}
}

// boosting gives each tree few columns and half of the rows, which suits few rows of many columns.
func (p Profile) boosting() string {
	share := 0.1
	if p.Table && p.Channels < 50 {
		share = 0.5
	}
	return p.trees("gradient_boosting",
		fmt.Sprintf("rounds: 200, depth: 3, rows: 0.5, sampling: uniform, columns: %g", share))
}

// trees writes a classifier of trees. Where early is a target, one fit of three classes serves both targets.
func (p Profile) trees(name, params string) string {
	if p.Early {
		params += ", classes: 3"
	}
	return name + ": {" + params + "}"
}

// covariance returns the families that say how the channels move together in each band.
func (p Profile) covariance() []string {
	edges := covarianceEdges
	switch {
	case p.Channels > mostForPairs:
		return []string{"log_band_power: {" + p.edgesYAML(edges) + "}"}
	case p.Channels > mostForAllBands:
		edges = coarseEdges
	}
	return []string{"band_covariance: {" + p.edgesYAML(edges) + ", shrinkage: 0.15}"}
}

// bandFamilies returns the power in fine bands, and the shape of each channel's signal.
func (p Profile) bandFamilies() []string {
	bands, entropy := ": {"+p.edgesYAML(fineEdges)+"}", "spectral_entropy"
	if top := p.highestHz(); top < 70 {
		entropy += fmt.Sprintf(": {max: %g}", top)
	}
	return []string{"log_band_power" + bands, "log_band_share" + bands, "line_length", "hjorth", "kurtosis", entropy}
}

// spectra returns the features of the detection contest's winner, or the nearest that the data allows.
func (p Profile) spectra() []string {
	const hillsHz = 47
	pairs := p.Channels > 1 && p.Channels <= mostForPairs
	if pairs && !p.Forecasting && p.highestHz() >= hillsHz && p.window() >= 1 {
		return []string{"hills"}
	}
	// Single frequencies, as in hills, are noise in a long window and are not resolved in a short one.
	families := []string{"log_band_power: {" + p.edgesYAML(fineEdges) + "}"}
	if pairs {
		families = append(families, "correlation")
	}
	return families
}

// autoregression returns a model of the signal in time, across channels where it has the samples to be fitted.
func (p Profile) autoregression() string {
	samples := p.window() * min(2*p.highestHz(), ampleRate)
	for lag, mostChannels := range slices.Backward([]int{mostForVAR, manyChannels}) {
		if p.Channels > 1 && p.Channels <= mostChannels && samples >= float64(3*(lag+1)*p.Channels) {
			return fmt.Sprintf("var: {lag: %d}", lag+1)
		}
	}
	return fmt.Sprintf("ar: {order: %d}", min(8, max(1, int(samples/4))))
}

// highestHz is the highest frequency that a model can use. Pooled subjects must all have it.
func (p Profile) highestHz() float64 {
	if p.Pooled {
		return math.Floor(p.LowestRate / 2)
	}
	return math.Floor(p.Rate / 2)
}

// clipEdges returns the edges as far as the rate allows, without those that a window cannot tell from the one before.
func (p Profile) clipEdges(hz []float64) []float64 {
	edges, resolution := []float64{hz[0]}, 1/p.window()
	for _, edge := range hz[1:] {
		if edge = min(edge, p.highestHz()); edge-edges[len(edges)-1] >= resolution {
			edges = append(edges, edge)
		}
	}
	return edges
}

func (p Profile) edgesYAML(hz []float64) string {
	return "edges: " + listYAML(mapped(p.clipEdges(hz), func(edge float64) string { return fmt.Sprint(edge) }))
}
