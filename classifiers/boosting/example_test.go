package boosting_test

import (
	"context"
	"fmt"
	"log"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/classifiers/boosting"
)

func Example() {
	ctx := context.Background()
	// The first column is flat. The last two rows are held out.
	x := classifiers.NewMatrix([][]float32{{5, 5, 5, 5, 5, 5, 5, 5}, {1, 2, 3, 7, 8, 9, 2.5, 7.5}})
	s, err := boosting.GradientBoosting.New(map[string]any{"rounds": 100, "leaf_weight": 0})
	if err != nil {
		log.Fatal(err)
	}
	model, err := boosting.GradientBoosting.Fit(ctx, s, classifiers.Training{
		X: x, Rows: []int32{0, 1, 2, 3, 4, 5}, Labels: []uint8{0, 0, 0, 1, 1, 1}, Classes: 2, Seed: 1,
	})
	if err != nil {
		log.Fatal(err)
	}
	scores, err := model.Score(ctx, x, []int32{6, 7})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f from columns %v\n", scores[0], model.(classifiers.Sparse).Used())
	// Output: [0.0 1.0] from columns [1]
}
