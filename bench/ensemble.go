package main

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/search/score"
)

func init() {
	for _, set := range [][2]string{
		{"chbmit", "chbmit-seizures"}, {"excerpts", "chbmit-excerpts"}, {"dog", "kaggle-detection/Dog_1"},
		{"bonn", "bonn"}, {"aes", "aes-features"},
	} {
		register("ensemble-own-"+set[0], "rules for the default model, by mean AUC on unseen groups of "+set[1],
			func(b *bench) error { return b.ownModels(set[1]) })
	}
	register("ensemble-unseen", "the same, with each person of CHB-MIT left out", modelsOfOthers)
}

// modelRule is one way to make a model of clips: a sweep file, and flags for predict.
type modelRule struct {
	name, source string
	flags        []string
}

// modelRules returns the rules to compare. All but the last share their fits.
func (b *bench) modelRules() []modelRule {
	rules := []modelRule{
		{name: "default"},
		{name: "winner alone", flags: []string{"--members", "1"}},
		{name: "fixed weights", source: "ensemble: {adapt: 0}"},
		{name: "adapt: 8", source: "ensemble: {adapt: 8}"},
	}
	if b.full {
		rules = append(rules, modelRule{
			name:   "ranked forests",
			source: "space: {classifier: [random_forest: {trees: 300}, extra_trees: {trees: 300}]}",
		})
	}
	return rules
}

// ownModels sweeps each half of a data set's labelled groups, and scores the other. It reads no answer key.
func (b *bench) ownModels(name string) error {
	path, err := b.data(name)
	if err != nil {
		return err
	}
	for i, half := range []string{"first", "last"} {
		train, test, err := b.halves(path, i == 1)
		if err == nil {
			err = b.compareRules("learning from the "+half+" half", train, test)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// modelsOfOthers scores each subject with the model that the scope leave_subject_out makes for it. That model is fitted
// and weighted on the other subjects, though "winner alone" and "ranked forests" do choose on the subject's own labels.
func modelsOfOthers(b *bench) error {
	for _, name := range []string{"chbmit-seizures", "chbmit-excerpts"} {
		path, err := b.data(name)
		if err == nil {
			err = b.compareRules(name, path, path, "--scope", "leave_subject_out")
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// compareRules sweeps train under each rule, and prints how its model does on test.
func (b *bench) compareRules(title, train, test string, flags ...string) error {
	truth, err := dataset.Scan(b.ctx, test, dataset.Options{})
	if err != nil {
		return err
	}
	home, err := b.tempDir()
	if err != nil {
		return err
	}
	defer os.RemoveAll(home)
	fmt.Printf("  %s\n", title)
	file, rules := filepath.Join(home, "s.yaml"), b.modelRules()
	for i, rule := range rules {
		if i == 0 || rule.source != rules[i-1].source {
			if err := os.WriteFile(file, []byte(rule.source), 0o600); err != nil {
				return err
			}
			if _, err := b.szsweep(home, append([]string{"run", file, "--data", train}, flags...)...); err != nil {
				return err
			}
		}
		predicted, err := b.szsweep(home, append([]string{"predict", "s", test}, rule.flags...)...)
		if err != nil {
			return err
		}
		aucs, err := targetAUCs(truth, predicted.stdout)
		if err != nil {
			return err
		}
		fmt.Printf("    %-15s", rule.name)
		for _, target := range slices.Backward(slices.Sorted(maps.Keys(aucs))) {
			fmt.Printf("  %s %.4f", target, stat.Mean(aucs[target], nil))
		}
		fmt.Println()
	}
	return nil
}

// targetAUCs judges the CSV that predict printed. It returns each subject's AUC, by target.
func targetAUCs(truth *dataset.Set, printed []byte) (map[string][]float64, error) {
	const earlySeconds = 15
	byPath := map[string]*recording.Recording{}
	for i := range truth.Recordings {
		byPath[truth.Recordings[i].Name()] = &truth.Recordings[i]
	}
	lines, err := csv.NewReader(bytes.NewReader(printed)).ReadAll()
	if err != nil {
		return nil, err
	}
	type board struct{ subject, target string }
	scores, labels := map[board][]float32{}, map[board][]int8{}
	for _, line := range lines[1:] {
		r, id := byPath[line[0]], board{line[1], line[2]}
		start, startErr := strconv.ParseFloat(line[3], 64)
		value, valueErr := strconv.ParseFloat(line[5], 64)
		if r == nil || startErr != nil || valueErr != nil {
			return nil, fmt.Errorf("predict printed the line %q", line)
		}
		var label int8
		if r.Label != recording.Interictal && (id.target != "early" || *r.Latency+start < earlySeconds) {
			label = 1
		}
		scores[id], labels[id] = append(scores[id], float32(value)), append(labels[id], label)
	}
	aucs := map[string][]float64{}
	for id := range scores {
		if auc, defined := score.AUC(scores[id], labels[id]); defined {
			aucs[id.target] = append(aucs[id.target], auc)
		}
	}
	return aucs, nil
}
