package search

import (
	"github.com/szsweep/szsweep/search/internal/yamldoc"
	"github.com/szsweep/szsweep/search/score"
	"github.com/szsweep/szsweep/step"
)

const (
	samplerGrid   = "grid"
	samplerRandom = "random"
	samplerTPE    = "tpe"
	samplerGreedy = "greedy"
	pruneHalving  = "halving"
	overFamilies  = "families"
	overChannels  = "channels"
	auto          = "auto"
	usual         = "usual"

	defaultBudget = 100
	week          = 7 * 86400
)

// The parts of a sweep file outside `space` are declared as steps are, so that checking, the schema and the
// reference come from one place.
var (
	topKeys = []step.Param{
		{Name: "name", Type: step.Text, Help: "The sweep's name; by default the file's."},
		{Name: "data", Type: step.Text, Help: "A folder or a manifest, relative to this file."},
		{Name: "subjects", Type: step.Texts, Help: "The subjects to sweep; by default all."},
		{Name: "targets", Type: step.Texts, Words: []string{"seizure", "early", "preictal"},
			Help: "What to detect; by default what the labels allow."},
		{Name: "holdout", Type: step.Text, Help: "A key to the test clips, relative to this file. Trials are scored on them too."},
	}
	readDef = step.Def{Name: "read", Help: "What the data files leave unsaid.", Params: []step.Param{
		{Name: "rate", Type: step.Float, Default: 0, Max: 1e6, Help: "samples a second, for files that give none"},
		{Name: "variable", Type: step.Text, Default: "", Help: "the matrix to read, in a MAT file that has several"},
		{Name: "orientation", Type: step.Text, Default: auto, Words: []string{auto, "channels_by_samples", "samples_by_channels"},
			Help: "the rows and columns of a bare matrix; auto takes the longer axis for time"},
		{Name: "unit", Type: step.Text, Default: "", Help: "V, mV, uV or nV, for files that give no unit; otherwise uV"},
		{Name: "sets", Type: step.Texts, Default: []string{}, Help: "the Bonn sets to read"},
		{Name: "channels", Type: step.Texts, Default: []string{}, Help: "the only channels to read"},
		{Name: "seizures", Type: step.Texts, Default: []string{},
			Help: "texts in logs and annotations that mean a seizure; * stands for anything"},
		{Name: "not_seizures", Type: step.Texts, Default: []string{}, Help: "texts that do not mean a seizure"},
		{Name: "times", Type: step.Text, Default: auto,
			Words: []string{auto, "elapsed", "clock", "seconds", "milliseconds", "minutes", "hours", "days", "samples"},
			Help:  "whether a log's h:mm:ss is the time since the start or that of a clock, or the unit of its numbers"},
		{Name: "dates", Type: step.Text, Default: auto, Words: []string{auto, "day_first", "month_first"},
			Help: "how to read a date such as 05/03/2024"},
		{Name: "sheet", Type: step.Text, Default: "", Help: "the only sheet to read of a workbook that has one of this name"},
	}}
	labelsDef = step.Def{Name: "labels", Help: "How windows get their labels.", Params: []step.Param{
		{Name: "rule", Type: step.Text, Default: "half", Words: []string{"half", "any", "all", "end"},
			Help: "the part of a window that must lie in a seizure"},
		{Name: "margin", Type: step.Duration, Default: 0, Max: week, Help: "time left out on each side of a seizure"},
		{Name: "early", Type: step.Duration, Default: 15, Min: 0.001, Max: week, Help: "a seizure is early while its latency is below this"},
		{Name: "horizon", Type: step.Duration, Default: 300, Max: week, Help: "time from the end of the preictal period to onset"},
		{Name: "period", Type: step.Duration, Default: 3600, Min: 0.001, Max: week, Help: "length of the preictal period"},
		{Name: "gap", Type: step.Duration, Default: 14400, Max: week, Help: "in forecasting, interictal is this far from any seizure"},
	}}
	spansDef = step.Def{Name: "spans", Help: "The times around a seizure that scoring treats apart.", Params: []step.Param{
		{Name: "before", Type: step.Duration, Default: usual, Words: []string{usual}, Max: week,
			Help: "an alarm this long before a seizure is not false; usual is 30s"},
		{Name: "after", Type: step.Duration, Default: usual, Words: []string{usual}, Max: week,
			Help: "an alarm this long after a seizure is not false; usual is 60s"},
		{Name: "merge", Type: step.Duration, Default: usual, Words: []string{usual}, Max: week,
			Help: "SzCORE's event scores merge events nearer than this, usually 90s; if it is written, so do predict and detect"},
		{Name: auto, Type: step.Bool, Default: false,
			Help: "shorten the usual before and after for a subject whose seizures are frequent, but not in SzCORE's scores"},
	}}
	validationDef = step.Def{Name: "validation", Help: "How trials are judged.", Params: []step.Param{
		{Name: "scheme", Type: step.Text, Default: "grouped", Words: []string{"grouped", "leave_one_out", "forward", "shuffled", "split"},
			Help: "how folds are made; shuffled leaks, and is labelled so"},
		{Name: "folds", Type: step.Int, Default: 5, Min: 2, Max: 1000, Help: "folds, if there are as many seizures"},
		{Name: "nested", Type: step.Bool, Default: false, Help: "repeat the search inside each fold, to judge the search itself"},
		{Name: "curve", Type: step.Bool, Default: true,
			Help: "with several scopes, also score one pipeline on more and more of each subject's own seizures"},
		{Name: "permutations", Type: step.Int, Default: 0, Max: 100000, Help: "times to refit with whole groups' labels permuted"},
	}}
	searchDef = step.Def{Name: "search", Help: "How the space is searched.", Params: []step.Param{
		{Name: "sampler", Type: step.Text, Default: samplerGrid, Words: []string{samplerGrid, samplerRandom, samplerTPE, samplerGreedy},
			Help: "what chooses the trials"},
		{Name: "trials", Type: step.Int, Default: 0, Max: 1e9,
			Help: "budget in fits for each subject and target; 0 is no limit, but 100 for random and tpe without a time"},
		{Name: "time", Type: step.Duration, Default: 0, Max: 52 * week, Help: "no generation starts after this long; 0 is no limit"},
		{Name: "patience", Type: step.Int, Default: 0, Max: 1e9,
			Help: "no generation starts once so many fits in a row have not beaten the best; 0 is no limit"},
		{Name: "prune", Type: step.Text, Default: none, Words: []string{none, pruneHalving},
			Help: "halving drops poor fits after a few folds and trees"},
		{Name: "generation", Type: step.Int, Default: 0, Max: 1024, Help: "fits proposed at once; 0 leaves it to the sampler"},
		{Name: "over", Type: step.Texts, Default: []string{overFamilies}, Words: []string{overFamilies, overChannels},
			Help: "what greedy adds one at a time; with both, families come first"},
		{Name: "max", Type: step.Int, Default: 0, Max: 10000, Help: "the most families, or channels, that greedy takes; 0 is no limit"},
	}}
	ensembleDef = step.Def{Name: "ensemble", Help: "What the default model is made of.", Params: []step.Param{
		{Name: "members", Type: step.Texts, Default: []string{},
			Help: "for each member, names of steps or a value of pool; it is the best trial that has them all"},
		{Name: "weights", Type: step.Floats, Default: []float64{}, Max: 1e6,
			Help: "each member's weight before cross-validation is heard; by default they are equal"},
		{Name: "pooled", Type: step.Floats, Default: []float64{}, Max: 1e6,
			Help: "the same, for the scopes that pool subjects; by default the weights"},
		{Name: "adapt", Type: step.Float, Default: 2, Max: 100,
			Help: "how far held-out scores move the weights; 0 keeps them"},
	}}
	settingDefs = []step.Def{readDef, columnsDef, labelsDef, spansDef, validationDef, searchDef, ensembleDef}
)

// readSettings reads the section that def declares. The node is nil if the section is absent.
func readSettings(def step.Def, n *yamldoc.Node) (step.Step, error) {
	given := map[string]any{}
	if n != nil {
		nodes, err := n.Keys(def.Name, "key", paramNames(def))
		if err != nil {
			return step.Step{}, err
		}
		for _, p := range def.Params {
			if value := nodes[p.Name]; value != nil {
				if given[p.Name], err = value.Value(def.Name, p); err != nil {
					return step.Step{}, err
				}
			}
		}
	}
	return def.New(given)
}

// textsOrNil returns a list parameter without repeats, or nil if it is empty.
func textsOrNil(s step.Step, name string) []string {
	var texts []string
	seen := map[string]bool{}
	for _, text := range s.Texts(name) {
		if !seen[text] {
			seen[text], texts = true, append(texts, text)
		}
	}
	return texts
}

// apply copies a section's values into the sweep.
func (s *Sweep) apply(v step.Step) {
	switch v.Name {
	case readDef.Name:
		s.Read.apply(v)
	case columnsDef.Name:
		s.Read.applyColumns(v)
	case labelsDef.Name:
		s.Labels = Labels{Rule: v.Text("rule"), Margin: v.Float("margin"), Early: v.Float("early"),
			Horizon: v.Float("horizon"), Period: v.Float("period"), Gap: v.Float("gap")}
	case spansDef.Name:
		written := func(name string) *float64 {
			if v.Text(name) == usual {
				return nil
			}
			return new(v.Float(name))
		}
		s.Spans = score.SpanSettings{Before: written("before"), After: written("after"), Merge: written("merge"),
			Auto: v.Bool(auto)}
	case validationDef.Name:
		s.Validation = Validation{Scheme: v.Text("scheme"), Folds: v.Int("folds"), Nested: v.Bool("nested"),
			Permutations: v.Int("permutations"), NoCurve: !v.Bool("curve")}
	case ensembleDef.Name:
		s.Ensemble = Ensemble{Members: v.Texts("members"), Weights: v.Floats("weights"), Pooled: v.Floats("pooled"),
			Adapt: v.Float("adapt")}
	case searchDef.Name:
		s.Search = Strategy{Sampler: v.Text("sampler"), Trials: v.Int("trials"), Time: v.Float("time"), Prune: v.Text("prune"),
			Generation: v.Int("generation"), Over: textsOrNil(v, "over"), Max: v.Int("max"), Patience: v.Int("patience")}
		if s.Search.samples() && s.Search.Trials == 0 && s.Search.Time == 0 {
			s.Search.Trials = defaultBudget
		}
	}
}

// samples reports whether the sampler draws points, and so can take ranges.
func (s Strategy) samples() bool { return s.Sampler == samplerRandom || s.Sampler == samplerTPE }
