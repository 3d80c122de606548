package main

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/search/score"
)

func init() {
	register("honesty-noise", "the winner of 500 trials on simulated noise, whose true AUC is 0.5", onNoise)
	register("honesty-ensemble", "the default ensemble beside the winner alone, on real groups that the sweep never saw", ensembles)
}

const (
	noiseSubjects = 16
	noiseChannels = 25
)

// writeNoise simulates subjects with 15 recordings of each class. A recording's channels have gains and
// colours of their own, which say nothing of its label.
func writeNoise(dir string) error {
	random := rand.New(rand.NewPCG(1, 1))
	manifest := "path,subject,label,rate\n"
	for i := range noiseSubjects * 30 {
		var text []byte
		var gain, colour, last [noiseChannels]float64
		for c := range gain {
			gain[c], colour[c] = 10+20*random.Float64(), random.Float64()-0.5
			text = fmt.Appendf(text, "c%d,", c)
		}
		for range 3 * 32 {
			text[len(text)-1] = '\n'
			for c := range gain {
				last[c] = colour[c]*last[c] + gain[c]*random.NormFloat64()
				text = append(strconv.AppendFloat(text, last[c], 'f', 2, 64), ',')
			}
		}
		if err := os.WriteFile(filepath.Join(dir, fmt.Sprint(i, ".csv")), text[:len(text)-1], 0o600); err != nil {
			return err
		}
		manifest += fmt.Sprintf("%d.csv,sim_%d,%s,32\n", i, i/30, []string{dataset.Ictal, dataset.Interictal}[i%2])
	}
	return os.WriteFile(filepath.Join(dir, "manifest.csv"), []byte(manifest), 0o600)
}

func meanAndError(x []float64) string {
	if len(x) == 0 {
		return ""
	}
	mean, sd := stat.MeanStdDev(x, nil)
	return fmt.Sprintf("%.3f ± %.3f", mean, stat.StdErr(sd, float64(len(x))))
}

func onNoise(b *bench) error {
	data, err := b.tempDir()
	if err := errors.Join(err, writeNoise(data)); err != nil {
		return err
	}
	var channels []string
	for c := range noiseChannels {
		channels = append(channels, fmt.Sprintf("[c%d]", c))
	}
	const families = "  features: [line_length, variance, hjorth, kurtosis, skewness]\n"
	space := func(depths int) string {
		return "space:\n  preprocess: {channels: {keep: [" + strings.Join(channels, ", ") + "]}}\n" + families +
			fmt.Sprintf("  classifier: {extra_trees: {trees: 10, depth: {min: 1, max: %d, step: 1}}}\n", depths)
	}
	const nested = "\nvalidation: {nested: true}"
	fmt.Printf("    means over %d subjects, with their standard errors\n    %-8s %-15s %-15s %s\n", noiseSubjects, "", "best", "corrected", "nested")
	for _, c := range [][2]string{
		{"grid", space(4)},
		{"random", space(12) + "search: {sampler: random, trials: 500}"},
		{"tpe", space(12) + "search: {sampler: tpe, trials: 500}" + nested},
		{"greedy", "space:\n" + families + "  classifier: {extra_trees: {trees: 10}}\nsearch: {sampler: greedy, over: [families, channels], trials: 500}" + nested},
	} {
		_, s, home, err := b.runSweep(c[1], data)
		if err := errors.Join(err, os.RemoveAll(home)); err != nil {
			return err
		}
		var best, corrected, outer []float64
		for _, r := range s.Leaderboard {
			if r.Verdict != nil && r.Subject != api.AllSubjects {
				if best, corrected = append(best, r.Metrics["auc"]), append(corrected, r.Verdict.Corrected.Value); r.Verdict.Nested != nil {
					outer = append(outer, *r.Verdict.Nested)
				}
			}
		}
		fmt.Printf("    %-8s %-15s %-15s %s\n", c[0], meanAndError(best), meanAndError(corrected), meanAndError(outer))
	}
	return nil
}

func ensembles(b *bench) error {
	fmt.Printf("    AUC of windows, mean over subjects and both halves\n    %-18s %-8s %s\n", "", "winner", "ensemble")
	for _, name := range []string{"chbmit-excerpts", "bonn"} {
		path, err := b.data(name)
		if err != nil {
			return err
		}
		set, err := dataset.Scan(b.ctx, path, dataset.Options{})
		if err != nil {
			return err
		}
		var aucs [2][]float64
		for half := range 2 {
			train, test, err := b.halves(set, half)
			if err != nil {
				return err
			}
			_, _, home, err := b.runSweep("", train)
			for i, members := range []string{"1", "8"} {
				var r result
				if err == nil {
					r, err = b.szsweep(home, "predict", "s", test, "--members", members)
				}
				aucs[i] = append(aucs[i], subjectAUCs(set, r.stdout)...)
			}
			if err != nil {
				return err
			}
		}
		fmt.Printf("    %-18s %-8.4f %.4f\n", name, stat.Mean(aucs[0], nil), stat.Mean(aucs[1], nil))
	}
	return nil
}

// halves writes two manifests, which take a set's groups in turn.
func (b *bench) halves(set *dataset.Set, first int) (train, test string, err error) {
	dir, err := b.tempDir()
	if err != nil {
		return "", "", err
	}
	manifests := [2]string{"path,subject,label,group,rate\n", "path,subject,label,group,rate\n"}
	var groups []string
	for _, r := range set.Recordings {
		group := r.Group
		if group == "" {
			group = r.Path
		}
		if !slices.Contains(groups, group) {
			groups = append(groups, group)
		}
		manifests[(slices.Index(groups, group)+first)%2] += fmt.Sprintf("%q,%s,%s,%s,%g\n", filepath.Join(set.Root, r.Path), r.Subject, r.Label, group, r.Rate)
	}
	train, test = filepath.Join(dir, "train.csv"), filepath.Join(dir, "test.csv")
	return train, test, errors.Join(os.WriteFile(train, []byte(manifests[0]), 0o600), os.WriteFile(test, []byte(manifests[1]), 0o600))
}

// subjectAUCs judges the CSV that predict printed.
func subjectAUCs(set *dataset.Set, printed []byte) []float64 {
	ictal := map[string]int8{}
	for _, r := range set.Recordings {
		if r.Label == dataset.Ictal {
			ictal[filepath.Base(r.Path)] = 1
		}
	}
	lines, _ := csv.NewReader(bytes.NewReader(printed)).ReadAll()
	scores, labels := map[string][]float32{}, map[string][]int8{}
	for _, line := range lines {
		if value, err := strconv.ParseFloat(line[5], 64); err == nil {
			scores[line[1]], labels[line[1]] = append(scores[line[1]], float32(value)), append(labels[line[1]], ictal[filepath.Base(line[0])])
		}
	}
	var aucs []float64
	for subject := range scores {
		auc, _ := score.AUC(scores[subject], labels[subject])
		aucs = append(aucs, auc)
	}
	return aucs
}
