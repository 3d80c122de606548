package main

import (
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/data/contest"
	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/data/simulate"
	"github.com/szsweep/szsweep/model"
)

func TestASubmissionFromASweepOrItsModelFile(t *testing.T) {
	d := newDesk(t)
	clips, key := d.clips(), d.path("clips/"+simulate.KeyFile)
	const source = "data: clips\nspace:\n  features: [se, line_length, hjorth]\n  classifier: {random_forest: {trees: 20, classes: [2, 3]}}\n"
	blind := d.sweep(source)
	submission := d.ok("predict", "s", clips, "--format", "kaggle")
	scored := decoded[contest.Result](d, "score", key, d.write("submission.csv", submission))
	if !strings.HasPrefix(submission, "clip,seizure,early\n") || scored.Clips != 60 || *scored.AUC["seizure"] < 0.7 {
		t.Errorf("%d clips, AUC %v:\n%s", scored.Clips, *scored.AUC["seizure"], submission)
	}

	// A key adds columns and changes neither ranks nor predictions; and a trial's own prediction has its test AUC.
	keyed := d.sweep(source + "holdout: clips/" + simulate.KeyFile)
	for i, r := range keyed.Leaderboard {
		if r.Trial != blind.Leaderboard[i].Trial || r.Holdout == nil {
			t.Fatalf("with a key, row %d is %+v", i, r)
		}
	}
	if d.ok("predict", "s", clips, "--format", "kaggle") != submission {
		t.Error("the key changed the submission")
	}
	last := keyed.Leaderboard[5]
	one := decoded[contest.Result](d, "score", key, d.write("one.csv", d.ok("predict", "s", clips, "--format", "kaggle", "--trial", last.Trial)))
	d.near("one trial's AUC on the test clips", *one.Subjects[0].AUC["seizure"], last.Holdout["auc"], 1e-12)

	d.ok("export", "s", "-o", d.path("s.model"))
	d.must(os.RemoveAll(d.path("home")))
	if d.ok("predict", "--model", d.path("s.model"), clips, "--format", "kaggle") != submission {
		t.Error("the model file gives another submission")
	}
	r, x := d.samples(filepath.Join(clips, "sim_dog_a", "sim_dog_a_test_segment_1.mat"))
	score, err := d.detector("s.model", "sim_dog_a", r).Clip(t.Context(), x)
	d.must(err)
	d.contains(submission, "sim_dog_a_test_segment_1.mat,"+strconv.FormatFloat(score, 'g', -1, 64)+",")
}

func (d *desk) samples(path string) (recording.Recording, [][]float64) {
	set, err := dataset.Scan(d.Context(), path, dataset.Options{})
	d.must(err)
	reader, err := format.Open(set.Root, &set.Recordings[0])
	d.must(err)
	defer reader.Close()
	x, err := reader.Read(0, int(set.Recordings[0].Samples))
	d.must(err)
	return set.Recordings[0], x
}

func (d *desk) detector(name, subject string, r recording.Recording) *model.Detector {
	f, err := os.Open(d.path(name))
	d.must(err)
	defer f.Close()
	m, err := model.Read(f)
	d.must(err)
	detector, err := m.Detector(d.Context(), model.Signal{Subject: subject, Channels: r.Channels, Rate: r.Rate})
	d.must(err)
	return detector
}

func TestDetectAgreesWithPredict(t *testing.T) {
	d := newDesk(t)
	d.rats()
	d.sweep(`
data: rats
subjects: [sim_rat_a]
space:
  preprocess: {stack: [decimate: {to: 60}, notch: {hz: 20}]}
  window: {stack: [1s, 1.7s]}
  step: 500ms
  features: [line_length, band_energy]
  classifier: {extra_trees: {trees: 10}}
  threshold: midpoint
  alarm: {alarm: {k: 2, n: 3}}
`)
	d.ok("export", "s", "-o", d.path("s.model"))
	paths, err := filepath.Glob(d.path("rats/sim_rat_a/*seizure*"))
	d.must(err)
	r, x := d.samples(paths[0])

	events, _, err := dataset.ReadEvents(d.write("events.tsv", d.ok("predict", "s", paths[0], "--format", "events")), dataset.Options{}.Labels, func(w string) { t.Error(w) })
	d.must(err)
	alarms := d.ok("detect", "--model", d.path("s.model"), paths[0])
	if len(events) == 0 || strings.Count(alarms, ",on,") != len(events) {
		t.Fatalf("predict found %v, and detect:\n%s", events, alarms)
	}
	for _, e := range events {
		d.contains(alarms, fmt.Sprintf("\n%.9g,on,", e.Onset+0.5), fmt.Sprintf("\n%.9g,off,", e.Onset+e.Duration))
	}
	d.contains(d.ok("score", paths[0], d.path("events.tsv"), "--format", "json"), `"tp": 1`)

	var lines strings.Builder
	for i := range x[0] {
		fmt.Fprintln(&lines, x[3][i], x[2][i], x[1][i], x[0][i])
	}
	d.stdin = strings.Join([]string{r.Channels[3], r.Channels[2], r.Channels[1], r.Channels[0]}, ",") + "\n" + lines.String()
	if live := d.ok("detect", "--model", d.path("s.model"), "--rate", "200"); live != alarms {
		t.Errorf("from standard input, with the channels reversed:\n%s\nfrom the file:\n%s", live, alarms)
	}

	// Samples pushed seven at a time give each window as soon as it ends, with the score of the whole file's.
	rows, err := csv.NewReader(strings.NewReader(d.ok("predict", "--model", d.path("s.model"), paths[0]))).ReadAll()
	d.must(err)
	detector, next := d.detector("s.model", "sim_rat_a", r), 1
	for at := 0; at < len(x[0]); at += 7 {
		end := min(at+7, len(x[0]))
		windows, err := detector.Push(t.Context(), [][]float64{x[0][at:end], x[1][at:end], x[2][at:end], x[3][at:end]})
		d.must(err)
		for _, w := range windows {
			if want := rows[next][5]; strconv.FormatFloat(w.Score, 'g', -1, 64) != want || float64(end)/r.Rate > w.End+0.06 {
				t.Fatalf("after %d samples: %+v, want the score %s", end, w, want)
			}
			next++
		}
	}
	if next != len(rows) {
		t.Errorf("%d windows were pushed, and the file has %d", next-1, len(rows)-1)
	}
}

func TestPredictSaysHowARecordingDiffers(t *testing.T) {
	d := newDesk(t)
	r, _ := d.samples(func() string { paths, _ := filepath.Glob(d.rats() + "/sim_rat_a/*"); return paths[0] }())
	const source = "data: rats\nspace:\n  features: line_length\n  classifier: {extra_trees: {trees: 5}}\n"
	d.sweep(source)
	d.noise("new/same.csv", strings.Join(r.Channels, ","), 1)
	d.noise("new/other.csv", "Fp1,"+strings.Join(r.Channels[1:], ","), 1)
	same, other := d.path("new/same.csv"), d.path("new/other.csv")
	d.refused("only for sim_rat_a, sim_rat_b, sim_rat_c; borrow one with --subject", "predict", "s", same, "--rate", "200")
	d.refused("other.csv: it lacks the model's channels "+r.Channels[0], "predict", "s", other, "--rate", "200", "--subject", "sim_rat_a")
	both := []string{"predict", "s", d.path("new"), "--rate", "200", "--subject", "sim_rat_a"}
	d.refused("--skip-unreadable leaves the file out", both...)
	kept, said, _ := d.try(append(both, "--skip-unreadable")...)
	if d.contains(said, "left out: other.csv: it lacks"); strings.Count(kept, "same.csv") != 5 || strings.Contains(kept, "other") {
		t.Errorf("five windows of the file that matches:\n%s", kept)
	}
	d.refused("it is sampled at 256 Hz", "predict", "s", same, "--rate", "256", "--subject", "sim_rat_a")
	d.refused("is not a model file", "predict", "--model", same, same, "--rate", "200")
	d.refused("use a newer release", "detect", "--model", d.write("future.model", "szsweep model 99\n"), same)

	d.sweep(source + "  scope: [personalized, leave_subject_out]\n  pool: summaries")
	scores, messages, _ := d.try("predict", "s", other, "--rate", "200")
	if d.contains(messages, "is new, and is scored with the model learned from all subjects"); strings.Count(scores, "\n") != 6 {
		t.Errorf("five windows of a new subject:\n%s", scores)
	}
}

func TestScoreSaysWhenNoEventIsASeizure(t *testing.T) {
	d := newDesk(t)
	file := d.write("events.tsv", "onset\tduration\teventType\n100\t40\tepisode\n")
	_, messages, _ := d.try("score", file, file, "--duration", "3600")
	d.contains(messages, "events.tsv: none of its 1 events is a seizure")
}
