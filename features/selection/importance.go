package selection

import (
	"context"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/classifiers/forest"
	"github.com/szsweep/szsweep/features"
	"github.com/szsweep/szsweep/step"
)

var importance = selector{
	Def: step.Def{
		Name: "importance", Version: "1." + forest.RandomForest.Version,
		Help: "The columns whose splits most decrease the impurity in a random forest.",
		Params: []step.Param{
			keepParam,
			{Name: "trees", Type: step.Int, Default: 100, Min: 1, Max: 10_000, Help: "Trees in that forest."},
		},
	},
	quotas: anyK,
	fit: func(ctx context.Context, s step.Step, t classifiers.Training, _ []features.Column) (learned, error) {
		judge, err := forest.RandomForest.New(map[string]any{"trees": s.Int("trees")})
		if err != nil {
			return learned{}, err
		}
		shares, err := forest.Importances(ctx, judge, t)
		if err != nil {
			return learned{}, err
		}
		return keep(first(descending(shares), s.Int("k"))), nil
	},
}
