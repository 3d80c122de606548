package main

import (
	"encoding/csv"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/data/simulate"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/infra/api"
)

func TestScopesThresholdsAndAlarmsOnContinuousRecordings(t *testing.T) {
	d := newDesk(t)
	d.rats()
	o := d.sweep(`
data: rats
space:
  window: {stack: [1s, 2s]}
  features: {stack: [line_length, band_energy]}
  select: {top_k: {k: 8}}
  classifier: {extra_trees: {trees: 10}}
  threshold: [0.5, midpoint]
  alarm: [none, alarm: {k: 3, n: 4}]
  scope: [personalized, generalized, leave_subject_out]
rank_by: detection_rate
constraints: {false_alarms_per_day: {max: 500}}
`)
	// Personalized: three outer and three inner fits for each rat. The other scopes share theirs among the rats.
	// The curve adds each rat's three folds with one seizure; its points at 0 and 2 have been fitted already.
	if fits := o.Kinds["fit"].Run; fits != 3*6+6+6+3*3 || len(o.Leaderboard) != 4*3*4 {
		t.Errorf("%d fits gave %d rows", fits, len(o.Leaderboard))
	}
	for i, r := range o.Leaderboard {
		if (r.Params["threshold"] == "midpoint" && r.Subject != api.AllSubjects) != (len(r.Thresholds) == 3) {
			t.Errorf("%v has the learned thresholds %v", r.Params, r.Thresholds)
		}
		if r.Feasible != (r.Metrics["false_alarms_per_day"] <= 500) || (r.Rank > 1 && r.Feasible && !o.Leaderboard[i-1].Feasible) {
			t.Errorf("the constraint does not decide the rank of %+v", r)
		}
	}
	all := o.row(d, api.AllSubjects, "seizure", "scope generalized", "threshold 0.5", "alarm none")
	if _, ok := all.Metrics["event_f1"]; !ok || all.Metrics["seizures"] != 9 || all.Metrics["quiet_segments"] != 9 {
		t.Errorf("all subjects together: %v", all.Metrics)
	}
	c := decoded[[]api.Comparison](d, "compare", "s", "--subject", "sim_rat_b")[0]
	if len(c.Scopes) != 3 || c.Scopes[1].Difference == nil {
		t.Fatalf("%+v", c)
	}
	d.near("the paired difference", c.Scopes[1].Difference.Value, c.Scopes[1].Metrics["detection_rate"]-c.Scopes[0].Metrics["detection_rate"], 1e-9)
	d.contains(d.ok("compare", "s"), "SFFP", "leave_subject_out")
}

// noise writes a recording of 20 s at 50 Hz, whose channels are louder in a seizure from 8 s to 14 s.
func (d *desk) noise(name, channels string, seed int) {
	var text strings.Builder
	text.WriteString(channels + "\n")
	state := uint64(seed)*2654435761 + 1
	for i := range 1000 {
		for c := range strings.Count(channels, ",") + 1 {
			state = state*6364136223846793005 + 1442695040888963407
			value := int(state>>56) - 128
			if i >= 400 && i < 700 {
				value *= 4
			}
			fmt.Fprintf(&text, "%s%d", ","[:min(c, 1)], value)
		}
		text.WriteString("\n")
	}
	d.write(name, text.String())
}

func TestOneSubjectsTroubleDoesNotStopTheOthers(t *testing.T) {
	d := newDesk(t)
	d.write("in.tsv", "onset\tduration\teventType\n8\t6\tsz\n")
	d.write("beyond.tsv", "onset\tduration\teventType\n8\t6\tsz\n500\t6\tsz\n")
	manifest := "path,subject,rate,events\n"
	for i, file := range [][3]string{{"ann", "Fp1,T3", "in"}, {"ann", "Fp1,T3", "beyond"}, {"bob", "T7,FP1,O2", "in"}, {"bob", "T7,FP1,O2", "in"},
		{"odd", "LH1,LH2", "in"}, {"odd", "LH1,LH2", "in"}, {"once", "Fp1,T3", "in"}} {
		d.noise(fmt.Sprintf("r%d.csv", i), file[1], i)
		manifest += fmt.Sprintf("r%d.csv,%s,50,%s.tsv\n", i, file[0], file[2])
	}
	d.write("manifest.csv", manifest)
	const source = "data: manifest.csv\nspace:\n  features: line_length\n  classifier: {extra_trees: {trees: 5}}\n  scope: generalized\n"
	table, messages, status := d.try("run", d.write("s.yaml", source))
	d.contains(messages, "once is skipped: it has only one seizure", "odd has no channel in common", "pool: summaries", "r1.csv")
	if d.contains(table, "ann, seizure", "bob, seizure", "All subjects"); status != 0 || strings.Contains(table, "odd, seizure") {
		t.Errorf("exit %d:\n%s", status, table)
	}
	// The seizure is plain from its first second, so rows and labels out of step would show in the latency.
	plain := strings.Replace(source, "generalized", "[personalized, generalized, leave_subject_out]", 1)
	rows := d.sweep(plain + "  pool: summaries\n  window: {stack: [1s, 3s]}\n  select: {top_k: {k: 1}}").Leaderboard
	for _, r := range rows {
		if m := r.Metrics; m["auc"] != 1 || m["detection_rate"] != 1 || m["latency"] != 1 || m["false_alarms"] != 0 {
			t.Errorf("%v: %v", r.BoardID, m)
		}
	}
	if len(rows) != 4*3 {
		t.Errorf("%d rows for three subjects and all, in three scopes", len(rows))
	}
}

func TestValidationSchemes(t *testing.T) {
	d := newDesk(t)
	d.must(simulate.Rats(d.path("rats"), 1, simulate.Options{Subjects: 1, Seizures: 6, Background: 6, Seconds: 40}))
	const source = "data: rats\nspace: {features: line_length, classifier: {extra_trees: {trees: 5}}}\nvalidation: "
	for scheme, fits := range map[string]int{"grouped": 5, "leave_one_out": 6, "forward": 4, "shuffled": 5, "split": 2} {
		o := d.sweep(source+"{scheme: "+scheme+"}", "--home", d.path(scheme))
		r := o.Leaderboard[0]
		if o.Kinds["fit"].Run != fits || r.Leaky != (scheme == "shuffled") || (r.Holdout != nil) != (scheme == "split") || r.Metrics["auc"] < 0.6 {
			t.Errorf("%s: %d fits, %+v", scheme, o.Kinds["fit"].Run, r)
		}
	}
	d.contains(d.ok("leaderboard", "s", "--home", d.path("shuffled")), "LEAKY")
	v := d.sweep(strings.Replace(source, "line_length", "[line_length, mean]", 1) + "{nested: true, permutations: 9}").Leaderboard[0].Verdict
	if v.Nested == nil || *v.Nested < 0.7 || v.PValue == nil || *v.PValue != 0.1 {
		t.Errorf("a real effect: %s", d.ok("leaderboard", "s"))
	}
}

func TestForecasting(t *testing.T) {
	d := newDesk(t)
	d.must(simulate.Forecast(d.path("clips"), 1, simulate.Options{Seizures: 3, Background: 3, Channels: 2, Rate: 100, Test: 6}))
	const source = "data: clips\nspace: {features: band_power, select: {scale: {log: true}}, classifier: logistic, balance: smote, combine: [none, mean]}\n"
	honest := d.sweep(source).row(d, "sim_dog_a", "preictal", "combine mean")
	if _, ok := honest.Metrics["time_in_warning"]; !ok || honest.Metrics["seizures"] != 3 {
		t.Errorf("%v", honest.Metrics)
	}
	submission := d.write("submission.csv", d.ok("predict", "s", d.path("clips"), "--format", "kaggle"))
	d.contains(d.ok("score", d.path("clips/"+simulate.KeyFile), submission), "auc_preictal", "all            6")

	d.must(simulate.Long(d.path("long"), 1, simulate.Options{Seizures: 3, Seconds: 3600, Channels: 2, Rate: 50}))
	r := d.sweep("data: long\ntargets: [preictal]\nlabels: {horizon: 30s, period: 120s, gap: 240s}\nspace: {window: 10s, features: variance}").Leaderboard[0]
	if r.Metrics["seizures"] != 3 || r.Metrics["majority"] > 0.85 || r.Metrics["majority"] < 0.6 {
		t.Errorf("three periods of two minutes, in an hour less what is near seizures: %v", r.Metrics)
	}
}

func TestFeaturesAndInspect(t *testing.T) {
	d := newDesk(t)
	file := d.write("ramp.csv", "=a,b\n0,0\n1,2\n2,4\n3,6\n5,6\n7,6\n9,6\n")
	lines, err := csv.NewReader(strings.NewReader(d.ok("features", file, "--rate", "2", "--features", "line_length", "--window", "2s", "--step", "1.5"))).ReadAll()
	d.must(err)
	if got := fmt.Sprint(lines); got != "[[start line_length:=a line_length:b] [0 3 6] [1.5 6 0]]" {
		t.Error(got)
	}
	d.refused("less than a window", "features", file, "--rate", "2", "--features", "se", "--window", "1m")
	d.refused("--rate", "features", file, "--features", "se")

	in := decoded[study.Inspection](d, "inspect", d.rats())
	if s := in.Subjects[0]; len(in.Recordings) != 18 || s.Seizures != 3 || len(s.Folds) != 3 || s.Seconds != 360 {
		t.Errorf("%d recordings, %+v", len(in.Recordings), s)
	}
	d.contains(d.ok("cluster", d.path("rats"), "--subject", "sim_rat_a", "-o", d.path("map.svg")), "ictal windows on")
	if picture, err := os.ReadFile(d.path("map.svg")); err != nil || !strings.Contains(string(picture), "<svg") {
		t.Errorf("no picture: %v", err)
	}
}
