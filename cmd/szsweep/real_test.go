//go:build slow

package main

import (
	"encoding/csv"
	"fmt"
	"os/exec"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/data/contest"
	"github.com/szsweep/szsweep/internal/lib/testenv"
)

// The references are scikit-learn's figures with the same definitions and folds; docs/results.md has them.

func TestFitzgeraldOnDog1(t *testing.T) {
	d, data := newDesk(t), testenv.Data(t, "kaggle-detection")
	table, messages, _ := d.try("run", data, "--preset", "fitzgerald")
	d.contains(table, "Dog_1, seizure", "Dog_1, early")
	d.contains(messages, "Patient_8 is skipped: it has only one seizure")
	preset := decoded[outcome](d, "run", data, "--preset", "fitzgerald")
	for features, want := range map[string][3]float64{
		"var(lag=1)": {0.993, 0.975, 0.015}, "var(lag=2)": {0.994, 0.971, 0.015}, "var(lag=3)": {0.991, 0.975, 0.015},
		"var(lag=4)": {0.992, 0.969, 0.015}, "var(lag=7)": {0.995, 0.984, 0.015}, "se": {0.989, 0.969, 0.015}, "plv": {0.886, 0.872, 0.04},
		"var(lag=2)+se": {0.994, 0.980, 0.015}, "var(lag=2)+plv+se": {0.991, 0.975, 0.015}, "var(lag=1)+var(lag=2)+plv+se": {0.994, 0.981, 0.015},
	} {
		for i, target := range []string{"seizure", "early"} {
			d.near(features+", "+target, preset.row(d, "Dog_1", target, "preprocess none", "features "+features).Metrics["auc"], want[i], want[2])
		}
	}
	others := d.sweep("space: {features: [line_length, hills]}", "--data", data)
	for features, want := range map[string][3]float64{"line_length": {0.995, 0.981, 0.015}, "hills": {0.977, 0.921, 0.04}} {
		for i, target := range []string{"seizure", "early"} {
			d.near(features+", "+target, others.row(d, "Dog_1", target, "features "+features).Metrics["auc"], want[i], want[2])
		}
	}
}

func TestSubmissionsForDog1(t *testing.T) {
	d, data := newDesk(t), testenv.Data(t, "kaggle-detection", "Dog_1")
	score := func(name string) contest.Result {
		submission := d.write(name+".csv", d.ok("predict", name, data, "--format", "kaggle"))
		return decoded[contest.Result](d, "score", testenv.Data(t, "kaggle-detection", "SzDetectionAnswerKey.csv"), submission)
	}
	d.ok("run", data)
	r := score("Dog_1")
	if t.Logf("default: %.4f and %.4f", *r.AUC["seizure"], *r.AUC["early"]); r.Clips != 1000 || *r.Mean < 0.990 {
		t.Errorf("%d clips score %.4f", r.Clips, *r.Mean)
	}
	d.ok("run", data, "--preset", "hills")
	hills := score("hills")
	d.near("hills, seizure", *hills.AUC["seizure"], 0.997, 0.005)
	d.near("hills, early", *hills.AUC["early"], 0.993, 0.005)
	if *r.Mean < *hills.Mean {
		t.Errorf("the default scores %.4f, and the contest's winner %.4f", *r.Mean, *hills.Mean)
	}
}

func TestScopesOnCHBMIT(t *testing.T) {
	d := newDesk(t)
	o := d.sweep("space: {features: se, select: [none, s_uni, s_each], scope: [personalized, generalized, leave_subject_out]}\nvalidation: {folds: 7}",
		"--data", testenv.Data(t, "chbmit-excerpts"))
	for subject, want := range map[string][3]float64{"chb01": {0.931, 0.939, 0.940}, "chb03": {0.997, 0.997, 0.995}} {
		for i, scope := range scopeNames {
			d.near(subject+", "+scope, o.row(d, subject, "seizure", "select none", "scope "+scope).Metrics["auc_pooled"], want[i], 0.03)
		}
	}
	d.contains(d.ok("compare", "s"), "chb03", "s_each")
}

var scopeNames = []string{"personalized", "generalized", "leave_subject_out"}

func TestForecastingFromFeatureTables(t *testing.T) {
	d, data := newDesk(t), testenv.Data(t, "aes-features")
	grouped := d.sweep("space: {classifier: random_forest}\nvalidation: {folds: 4}", "--data", data)
	for i, want := range []float64{0.69, 0.88, 0.64, 0.71, 0.89} {
		dog := fmt.Sprint("Dog_", i+1)
		d.near(dog, grouped.row(d, dog, "preictal").Metrics["auc_pooled"], want, 0.06)
	}
	if o := decoded[outcome](d, "run", data, "--preset", "muddireddy"); len(o.Boards) != 6 {
		t.Errorf("%+v", o.Sweep)
	}
}

func TestEveryPresetRuns(t *testing.T) {
	for preset, data := range map[string]func(d *desk) string{
		"":          func(d *desk) string { return testenv.Data(d, "bonn") },
		"kim-rosen": func(d *desk) string { return testenv.Data(d, "bonn") },
		"course":    func(d *desk) string { return testenv.Data(d, "kaggle-detection", "Dog_1") },
		"saulnier-pineau": func(d *desk) string {
			d.ok("simulate", d.path("rats"))
			return d.path("rats")
		},
		"muddireddy": func(d *desk) string {
			d.ok("simulate", d.path("clips"), "--kind", "forecast", "--channel-count", "8")
			return d.path("clips")
		},
	} {
		t.Run(preset, func(t *testing.T) {
			d := newDesk(t)
			o := decoded[outcome](d, "run", data(d), "--preset", preset)
			// As its file says, kim-rosen skips line_length with 5 and 10 components, for each of 11 windows and both filters.
			skipped := map[string]int{"kim-rosen": 44}[preset]
			for _, s := range o.Skipped {
				skipped -= s.Trials
			}
			if best := o.Leaderboard[0]; best.Metrics["auc"] < 0.6 || skipped != 0 {
				t.Errorf("the best is %+v; skipped: %+v", best, o.Skipped)
			}
		})
	}
}

func TestEveryFamilyOnAScalpRecording(t *testing.T) {
	d := newDesk(t)
	const families = "[mean, variance, line_length, spectrum, wavelet, xcorr, coherence, interdependence, phase]"
	out := d.ok("features", testenv.Data(t, "michigan", "recording.csv"), "--rate", "100", "--features", families, "--step", "5s")
	lines, err := csv.NewReader(strings.NewReader(out)).ReadAll()
	if d.must(err); len(lines) != 101 || strings.Contains(out, "NaN") || strings.Contains(out, "Inf") {
		t.Errorf("%d lines", len(lines))
	}
	d.contains(strings.Join(lines[0], " "), strings.Split(strings.Trim(families, "[]"), ", ")...)
}

func TestTheDemo(t *testing.T) {
	d := newDesk(t)
	table, messages, status := d.try("demo")
	d.contains(table, "sim_rat_c, seizure, generalized", "All subjects")
	if d.contains(messages, "simulated", "0 failed"); status != 0 {
		t.Errorf("exit %d", status)
	}
}

func TestAPluginsFailureIsOnlyItsOwnTrials(t *testing.T) {
	d := newDesk(t)
	d.clips()
	d.refused("install.py", "run", d.path("clips"), "--preset", "course-cnn")
	d.shell("go", "build", "-o", d.path("plugins/szsweep-centroid"), "../../examples/plugin")
	plugins := []string{"--plugins", d.path("plugins")}
	d.contains(d.ok(append([]string{"plugin", "check", "centroid"}, plugins...)...), "ok ")
	const source = "data: clips\nsubjects: [sim_dog_a]\ntargets: [seizure]\nspace: {features: line_length, classifier: [centroid, logistic]}"
	_, messages, status := d.try(append([]string{"run", d.write("s.yaml", source), "--plugin-timeout", "1ns"}, plugins...)...)
	d.contains(messages, "1 trial failed")
	if table := d.ok("leaderboard", "s"); status != 1 || strings.Index(table, "logistic") > strings.Index(table, "failed") {
		t.Errorf("exit %d:\n%s", status, table)
	}
	if o := d.sweep(source, plugins...); o.Kinds["fit"].Run != 3 {
		t.Errorf("the retry: %+v", o.Kinds)
	}
	d.refused("used the plugin centroid", "export", "s", "-o", d.path("s.model"))
	d.contains(d.ok(append([]string{"predict", "s", d.path("clips/sim_dog_a")}, plugins...)...), "sim_dog_a_test_segment_30.mat")
}

func (d *desk) shell(name string, args ...string) {
	d.Helper()
	if out, err := exec.CommandContext(d.Context(), name, args...).CombinedOutput(); err != nil {
		d.Fatalf("%s: %v\n%s", name, err, out)
	}
}
