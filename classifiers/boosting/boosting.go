// Package boosting is gradient boosting of decision trees on histograms, with the logistic loss, for two or three
// classes (Friedman, 2001; Chen and Guestrin, 2016).
//
// The first k rounds of a model are the model of k rounds, so models are [classifiers.Staged]. They are also
// [classifiers.Sparse]. Bin edges come from the training rows alone. A model has the same bytes whichever vector
// instructions the processor offers. A fit uses one goroutine.
package boosting

import (
	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/step"
)

const (
	maxRounds = 100_000
	maxDepth  = 10
)

// GradientBoosting fits each tree to the gradient of the loss that the earlier trees leave.
// A leaf is −rate × G / (H + l2), where G and H sum the gradients and the hessians of its rows.
var GradientBoosting = classifiers.Method{
	Def:    definition,
	Fit:    fit,
	Load:   load,
	Stages: "rounds",
}

var definition = step.Def{
	Name: "gradient_boosting", Version: "1",
	Help: "Shallow trees on binned columns, each correcting the errors of those before it.",
	Params: []step.Param{
		{Name: "rounds", Type: step.Int, Default: 100, Min: 1, Max: maxRounds, Shown: true,
			Help: "Number of rounds. All the counts in a sweep share one fit."},
		{Name: "rate", Type: step.Float, Default: 0.1, Min: 0.0001, Max: 1,
			Help: "Learning rate: the share of each tree's correction that is applied."},
		{Name: "depth", Type: step.Int, Default: 4, Min: 1, Max: maxDepth,
			Help: "Greatest depth of a tree."},
		{Name: "rows", Type: step.Float, Default: 1.0, Min: 0.001, Max: 1,
			Help: "Share of the training rows that each tree learns from."},
		{Name: "sampling", Type: step.Text, Default: "gradient", Words: []string{"gradient", "uniform"},
			Help: "How that share is drawn: favouring the rows with the largest errors, or uniformly."},
		{Name: "columns", Type: step.Float, Default: 1.0, Min: 0.001, Max: 1,
			Help: "Share of the columns that each tree may use."},
		{Name: "l2", Type: step.Float, Default: 1.0, Min: 0, Max: 1e6,
			Help: "Squared penalty on the leaves; more is smoother."},
		{Name: "leaf_weight", Type: step.Float, Default: 1.0, Min: 0, Max: 1e6,
			Help: "Least sum of hessians in a leaf. A row whose score is p has the hessian p(1 - p)."},
		{Name: "bins", Type: step.Int, Default: 64, Min: 2, Max: 256,
			Help: "Most bins that a column is divided into, by its quantiles."},
		{Name: "weights", Type: step.Float, Default: "none", Min: 0.001, Max: 1000,
			Words: []string{"none", "balanced"},
			Help:  "Class weights: balanced, or the weight of a seizure row against 1 for a background row."},
		{Name: "classes", Type: step.Int, Default: 2, Min: 2, Max: 3,
			Help: "3 learns background, late and early seizure together; seizure is then early plus late."},
	},
}
