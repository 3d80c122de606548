package main

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/internal/data/dataset"
)

const (
	accuracyTrees = 100
	accuracySeeds = 10
)

// accuracySets are the real data on which classifiers are compared with their peers.
func accuracySets() []realSet {
	sets := []realSet{
		dog1,
		{"Bonn", "bonn", dataset.Options{Sets: []string{"B", "C", "E"}}, "[se, line_length]", 5},
		{"chb01", "chbmit-excerpts", subject("chb01"), "se", 7},
		{"chb03", "chbmit-excerpts", subject("chb03"), "se", 7},
	}
	for dog := 1; dog <= 5; dog++ {
		name := fmt.Sprint("Dog_", dog)
		sets = append(sets, realSet{"AES " + name, "aes-features", subject(name), "", 4})
	}
	return sets
}

func init() {
	help := fmt.Sprintf("pooled held-out AUC on real data, %d trees: mean (least to most) of %d seeds", accuracyTrees, accuracySeeds)
	register("forest-accuracy", help, func(b *bench) error {
		fmt.Printf("  %-10s %-14s %-26s %s\n", "", "", "szsweep", "scikit-learn")
		for _, set := range accuracySets() {
			if err := b.forestAccuracy(set); err != nil {
				return fmt.Errorf("%s: %w", set.name, err)
			}
		}
		return nil
	})
}

func (b *bench) forestAccuracy(set realSet) error {
	l, err := set.load(b)
	if err != nil {
		return err
	}
	path, err := b.writeLabelled(l)
	if err != nil {
		return err
	}
	for _, method := range []string{"random_forest", "extra_trees"} {
		ours, err := b.seedAUCs(l, forests[method], map[string]any{"trees": accuracyTrees}, set.folds)
		if err != nil {
			return err
		}
		r, err := b.process(1, b.pythonCommand("forest.py", "seeds", path, method, strconv.Itoa(accuracyTrees), strconv.Itoa(accuracySeeds))...)
		if err != nil {
			return err
		}
		var theirs []float64
		if err := json.Unmarshal(r.stdout, &theirs); err != nil {
			return err
		}
		fmt.Printf("  %-10s %-14s %-26s %-26s %s\n", set.name, method, spread(ours), spread(theirs), placeInSpread(ours, theirs))
	}
	return nil
}

// placeInSpread says where the mean of our AUCs lies among the peer's.
func placeInSpread(ours, theirs []float64) string {
	switch mean := stat.Mean(ours, nil); {
	case mean < slices.Min(theirs):
		return "BELOW its spread"
	case mean > slices.Max(theirs):
		return "above its spread"
	}
	return "within its spread"
}

func spread(aucs []float64) string {
	return fmt.Sprintf("%.4f (%.4f to %.4f)", stat.Mean(aucs, nil), slices.Min(aucs), slices.Max(aucs))
}

// seedAUCs cross-validates once for each seed.
func (b *bench) seedAUCs(l labelled, method classifiers.Method, params map[string]any, folds int) ([]float64, error) {
	x := classifiers.NewMatrix(l.columns)
	var aucs []float64
	for seed := range uint64(accuracySeeds) {
		var pooled []float32
		var rows []int32
		for fold := range folds {
			t, held := l.holdOut(x, float32(fold))
			t.Seed = seed
			model, err := fitWith(b.ctx, method, params, t)
			if err != nil {
				return nil, err
			}
			scores, err := model.Score(b.ctx, x, held)
			if err != nil {
				return nil, err
			}
			pooled, rows = append(pooled, scores[0]...), append(rows, held...)
		}
		auc := l.auc(pooled, rows)
		if auc == nil {
			return nil, fmt.Errorf("its %d rows are of one class", len(rows))
		}
		aucs = append(aucs, *auc)
	}
	return aucs, nil
}
