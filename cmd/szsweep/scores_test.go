package main

import (
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/szsweep/szsweep"
	"github.com/szsweep/szsweep/internal/infra/api"
)

// checkScores compares the metrics that follow from scores, pair by pair, with those of the trial's row.
func (d *desk) checkScores(scores []api.Score, row api.Row) {
	d.Helper()
	var values [2][]float32
	var alarms [2]float64
	for _, s := range scores {
		if s.Label == nil {
			continue
		}
		values[*s.Label] = append(values[*s.Label], s.Score)
		if s.Alarm {
			alarms[*s.Label]++
		}
	}
	wins := 0.0
	for _, positive := range values[1] {
		for _, negative := range values[0] {
			if positive > negative {
				wins++
			} else if positive == negative {
				wins += 0.5
			}
		}
	}
	negatives, positives := float64(len(values[0])), float64(len(values[1]))
	d.near("auc_pooled", wins/positives/negatives, row.Metrics["auc_pooled"], 1e-12)
	d.near("sensitivity", alarms[1]/positives, row.Metrics["sensitivity"], 1e-12)
	d.near("specificity", 1-alarms[0]/negatives, row.Metrics["specificity"], 1e-12)
}

func TestScoresOfCutFilesGiveTheLeaderboardsMetrics(t *testing.T) {
	d := newDesk(t)
	onsets := []int{100, 300, 500}
	firstLines := d.writeCut("data", newTrace(1, 600, onsets...), 0, 108*traceRate, 405*traceRate)
	o := d.sweep(`
data: data
labels: {margin: 4s}
space: {window: 2s, step: 1s, features: line_length, classifier: logistic, threshold: best_f1,
  alarm: {alarm: {k: 2, n: 3}}}`)
	row := o.Leaderboard[0]
	scores := decoded[[]api.Score](d, "scores", "s", row.Trial[:6])
	d.checkScores(scores, row)
	last, unlabelled, folds := 0.0, 0, map[int]bool{}
	for _, s := range scores {
		end := float64(firstLines[s.Path])/traceRate + s.End
		inSeizure := slices.ContainsFunc(onsets, func(onset int) bool {
			return end >= float64(onset+1) && end <= float64(onset+17)
		})
		positive := s.Label != nil && *s.Label == 1
		if positive != inSeizure || end <= last || s.End-s.Start != 2 || s.End <= 0 {
			t.Fatalf("%+v ends at %g s, after a window that ended at %g s", s, end, last)
		}
		if s.Label == nil {
			unlabelled++
		}
		last, folds[s.Fold] = end, true
	}
	if last != 600 || unlabelled == 0 || len(folds) != 3 {
		t.Errorf("the scores end at %g s, %d are in a margin, and they come from %d folds", last, unlabelled, len(folds))
	}

	lines := d.table(d.ok("scores", "s", row.Trial))
	got := strings.Join(lines[0], ",")
	if got != "subject,path,start,end,fold,label,score,alarm" || len(lines) != len(scores)+1 {
		t.Fatalf("%d lines under %s, for %d scores", len(lines)-1, got, len(scores))
	}
	for i, s := range scores {
		line := lines[i+1]
		if line[1] != s.Path || float32(d.number(line[6])) != s.Score || (line[5] == "") != (s.Label == nil) {
			t.Fatalf("the line %q is %+v in JSON", line, s)
		}
	}
}

func TestASummaryDoesNotDependOnHowASignalIsCut(t *testing.T) {
	d := newDesk(t)
	d.writeCut("data", newTrace(1, 400, 60, 200, 320), 0)
	d.sweep("data: data\n" +
		"space: {window: 4s, step: 2s, features: line_length, classifier: logistic, alarm: {alarm: {k: 3, n: 3}}}")
	later := newTrace(2, 300, 100, 200)
	d.writeCut("whole", later, 0)
	d.writeCut("cut", later, 0, 109*traceRate, 211*traceRate)
	whole := decoded[[]szsweep.Period](d, "predict", "s", d.path("whole"), "--summary", "hour")
	if len(whole) != 1 || whole[0].Seizures != 2 || whole[0].Recorded != 300 {
		t.Fatalf("%+v", whole)
	}
	d.near("the mean duration", *whole[0].MeanDuration, 16, 5)
	cut := decoded[[]szsweep.Period](d, "predict", "s", d.path("cut"), "--summary", "hour")
	if !reflect.DeepEqual(cut, whole) {
		t.Errorf("cut within its seizures it gives %+v, and whole %+v", cut, whole)
	}
}

func TestScoresOfClips(t *testing.T) {
	d := newDesk(t)
	d.clips()
	o := d.sweep("data: clips\n" +
		"space: {window: 0.5s, features: se, classifier: logistic, combine: [none, max], scope: generalized}")
	for _, combine := range []string{"", "max"} {
		for _, target := range []string{"seizure", "early"} {
			row := o.row(d, "sim_dog_b", target, "combine "+combine)
			scores := decoded[[]api.Score](d, "scores", "s", row.Trial, "--subject", "sim_dog_b", "--target", target)
			d.checkScores(scores, row)
			want := map[string]api.Score{"": {Start: 0.5, End: 1}, "max": {Start: 0, End: 1}}[combine]
			if s := scores[1]; s.Start != want.Start || s.End != want.End || (s.Path == scores[0].Path) != (combine == "") {
				t.Errorf("with combine %q, the first scores are %+v", combine, scores[:2])
			}
		}
	}
	trial := o.Leaderboard[0].Trial
	out, messages, _ := d.try("scores", "s", trial)
	d.contains(out, "\nsim_dog_a,", "\nsim_dog_b,")
	d.contains(messages, "--target early")
	d.refused(`did you mean "sim_dog_a"`, "scores", "s", trial, "--subject", "sim_dog-a")
	d.refused("its leaderboard lists the ids", "scores", "s", "zz")

	d.must(os.RemoveAll(d.path("home/store/scores")))
	kept := d.write("kept.csv", "earlier")
	_, messages, status := d.try("scores", "s", trial, "-o", kept)
	d.contains(messages, "run or submit the sweep again")
	if content, _ := os.ReadFile(kept); status != 1 || string(content) != "earlier" {
		t.Errorf("with the scores lost: exit %d, and the file holds %q", status, content)
	}
}

func TestATablesRowsKeepTheirOrderAndTheirOwnStart(t *testing.T) {
	for _, timed := range []bool{true, false} {
		d := &desk{T: t, dir: t.TempDir()}
		source := timedTable("ictal", timed)
		path := d.write("t.csv", source)
		row := d.sweep("data: t.csv\nspace: {classifier: logistic}").Leaderboard[0]
		table, predicted := d.table(source)[1:], d.table(d.ok("predict", "s", path))[1:]
		scores := decoded[[]api.Score](d, "scores", "s", row.Trial)
		d.checkScores(scores, row)
		if len(predicted) != len(table) || len(scores) != len(table) {
			t.Fatalf("%d rows have %d predictions and %d scores", len(table), len(predicted), len(scores))
		}
		for i, line := range table {
			start, name, loud := float64(i), "t.csv#"+line[2], d.number(line[3]) > 5
			if timed {
				start = d.number(line[5])
			}
			if p := predicted[i]; p[0] != name || d.number(p[3]) != start || (p[6] == "true") != loud {
				t.Fatalf("the row %q is predicted as %q", line, p)
			}
			if s := scores[i]; s.Path != name || s.Start != start || (*s.Label == 1) != (line[1] == "ictal") {
				t.Fatalf("the row %q has the score %+v", line, s)
			}
		}
		if !timed {
			d.refused(`give it a column "start"`, "predict", "s", path, "--summary", "hour")
			continue
		}
		// The 25 seizures last 15 s, and the five rows that look ictal 5 s.
		want := "subject,path,start,end,recorded,seizures,mean_duration,time_in_seizure\n" +
			"rat,,0,3600,1500,30,13.333333333333334,400\n"
		if got := d.ok("predict", "s", path, "--summary", "hour", "--format", "csv"); got != want {
			t.Errorf("the summary is\n%s", got)
		}
		d.contains(d.ok("predict", "s", path, "--summary", "day"), "day", "25m0s", "26.67%")
		d.refused("not as events", "predict", "s", path, "--summary", "day", "--format", "events")
	}
}
