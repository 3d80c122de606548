package forest

import (
	"context"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/step"
)

// RandomForest takes the best cut of the best candidate column at each node. Its defaults are scikit-learn's,
// and its score is the mean of the trees' leaf probabilities.
var RandomForest = classifiers.Method{
	Def: step.Def{
		Name: "random_forest", Version: "1",
		Help:   "Trees on bootstrap samples, each node taking the best cut among a few random columns.",
		Params: params(100, 2, "sqrt", true, "gini"),
	},
	Fit: func(ctx context.Context, s step.Step, t classifiers.Training) (classifiers.Model, error) {
		return fit(ctx, s, t, newBestSplitter, nil)
	},
	Load:   load,
	Stages: "trees",
}

// ExtraTrees draws one cut for each candidate column, uniformly between the node's extremes. Its defaults are
// those of Saulnier and Pineau, and its score is the fraction of trees that vote for the class.
var ExtraTrees = classifiers.Method{
	Def: step.Def{
		Name: "extra_trees", Version: "1",
		Help:   "Extremely randomised trees: each node takes the best of a few random cuts, and the trees vote.",
		Params: params(200, "log2+1", "sqrt+1", false, "normalized"),
	},
	Fit: func(ctx context.Context, s step.Step, t classifiers.Training) (classifiers.Model, error) {
		return fit(ctx, s, t, newRandomSplitter, nil)
	},
	Load:   load,
	Stages: "trees",
}

// Importances fits the random forest s and returns each column's share of the decrease in impurity, averaged
// over trees. The shares add up to 1, or are all 0 if no tree has a split.
func Importances(ctx context.Context, s step.Step, t classifiers.Training) ([]float64, error) {
	shares := make([]float64, len(t.X))
	if _, err := fit(ctx, s, t, newBestSplitter, shares); err != nil {
		return nil, err
	}
	total := 0.0
	for _, share := range shares {
		total += share
	}
	if total > 0 {
		for i := range shares {
			shares[i] /= total
		}
	}
	return shares, nil
}

const maxTrees = 100_000

func params(trees int, split any, candidates string, bootstrap bool, criterion string) []step.Param {
	return []step.Param{
		{Name: "trees", Type: step.Int, Default: trees, Min: 1, Max: maxTrees, Shown: true,
			Help: "Number of trees. All the counts in a sweep share one fit."},
		{Name: "depth", Type: step.Int, Default: 0, Min: 0, Max: 10_000,
			Help: "Greatest depth of a tree; 0 is no limit."},
		{Name: "leaf", Type: step.Int, Default: 1, Min: 1, Max: 1e6,
			Help: "Fewest rows in a leaf."},
		{Name: "split", Type: step.Int, Default: split, Min: 2, Max: 1e6, Words: []string{"log2+1"},
			Help: "Fewest rows in a node that is split; log2+1 follows the number of training rows."},
		{Name: "candidates", Type: step.Float, Default: candidates, Min: 0.0001, Max: 1e6,
			Words: []string{"sqrt", "sqrt+1", "log2", "all"},
			Help:  "Columns tried at each node: a count, a fraction below 1, or a rule."},
		{Name: "bootstrap", Type: step.Bool, Default: bootstrap,
			Help: "Give each tree a sample drawn with replacement, instead of every training row."},
		{Name: "criterion", Type: step.Text, Default: criterion, Words: []string{"gini", "entropy", "normalized"},
			Help: "What a split improves: Gini impurity, information gain, or normalised information gain."},
		{Name: "weights", Type: step.Float, Default: "none", Min: 0.001, Max: 1000, Words: []string{"none", "balanced"},
			Help: "Class weights: balanced, or the weight of a seizure row against 1 for a background row."},
		{Name: "classes", Type: step.Int, Default: 2, Min: 2, Max: 3,
			Help: "3 learns background, late and early seizure together; seizure is then early plus late."},
	}
}
