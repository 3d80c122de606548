package main

import (
	"context"
	"fmt"
	"strconv"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/classifiers/forest"
)

var forests = map[string]classifiers.Method{"random_forest": forest.RandomForest, "extra_trees": forest.ExtraTrees}

func init() {
	for _, shape := range []struct {
		name, data string
		trees      int // unless -full, which fits 1,000
		load       func(*bench) (labelled, error)
	}{
		{"dog1", "all of Dog_1", 1000, allOfDog1},
		{"wide", "simulated rows", 200, func(*bench) (labelled, error) { return simulatedRows(4000, 4000, 536), nil }},
		{"tall", "simulated rows", 20, func(*bench) (labelled, error) { return simulatedRows(100_000, 10_000, 30), nil }},
	} {
		register("forest-fit-"+shape.name, "fitting forests on "+shape.data+", one core, sorting included", func(b *bench) error {
			l, err := shape.load(b)
			if err != nil {
				return err
			}
			if b.full {
				return b.forestFits(l, 1000)
			}
			return b.forestFits(l, shape.trees)
		})
	}
	register("forest-score", "scoring 1,000,000 simulated rows with 200 trees, one core", forestScoring)
	registerJob("forest", forestJob)
}

func allOfDog1(b *bench) (labelled, error) {
	l, err := dog1.load(b)
	for i := range l.folds {
		l.folds[i] = 1
	}
	return l, err
}

func (b *bench) forestFits(l labelled, trees int) error {
	path, err := b.writeLabelled(l)
	if err != nil {
		return err
	}
	t, _ := l.holdOut(nil, 0)
	for _, c := range []struct {
		method string
		target float64
	}{{"random_forest", 5}, {"extra_trees", 8}} {
		args := []string{"fit", path, c.method, strconv.Itoa(trees)}
		err := b.compare(comparison{
			label:    fmt.Sprintf("%s, %d trees, %d by %d", c.method, trees, len(t.Rows), len(l.columns)),
			accuracy: "held-out AUC", target: c.target,
			ours: b.job(1, "forest", args...),
			peers: []side{
				b.python("scikit-learn", 1, "forest.py", args...),
				b.selfTimed("ranger", 1, append([]string{"Rscript", b.peer("forest.R")}, args[1:]...)),
			},
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func forestScoring(b *bench) error {
	const training = 10_000
	path, err := b.writeLabelled(simulatedRows(training, 1_000_000, 30))
	if err != nil {
		return err
	}
	args := []string{"score", path, "random_forest", "200"}
	return b.compare(comparison{
		label: fmt.Sprintf("full-depth trees from %d rows, 30 columns", training), accuracy: "AUC", target: 3,
		ours: b.job(1, "forest", args...), peers: []side{b.python("scikit-learn", 1, "forest.py", args...)},
	})
}

// forestJob takes the arguments of peers/forest.py's fit and score.
func forestJob(args []string) (result, error) {
	l, err := readLabelled(args[1])
	if err != nil {
		return result{}, err
	}
	trees, err := strconv.Atoi(args[3])
	if err != nil {
		return result{}, err
	}
	t, held := l.holdOut(classifiers.NewMatrix(l.columns), 0)
	start := cpuSeconds()
	model, err := fitWith(context.Background(), forests[args[2]], map[string]any{"trees": trees}, t)
	if err != nil {
		return result{}, err
	}
	fitted := cpuSeconds()
	scores, err := model.Score(context.Background(), t.X, held)
	if err != nil {
		return result{}, err
	}
	seconds := fitted - start
	if args[0] == "score" {
		seconds = cpuSeconds() - fitted
	}
	return result{Seconds: seconds, Accuracy: l.auc(scores[0], held)}, nil
}

func fitWith(
	ctx context.Context, method classifiers.Method, params map[string]any, t classifiers.Training,
) (classifiers.Model, error) {
	s, err := method.New(params)
	if err != nil {
		return nil, err
	}
	return method.Fit(ctx, s, t)
}
