package main

import (
	"context"
	"encoding/json"
	"fmt"
	"strconv"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/classifiers/boosting"
)

// Both sides fit 100 rounds of depth 4 on 64 bins, from every row and column, at a rate of 0.1.
// Those are the defaults of gradient_boosting, and peers/boosting.py repeats them.

func init() {
	const day = 86_400
	for _, shape := range []struct {
		name, data string
		fits       int // a short fit is repeated, and the mean is shown
		load       func(*bench) (labelled, error)
	}{
		{"dog1", "four of Dog_1's five folds", 5, dog1.load},
		{"day", "the features of a simulated day", 1, simulatedDay},
		{"large", "simulated rows", 1, func(*bench) (labelled, error) { return simulatedRows(day, 10_000, 943), nil }},
		{"sample", "simulated rows", 3, func(*bench) (labelled, error) { return simulatedRows(5000, 5000, 500), nil }},
	} {
		help := "boosting on " + shape.data + ", one core, binning included"
		register("boosting-fit-"+shape.name, help, func(b *bench) error {
			l, err := shape.load(b)
			if err != nil {
				return err
			}
			return b.compareBoosting("fit", l, shape.fits)
		})
	}
	register("boosting-score", "scoring 86,400 simulated rows with 100 rounds, one core", func(b *bench) error {
		return b.compareBoosting("score", simulatedRows(5000, day, 500), 3)
	})
	help := fmt.Sprintf("pooled held-out AUC on real data, each tree on 80%% of the rows and columns: "+
		"mean (least to most) of %d seeds", accuracySeeds)
	register("boosting-accuracy", help, boostingAccuracy)
	registerJob("boosting", boostingJob)
}

func (b *bench) compareBoosting(mode string, l labelled, times int) error {
	path, err := b.writeLabelled(l)
	if err != nil {
		return err
	}
	t, _ := l.holdOut(nil, 0)
	args := []string{mode, path, strconv.Itoa(times)}
	return b.compare(comparison{
		label:    fmt.Sprintf("100 rounds of depth 4, fitted on %d by %d", len(t.Rows), len(l.columns)),
		accuracy: "held-out AUC", target: 1.5,
		ours: b.job(1, "boosting", args...), peers: []side{b.python("XGBoost hist", 1, "boosting.py", args...)},
	})
}

// boostingJob takes the arguments of peers/boosting.py's fit and score.
func boostingJob(args []string) (result, error) {
	ctx := context.Background()
	l, err := readLabelled(args[1])
	if err != nil {
		return result{}, err
	}
	times, err := strconv.Atoi(args[2])
	if err != nil {
		return result{}, err
	}
	t, held := l.holdOut(classifiers.NewMatrix(l.columns), 0)
	var r result
	for range times {
		start := cpuSeconds()
		model, err := fitWith(ctx, boosting.GradientBoosting, nil, t)
		if err != nil {
			return result{}, err
		}
		fitted := cpuSeconds()
		scores, err := model.Score(ctx, t.X, held)
		if err != nil {
			return result{}, err
		}
		seconds := fitted - start
		if args[0] == "score" {
			seconds = cpuSeconds() - fitted
		}
		r = result{Seconds: r.Seconds + seconds/float64(times), Accuracy: l.auc(scores[0], held)}
	}
	return r, nil
}

// boostingAccuracy draws rows and columns for each tree, since without that a seed changes nothing.
func boostingAccuracy(b *bench) error {
	fmt.Printf("  %-10s %-26s %s\n", "", "szsweep", "XGBoost")
	params := map[string]any{"rows": 0.8, "sampling": "uniform", "columns": 0.8}
	for _, set := range accuracySets() {
		l, err := set.load(b)
		if err != nil {
			return fmt.Errorf("%s: %w", set.name, err)
		}
		path, err := b.writeLabelled(l)
		if err != nil {
			return err
		}
		ours, err := b.seedAUCs(l, boosting.GradientBoosting, params, set.folds)
		if err != nil {
			return fmt.Errorf("%s: %w", set.name, err)
		}
		r, err := b.process(1, b.pythonCommand("boosting.py", "seeds", path, strconv.Itoa(accuracySeeds))...)
		if err != nil {
			return err
		}
		var theirs []float64
		if err := json.Unmarshal(r.stdout, &theirs); err != nil {
			return err
		}
		fmt.Printf("  %-10s %-26s %-26s %s\n", set.name, spread(ours), spread(theirs), placeInSpread(ours, theirs))
	}
	return nil
}
