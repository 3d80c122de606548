package main

import (
	"fmt"
	"maps"
	"os"
	"strings"
	"testing"
)

// channelLists writes manifest.csv, with two simulated recordings for each subject, given as "name:channels".
func (d *desk) channelLists(subjects ...string) {
	d.write("seizures.tsv", "onset\tduration\teventType\n8\t6\tsz\n")
	manifest := "path,subject,rate,events\n"
	for i, subject := range subjects {
		name, channels, _ := strings.Cut(subject, ":")
		for j := range 2 {
			file := fmt.Sprint(name, j, ".csv")
			d.noise(file, channels, 2*i+j)
			manifest += file + "," + name + ",50,seizures.tsv\n"
		}
	}
	d.write("manifest.csv", manifest)
}

const channelSweep = "data: manifest.csv\nspace:\n  features: line_length\n  classifier: logistic\n"

func TestChannelsThatSubjectsLackAreReported(t *testing.T) {
	d := newDesk(t)
	d.channelLists("ann:E1,E2,E3", "bob:E1,E2", "cat:E3,E1")
	for _, scope := range []string{"personalized", "generalized"} {
		d.refused("ann has no channel E9", "run", d.write("s.yaml", channelSweep+"  channels: [E9]\n  scope: "+scope))
	}
	o := d.sweep(channelSweep + "  channels: [[E1, E3], [E9]]\n  scope: generalized")
	for _, r := range o.Leaderboard {
		if r.Subject == "bob" || r.Params["channels"] != "E1+E3" || r.Channels != 2 {
			t.Errorf("%s has a row for %s that uses %d channels", r.Subject, r.Params["channels"], r.Channels)
		}
	}
	if len(o.Leaderboard) != 3 {
		t.Errorf("%d rows for ann, cat and all", len(o.Leaderboard))
	}
	d.contains(fmt.Sprint(o.Skipped, o.Warnings), "bob has no channel E3", "cat has no channel E9", "leave out bob")
}

func TestChannelsAreChosenAfterPreprocessingInSweepsAndModels(t *testing.T) {
	d := newDesk(t)
	d.channelLists("ann:E1,E2,E3")
	samples, err := os.ReadFile(d.path("ann0.csv"))
	d.must(err)
	d.stdin = string(samples)
	outputs := func(home, axes string) (metrics map[string]float64, predicted, detected string) {
		model := d.path(home + ".model")
		metrics = d.sweep(channelSweep+axes, "--home", d.path(home)).Leaderboard[0].Metrics
		d.ok("export", "s", "-o", model, "--home", d.path(home))
		predicted = d.ok("predict", "--model", model, d.path("manifest.csv"))
		return metrics, predicted, d.ok("detect", "--model", model, "-", "--rate", "50", "--scores")
	}
	metrics, predicted, detected := outputs("axis", "  preprocess: reference\n  channels: [E1]")
	wantMetrics, wantPredicted, wantDetected := outputs("step", "  preprocess: {stack: [reference, channels: {keep: [E1]}]}")
	if !maps.Equal(metrics, wantMetrics) || predicted != wantPredicted || detected != wantDetected {
		t.Errorf("the channels axis and a last step that keeps those channels differ:\n%v\n%v", metrics, wantMetrics)
	}
	if _, other, live := outputs("plain", "  channels: [E1]"); other == predicted || live == detected {
		t.Error("the reference changes no score, so this test sees nothing")
	}

	o := d.sweep(channelSweep + "  preprocess: {reference: {to: bipolar}}\nsearch: {sampler: greedy, over: channels, max: 1}")
	o.row(d, "ann", "seizure", "channels E1-E2")
	o.row(d, "ann", "seizure", "channels E2-E3")
}
