package main

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/infra/api"
)

func init() {
	register("honesty-noise", "the winner of 500 trials on simulated noise, whose true AUC is 0.5", onNoise)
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
		manifest += fmt.Sprintf("%d.csv,sim_%d,%s,32\n", i, i/30, []string{recording.Ictal, recording.Interictal}[i%2])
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
