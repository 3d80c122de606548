//go:build slow

package main

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/data/simulate"
	"github.com/szsweep/szsweep/internal/lib/testenv"
)

const sklearnAUC = `
import csv, sys
from sklearn.metrics import roc_auc_score
rows = [row for row in csv.DictReader(sys.stdin) if row["label"]]
print(repr(float(roc_auc_score([int(row["label"]) for row in rows], [float(row["score"]) for row in rows]))))
`

// checkWithScikitLearn compares each row's auc_pooled with scikit-learn's AUC of the scores that are printed for it.
func (d *desk) checkWithScikitLearn(o outcome) {
	python := testenv.Python(d, "sklearn")
	if len(o.Leaderboard) == 0 {
		d.Fatal("the leaderboard is empty")
	}
	for _, row := range o.Leaderboard {
		cmd := exec.CommandContext(d.Context(), python, "-c", sklearnAUC)
		cmd.Stdin = strings.NewReader(d.ok("scores", "s", row.Trial, "--subject", row.Subject, "--target", row.Target))
		out, err := cmd.Output()
		d.must(err)
		d.near(row.Subject+", "+row.Target, d.number(strings.TrimSpace(string(out))), row.Metrics["auc_pooled"], 1e-12)
	}
}

func TestScikitLearnAgreesWithTheScoresOfDog1(t *testing.T) {
	d, data := newDesk(t), testenv.Data(t, "kaggle-detection", "Dog_1")
	d.checkWithScikitLearn(d.sweep("space: {features: plv, classifier: {random_forest: {trees: 30}}}", "--data", data))
}

func TestScikitLearnAgreesWithTheScoresOfASimulatedContinuousRecording(t *testing.T) {
	d := newDesk(t)
	d.must(simulate.Long(d.path("long"), 3, simulate.Options{Seizures: 4, Seconds: 3600, Channels: 4}))
	d.checkWithScikitLearn(d.sweep(`
data: long
labels: {margin: 5s}
space: {window: 2s, step: 1s, features: variance, classifier: [logistic, {extra_trees: {trees: 10}}]}`))
}
