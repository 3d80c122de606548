package main

import (
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/szsweep/szsweep"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/search/score"
)

// trace is a simulated recording of two channels, as lines of CSV, with its seizures as ranges of lines.
type trace struct {
	lines    []string
	seizures [][2]int
}

const traceRate = 32

// newTrace simulates noise that is a little louder in the minute before each seizure, and louder still during it.
// Each seizure lasts 16 s. Bursts elsewhere cause some false alarms.
func newTrace(seed uint64, seconds int, onsets ...int) trace {
	random, s := rand.New(rand.NewPCG(seed, 1)), trace{}
	for _, onset := range onsets {
		s.seizures = append(s.seizures, [2]int{onset * traceRate, (onset + 16) * traceRate})
	}
	for i := range seconds * traceRate {
		gain := 1.0
		if i/traceRate%83 < 2 {
			gain = 2
		}
		for _, z := range s.seizures {
			if i >= z[0] && i < z[1] {
				gain = 2
			} else if i < z[0] && i >= z[0]-60*traceRate {
				gain = 1.3
			}
		}
		s.lines = append(s.lines, fmt.Sprintf("%.0f,%.0f", 20*gain*random.NormFloat64(), 20*gain*random.NormFloat64()))
	}
	return s
}

// writeCut writes the signal to a folder, as files that begin at the given lines, each but the first a gap of so many
// seconds after the one before. Neither the files' names nor the manifest's rows are in time order.
func (d *desk) writeCut(folder string, s trace, gap float64, cuts ...int) (firstLines map[string]int) {
	firstLines = map[string]int{}
	edges := slices.Concat([]int{0}, cuts, []int{len(s.lines)})
	manifest := ""
	for i, from := range edges[:len(edges)-1] {
		to, name := edges[i+1], fmt.Sprintf("part%d.csv", len(edges)-i)
		d.write(folder+"/"+name, "a,b\n"+strings.Join(s.lines[from:to], "\n")+"\n")
		events := "onset\tduration\teventType\n"
		for _, z := range s.seizures {
			if first, last := max(z[0], from), min(z[1], to); first < last {
				events += fmt.Sprintf("%v\t%v\tsz\n", float64(first-from)/traceRate, float64(last-first)/traceRate)
			}
		}
		d.write(fmt.Sprintf("%s/log%d.tsv", folder, i), events)
		start := float64(from)/traceRate + gap*float64(i)
		manifest = fmt.Sprintf("%s,rat,%d,%.3f,log%d.tsv\n", name, traceRate, start, i) + manifest
		firstLines[name] = from
	}
	d.write(folder+"/manifest.csv", "path,subject,rate,start,events\n"+manifest)
	return firstLines
}

func (d *desk) table(text string) [][]string {
	d.Helper()
	lines, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	d.must(err)
	return lines
}

func (d *desk) number(cell string) float64 {
	d.Helper()
	value, err := strconv.ParseFloat(cell, 64)
	d.must(err)
	return value
}

func TestCuttingARecordingIntoFilesChangesNothing(t *testing.T) {
	d := newDesk(t)
	s := newTrace(1, 1200, 200, 500, 800, 1100)
	const source = `
targets: [seizure, preictal]
labels: {horizon: 5s, period: 55s, gap: 70s, margin: 2s}
space:
  preprocess: [highpass, decimate: {to: 16}]
  window: {stack: [1s, 3s]}
  features: line_length
  context: 2
  classifier: logistic
  threshold: [0.5, midpoint, best_f1]
  alarm: [none, hysteresis: {smooth: 3}]
rank_by: seizure_f1
`
	d.writeCut("whole", s, 0)
	want := d.sweep("data: whole"+source, "--name", "whole").Leaderboard
	if len(want) != 2*2*6 || want[0].Metrics["seizures"] != 4 || want[0].Metrics["detected"] == 0 {
		t.Fatalf("%d rows, of which the first has %v", len(want), want[0].Metrics)
	}
	model := d.path("whole.model")
	d.ok("export", "whole", "-o", model)
	wantWindows := d.table(d.ok("predict", "--model", model, d.path("whole")))[1:]
	wantAlarms := d.ok("detect", "--model", model, d.path("whole"))
	wantSummary := d.ok("predict", "--model", model, d.path("whole"), "--summary", "hour")
	if !strings.Contains(wantAlarms, ",on,") {
		t.Fatalf("no alarm in:\n%s", wantAlarms)
	}

	for seed := range uint64(3) {
		// One cut falls in a seizure, one in a preictal period, and one leaves a file shorter than a window.
		random, z := rand.New(rand.NewPCG(seed, 2)), s.seizures[seed%4]
		cuts := []int{z[0] + 1 + random.IntN(z[1]-z[0]-1), z[0] - (6+random.IntN(50))*traceRate - 3}
		for range 3 + random.IntN(8) {
			cuts = append(cuts, 20+random.IntN(len(s.lines)-40))
		}
		cuts = slices.Compact(slices.Sorted(slices.Values(append(cuts, cuts[2]+7))))
		folder := fmt.Sprint("cut", seed)
		firstLines := d.writeCut(folder, s, 0, cuts...)
		got := d.sweep("data: "+folder+source, "--name", folder).Leaderboard
		for i, row := range want {
			if figures(got[i]) != figures(row) {
				t.Fatalf("cut at %v, row %d is\n%+v\nand was\n%+v", cuts, i, got[i], row)
			}
		}
		d.sameWindows(d.table(d.ok("predict", "--model", model, d.path(folder)))[1:], wantWindows, firstLines)
		if got := d.ok("detect", "--model", model, d.path(folder)); got != wantAlarms {
			t.Errorf("cut at %v, detect gives\n%s\nand gave\n%s", cuts, got, wantAlarms)
		}
		if got := d.ok("predict", "--model", model, d.path(folder), "--summary", "hour"); got != wantSummary {
			t.Errorf("cut at %v, the summary is\n%s\nand was\n%s", cuts, got, wantSummary)
		}
	}
}

func figures(r api.Row) string { return fmt.Sprint(r.Params, r.Metrics, r.Thresholds) }

// sameWindows compares what predict gave for a cut signal with what it gave for the whole.
func (d *desk) sameWindows(got, want [][]string, firstLines map[string]int) {
	d.Helper()
	describe := func(lines [][]string, firstLines map[string]int) (windows []string) {
		for _, l := range lines { // path, subject, target, start, end, score, alarm
			origin := float64(firstLines[l[0]]) / traceRate
			start, end := origin+d.number(l[3]), origin+d.number(l[4])
			windows = append(windows, fmt.Sprintf("%s %09.4f %09.4f %s", l[2], start, end, l[5:]))
		}
		return slices.Sorted(slices.Values(windows))
	}
	if a, b := describe(got, firstLines), describe(want, nil); len(b) < 1000 || !slices.Equal(a, b) {
		d.Errorf("the %d windows of the cut signal are not the %d of the whole", len(a), len(b))
	}
}

func TestASeizureCountsOnceAcrossAGapBetweenFiles(t *testing.T) {
	d := newDesk(t)
	s := newTrace(2, 900, 200, 500, 800)
	// The first cut is in a seizure, the second in a preictal period, and the third 4 s after a seizure.
	d.writeCut("gaps", s, 7, 208*traceRate, 470*traceRate, 820*traceRate)
	subject := decoded[study.Inspection](d, "inspect", d.path("gaps")).Subjects[0]
	if subject.Seizures != 3 || len(subject.Folds) != 3 {
		t.Errorf("%+v", subject)
	}
	o := d.sweep("data: gaps\ntargets: [seizure, preictal]\nlabels: {horizon: 5s, period: 55s, gap: 70s}\n" +
		"space: {features: line_length, classifier: logistic, threshold: 0}")
	for _, r := range o.Leaderboard {
		if r.Metrics["seizures"] != 3 || r.Metrics["detected"] != 3 {
			t.Errorf("%s: %v", r.Target, r.Metrics)
		}
	}
	// The alarm is always on, so each seizure is caught by the first window of its first part.
	if latency := o.row(d, "rat", "seizure").Metrics["latency"]; latency != 1 {
		t.Errorf("the latency is %v, want 1", latency)
	}
}

func TestAddingAFileExtractsOnlyItsOwnWindows(t *testing.T) {
	d := newDesk(t)
	s := newTrace(3, 3000, 200, 1500)
	const source = "data: days\nspace: {window: 0.25s, features: line_length, classifier: logistic}"
	d.writeCut("days", trace{s.lines[:2400*traceRate], s.seizures}, 0, 1200*traceRate)
	first := d.sweep(source).Kinds["extract"].Run
	d.writeCut("days", s, 0, 1200*traceRate, 2400*traceRate)
	if again := d.sweep(source, "--name", "longer").Kinds["extract"].Run; first != 5 || again != 2 {
		t.Errorf("%d and then %d extractions; want 5, and then 2 for the last chunk and the new one", first, again)
	}
}

func TestLatencyCountsFromTheOnsetAndNotFromTheFirstClip(t *testing.T) {
	d := newDesk(t)
	s := newTrace(4, 60)
	for latencies, want := range map[[2]int]float64{{0, 2}: 1, {20, 22}: 21, {9, 4}: 5} {
		manifest := "path,subject,label,group,rate,latency\n"
		for i := range 12 {
			d.write(fmt.Sprintf("clips/%d.csv", i), "a,b\n"+strings.Join(s.lines[i*2*traceRate:][:2*traceRate], "\n"))
			if i < 6 {
				manifest += fmt.Sprintf("%d.csv,rat,ictal,s%d,%d,%d\n", i, i/2, traceRate, latencies[i%2])
			} else {
				manifest += fmt.Sprintf("%d.csv,rat,interictal,b%d,%d,\n", i, i/2, traceRate)
			}
		}
		d.write("clips/manifest.csv", manifest)
		r := d.sweep("data: clips\ntargets: [seizure]\nspace: {features: line_length, classifier: logistic, threshold: 0}",
			"--name", fmt.Sprint("from", latencies[0])).Leaderboard[0]
		if r.Metrics["latency"] != want || r.Metrics["seizures"] != 3 {
			t.Errorf("clips at %v s: %v; want a latency of %v", latencies, r.Metrics, want)
		}
	}
}

func TestARowSaysThatItWasScoredOnFewerFolds(t *testing.T) {
	d := newDesk(t)
	s := newTrace(5, 600, 100, 300, 500)
	s.seizures[1][1] = s.seizures[1][0] + 2*traceRate
	d.writeCut("brief", s, 0)
	o := d.sweep("data: brief\nspace: {window: [1s, 10s], features: variance, classifier: logistic}")
	d.contains(o.row(d, "rat", "seizure", "window 10s").Note, "auc is over 2 of the 3 folds")
	d.contains(strings.Join(o.Warnings, "\n"), "rat: some trials' auc is over 2 of the 3 folds")
	if note := o.row(d, "rat", "seizure", "window 1s").Note; note != "" {
		t.Errorf("a trial on all folds has the note %q", note)
	}
}

// timedTable returns a simulated feature table of 300 rows, 5 s apart from 1000 s on, in five groups. Three of every
// twelve rows are ictal, which makes 25 seizures. One background row in each group looks ictal.
func timedTable(positive string, withStart bool) string {
	random := rand.New(rand.NewPCG(6, 6))
	table := map[bool]string{true: "subject,label,group,f1,f2,start\n", false: "subject,label,group,f1,f2\n"}[withStart]
	for row := range 300 {
		label, level := "interictal", 0.0
		if row%12 >= 2 && row%12 < 5 {
			label, level = positive, 10
		} else if row%60 == 33 {
			level = 10
		}
		table += fmt.Sprintf("rat,%s,g%d,%.3f,%.3f", label, row/60, level+random.Float64(), random.Float64())
		if withStart {
			table += fmt.Sprint(",", 1000+5*row)
		}
		table += "\n"
	}
	return table
}

func TestAFeatureTableWithStartsIsATimeline(t *testing.T) {
	d := newDesk(t)
	file := d.write("t.csv", timedTable("ictal", true))
	if s := decoded[study.Inspection](d, "inspect", file).Subjects[0]; s.Seizures != 25 || s.RowStep != 5 ||
		len(s.Folds) != 5 || s.Folds[0] != (study.Fold{Groups: 1, Positive: 75, Background: 225}) {
		t.Errorf("%+v", s)
	}
	d.contains(d.ok("run", file, "--dry-run"), "columns")
	const source = "data: t.csv\nrank_by: seizure_f1\n" +
		"space: {classifier: logistic, alarm: [none, least_duration: {duration: 10s}]}\n"
	o := d.sweep(source + "spans: {auto: true}")
	for alarm, want := range map[string][3]float64{"none": {5, 5, 50.0 / 55}, "least_duration(duration=10s)": {0, 10, 1}} {
		m := o.row(d, "rat", "seizure", "alarm "+alarm).Metrics
		if got := [3]float64{m["false_alarms"], m["latency"], m["seizure_f1"]}; got != want || m["detected"] != 25 {
			t.Errorf("%s: false alarms, latency and F1 are %v, want %v: %v", alarm, got, want, m)
		}
	}
	// With the usual spans, the 45 s between two seizures hold no background.
	if m := d.sweep(source, "--name", "usual").row(d, "rat", "seizure", "alarm none").Metrics; m["false_alarms"] != 0 {
		t.Errorf("the usual spans: %v", m)
	}

	model := d.path("t.model")
	d.ok("export", "s", "--members", "1", "-o", model)
	lines := d.table(d.ok("predict", "--model", model, file))[1:]
	for _, l := range lines {
		row := int(d.number(l[3])-1000) / 5
		if want := row%12 == 3 || row%12 == 4; l[6] != strconv.FormatBool(want) || d.number(l[4]) != d.number(l[3])+5 {
			t.Fatalf("the alarm must be on in the second and third row of each seizure: %v", l)
		}
	}
	if len(lines) != 300 {
		t.Errorf("%d rows", len(lines))
	}
	total := decoded[[]szsweep.Period](d, "predict", "--model", model, file, "--summary", "total")[0]
	if total.Seizures != 25 || total.TimeInSeizure != 250 || total.Recorded != 1500 {
		t.Errorf("%+v", total)
	}
	d.contains(d.ok("predict", "--model", model, file, "--format", "events"), "\n1015\t10\tsz")
	d.refused(`in a column "start"`, "predict", "--model", model, d.write("bare.csv", timedTable("ictal", false)))
}

func TestWrittenSpansReachTheModelAndTheScoreCommand(t *testing.T) {
	d := newDesk(t)
	file := d.write("t.csv", timedTable("ictal", true))
	// An alarm on each seizure, and a false one that begins 20 s after a seizure ends, and ends 20 s before the next.
	for merge, want := range map[int][2]float64{20: {30, 25}, 21: {20, 25}, 46: {1, 1}} {
		name := fmt.Sprint("merge", merge)
		spans := fmt.Sprintf("spans: {before: 0s, after: 0s, merge: %ds}", merge)
		m := d.sweep("data: t.csv\nspace: {classifier: logistic}\n"+spans, "--name", name).Leaderboard[0].Metrics
		events := d.ok("predict", name, file, "--format", "events")
		// Each of the five groups is scored as a recording of its own, so a sweep merges no further than that.
		if got := float64(strings.Count(events, "\tsz")); got != want[0] || m["event_reference"] != max(5, want[1]) {
			t.Errorf("%s: %v events, and %v", name, got, m)
		}
	}
	reference := d.write("reference.tsv", "onset\tduration\teventType\n10\t5\tsz\n40\t5\tsz\n")
	found := d.write("found.tsv", "onset\tduration\teventType\n11\t2\tsz\n30\t2\tsz\n")
	usual := decoded[score.Agreement](d, "score", reference, found, "--duration", "60").Event
	if usual.Reference != 1 || usual.FP != 0 {
		t.Errorf("SzCORE's own spans: %+v", usual)
	}
	narrow := decoded[score.Agreement](d, "score", reference, found, "--duration", "60",
		"--before", "1", "--after", "1", "--merge", "0")
	if e := narrow.Event; e.Reference != 2 || e.TP != 1 || e.FP != 1 {
		t.Errorf("narrow spans: %+v", e)
	}
}

func TestBriefSeizuresAreHeldOutApartUnderNarrowSpans(t *testing.T) {
	d := newDesk(t)
	var onsets []int
	for onset := 10; onset < 380; onset += 40 {
		onsets = append(onsets, onset)
	}
	d.writeCut("absences", newTrace(8, 400, onsets...), 0)
	const source = "data: absences\nspace: {features: line_length, classifier: logistic}\n"
	d.refused("lie too close together", "run", d.write("s.yaml", source))
	m := d.sweep(source + "spans: {auto: true}").Leaderboard[0].Metrics
	if _, hasBackground := m["false_alarms_per_day"]; !hasBackground || m["seizures"] != 10 || m["event_reference"] >= 10 {
		t.Errorf("ten seizures, which SzCORE still merges: %v", m)
	}
}

func TestATimedTableOfPreictalRows(t *testing.T) {
	d := newDesk(t)
	d.write("t.csv", timedTable("preictal", true))
	o := d.sweep("data: t.csv\nspace: {classifier: logistic}\nvalidation: {permutations: 4}")
	r := o.row(d, "rat", "preictal")
	if m := r.Metrics; m["seizures"] != 25 || m["detected"] != 25 || math.Abs(m["time_in_warning"]-80.0/300) > 1e-9 {
		t.Errorf("%v", m)
	}
	if p := r.Verdict.PValue; p == nil || *p != 0.2 {
		t.Errorf("no permutation should do as well: %+v", r.Verdict)
	}
}

func TestAMetricThatCannotApplyIsRefusedOrWarnedOf(t *testing.T) {
	d := newDesk(t)
	d.clips()
	const space = "data: clips\nsubjects: [sim_dog_a]\nspace: {features: line_length, classifier: logistic"
	d.refused("s.yaml:4: rank_by: event_f1 needs continuous recordings",
		"run", d.write("s.yaml", space+"}\nrank_by: event_f1"))
	o := d.sweep(space + "}\nconstraints: {time_in_warning: {max: 0.5}}")
	d.contains(strings.Join(o.Warnings, "\n"),
		"no trial can meet the constraints, because time_in_warning is for forecasting")
	// Whether an alarm is ever raised shows only in the result.
	o = d.sweep(space+", alarm: {k_of_n: {k: 900, n: 900}}}\nrank_by: latency", "--name", "silent")
	d.contains(strings.Join(o.Warnings, "\n"), "latency is undefined for some trials")
}

func TestDetectGivesTheAlarmsOfPredictUnderEveryRule(t *testing.T) {
	d := newDesk(t)
	s := newTrace(7, 600, 100, 300, 500)
	d.writeCut("rat", s, 0)
	o := d.sweep(`
data: rat
space:
  features: line_length
  classifier: logistic
  threshold: best_f1
  alarm: [none, smooth, k_of_n, refractory, alarm: {smooth: 2, hold: 3s}, least_duration,
    hysteresis: {smooth: 4, duration: 2s}]
`)
	d.stdin = strings.Join(s.lines, "\n")
	patterns := map[string]api.Row{}
	for _, r := range o.Leaderboard {
		model := d.path(r.Trial + ".model")
		d.ok("export", "s", "--trial", r.Trial, "-o", model)
		column := func(at int, on string, args ...string) (pattern string) {
			for _, l := range d.table(d.ok(args...))[1:] {
				pattern += map[bool]string{true: "1", false: "0"}[l[at] == on]
			}
			return pattern
		}
		predicted := column(6, "true", "predict", "--model", model, d.path("rat"))
		if detected := column(1, "on", "detect", "--model", model, "--rate", "32", "--scores"); detected != predicted {
			t.Errorf("%s: detect gives\n%s\nand predict\n%s", r.Params["alarm"], detected, predicted)
		}
		patterns[predicted] = r
	}
	if len(patterns) != 7 {
		t.Errorf("seven rules give %d patterns of alarms, so some rule is not tested", len(patterns))
	}
}

func TestASeizureListedOnlyWhereItBeganRunsOnIntoTheNextFiles(t *testing.T) {
	d := newDesk(t)
	d.writeCut("rat", newTrace(9, 300, 50, 200), 0, 55*traceRate, 60*traceRate)
	const header = "onset\tduration\teventType\n"
	d.write("rat/log0.tsv", header+"50\t16\tsz\n")
	d.write("rat/log1.tsv", header)
	d.write("rat/log2.tsv", header+"140\t16\tsz\n")
	in := decoded[study.Inspection](d, "inspect", d.path("rat"))
	if s := in.Subjects[0]; s.Seizures != 2 || len(s.Folds) != 2 || s.Folds[0].Positive != 16 {
		t.Errorf("%+v", s)
	}
}
