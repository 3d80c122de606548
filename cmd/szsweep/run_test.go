package main

import (
	"bytes"
	"context"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/szsweep/szsweep/internal/engine/archive/gc"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/infra/api"
)

const small = `
data: clips
space:
  features: [se, line_length]
  classifier: {random_forest: {trees: 10}}
`

func TestNothingIsComputedTwice(t *testing.T) {
	d := newDesk(t)
	d.clips()
	first := d.sweep(small)
	if fits := first.Kinds["fit"]; fits.Run != 2*2*2*3 || first.Tasks.Reused != 0 || len(first.Leaderboard) != 3*2*2 {
		t.Fatalf("two subjects, targets and families on three folds gave %+v and %d rows", first.Kinds, len(first.Leaderboard))
	}
	if again := d.sweep(small); again.Tasks.Run != 0 || again.Tasks.Reused == 0 {
		t.Errorf("a second run: %+v", again.Tasks)
	}
	stacked := d.sweep(strings.Replace(small, "line_length]", "line_length, stack: [se, line_length]]", 1))
	if stacked.Kinds["extract"].Run != 0 || stacked.Kinds["fit"].Run != 2*2*3 {
		t.Errorf("a stack of stored families: %+v", stacked.Kinds)
	}
	if more := d.sweep(small + "  threshold: [0.3, 0.5]\n"); more.Kinds["fit"].Run != 0 || more.Kinds["score"].Run == 0 {
		t.Errorf("a new threshold: %+v", more.Kinds)
	}
	d.must(os.Rename(d.path("clips"), d.path("moved")))
	if moved := d.sweep(small, "--data", d.path("moved")); moved.Tasks.Run != 0 {
		t.Errorf("moved data: %+v", moved.Tasks)
	}
}

func TestFamiliesShareOneReadingOfTheSamples(t *testing.T) {
	d := newDesk(t)
	d.clips()
	want := d.sweep(strings.Replace(small, "[se, line_length]", "se", 1)).Kinds["extract"].Run
	several := strings.Replace(small, "line_length]", "line_length, variance, mean, hjorth]", 1)
	for _, slots := range []string{"1", "2", "4", "8"} {
		if got := d.sweep(several, "--slots", slots, "--home", d.path(slots)).Kinds["extract"].Run; got != want {
			t.Errorf("with %s slots five families took %d extract tasks, and one takes %d", slots, got, want)
		}
	}
}

func TestANewClipCostsOnlyItsOwnChunk(t *testing.T) {
	d := newDesk(t)
	d.ok("simulate", d.path("clips"), "--kind", "clips", "--subjects", "1", "--background", "600", "--channel-count", "2", "--rate", "100", "--test-clips", "-1")
	const source = "data: clips\ntargets: [seizure]\nspace: {features: line_length, classifier: {random_forest: {trees: 1}}}"
	last := d.path("clips/sim_dog_a/sim_dog_a_interictal_segment_600.mat")
	d.must(os.Rename(last, d.path("later.mat")))
	before := d.sweep(source).Kinds["extract"]
	d.must(os.Rename(d.path("later.mat"), last))
	if after := d.sweep(source).Kinds["extract"]; before.Run < 4 || after.Run > 2 || after.Reused < before.Run-1 {
		t.Errorf("extract tasks were %+v, then with one more clip %+v", before, after)
	}
}

func TestTreeCountsAndThresholdsShareOneFit(t *testing.T) {
	d := newDesk(t)
	d.clips()
	const head = "data: clips\nsubjects: [sim_dog_a]\ntargets: [seizure]\nspace:\n  features: se\n"
	together := d.sweep(head + "  classifier: {random_forest: {trees: [30, 100, 300]}}\n  threshold: {min: 0.025, max: 0.975, step: 0.05}")
	if together.Kinds["fit"].Run != 3 || len(together.Leaderboard) != 60 {
		t.Fatalf("%+v for %d trials; want one fit for each of three folds, for 60", together.Kinds, len(together.Leaderboard))
	}
	for _, trees := range []string{"30", "100"} {
		alone := d.sweep(head+"  classifier: {random_forest: {trees: "+trees+"}}\n  threshold: 0.425", "--home", d.path(trees)).Leaderboard[0]
		shared := together.row(d, "sim_dog_a", "seizure", "classifier random_forest(trees="+trees+")", "threshold 0.425")
		if alone.Trial != shared.Trial || !maps.Equal(alone.Metrics, shared.Metrics) {
			t.Errorf("%s trees alone gave %v, and within 300 %v", trees, alone.Metrics, shared.Metrics)
		}
	}
	if table := d.ok("leaderboard", "s", "--top", "50"); strings.Count(table, "trees=") != 3 {
		t.Errorf("the table does not fold thresholds away:\n%s", table)
	}
}

func TestEverySearchExportsTheSameBytes(t *testing.T) {
	const space = `
data: clips
subjects: [sim_dog_b]
targets: [seizure]
space:
  features: [se, line_length, plv, hjorth]
  classifier: {random_forest: {trees: 27, leaf: [1, 2, 4], depth: [2, 8]}}
`
	for name, search := range map[string]string{
		"grid":     "",
		"random":   "search: {sampler: random, trials: 10}",
		"tpe":      "search: {sampler: tpe, trials: 18}",
		"halving":  "search: {sampler: tpe, trials: 18, prune: halving}",
		"patience": "search: {sampler: tpe, generation: 4, patience: 6}",
		"greedy":   "search: {sampler: greedy, over: [families, channels], max: 2}",
	} {
		t.Run(name, func(t *testing.T) {
			d := newDesk(t)
			d.clips()
			file := d.write("s.yaml", space+search)
			export := func(home string) string {
				return d.ok("leaderboard", "s", "--format", "json", "--home", d.path(home)) + d.ok("leaderboard", "s", "--format", "csv", "--home", d.path(home))
			}
			d.ok("run", file, "--slots", "1", "--home", d.path("one"))
			d.interrupt(file)
			d.ok("run", file, "--slots", "4")
			if one, four := export("one"), export("home"); one != four {
				t.Errorf("one slot:\n%s\nfour slots, interrupted and resumed:\n%s", one, four)
			}
			if name == "patience" {
				d.contains(d.ok("leaderboard", "s"), "did not beat the best")
			}
			pruned := false
			for _, r := range decoded[[]api.Row](d, "leaderboard", "s") {
				if pruned && r.Status == api.Complete {
					t.Errorf("the complete trial %s is below a pruned one", r.Trial)
				}
				pruned = pruned || r.Status == api.Pruned
			}
			if pruned != (name == "halving") {
				t.Errorf("some trial was pruned: %t", pruned)
			}
		})
	}
}

// cancelling ends a context when a log line reports a stored fit.
type cancelling struct {
	cancel context.CancelFunc
}

func (c cancelling) Write(line []byte) (int, error) {
	if bytes.Contains(line, []byte("key=scores/")) {
		c.cancel()
	}
	return len(line), nil
}

// interrupt runs a sweep, and stops it as Ctrl-C does once its first fit is stored.
func (d *desk) interrupt(file string) {
	d.Helper()
	ctx, cancel := context.WithCancel(d.Context())
	defer cancel()
	args := []string{"run", file, "--home", d.path("home"), "--slots", "1", "--log-level", "info"}
	if status := execute(ctx, args, nil, &bytes.Buffer{}, cancelling{cancel}); status != 1 {
		d.Fatalf("an interrupted run gave exit %d", status)
	}
	// The home was empty, and most of the work was given up.
	if s := decoded[struct{ Sweeps []api.Sweep }](d, "status").Sweeps[0]; s.State != api.Interrupted || s.Tasks.Reused > 0 || s.Progress > 0.5 {
		d.Errorf("after Ctrl-C the sweep is %s at %.2f, with %+v", s.State, s.Progress, s.Tasks)
	}
}

func TestTheStoreIsTheTruth(t *testing.T) {
	d := newDesk(t)
	d.clips()
	d.sweep(small)
	want := d.ok("leaderboard", "s", "--format", "json")

	indexes, err := filepath.Glob(d.path("home/index-*.db"))
	d.must(err)
	d.must(os.WriteFile(indexes[0], bytes.Repeat([]byte("damage"), 1000), 0o644))
	if got := d.ok("leaderboard", "s", "--format", "json"); got != want {
		t.Errorf("from a damaged index:\n%s\nwant:\n%s", got, want)
	}

	for _, kind := range []string{"results", "scores", "blocks", "cohorts"} {
		for _, path := range d.objects(kind) {
			data, err := os.ReadFile(path)
			d.must(err)
			data[len(data)/3] ^= 1
			d.must(os.WriteFile(path, data, 0o644))
		}
	}
	if mended := d.sweep(small); mended.Kinds["extract"].Run == 0 || d.ok("leaderboard", "s", "--format", "json") != want {
		t.Errorf("after every object was damaged: %+v, or another leaderboard", mended.Kinds)
	}
}

func TestGCRemovesOnlyWhatNoSweepNeeds(t *testing.T) {
	d := newDesk(t)
	d.clips()
	d.sweep(strings.Replace(small, "se,", "plv,", 1), "--name", "old")
	d.sweep(small)
	d.sweep(small) // all reused, so it must know what it needs without having made it
	kept := len(d.objects("scores"))
	if c := decoded[gc.Collected](d, "gc", "--keep", "0s"); len(d.objects("scores")) != kept || c.Needed == 0 {
		t.Errorf("with both sweeps there: %+v", c)
	}
	d.ok("delete", "old")
	d.refused(`no sweep is named "old"`, "leaderboard", "old")
	if c := decoded[gc.Collected](d, "gc"); c.Removed != 0 || c.Spared == 0 {
		t.Errorf("recent objects: %+v", c)
	}
	d.ok("gc", "--keep", "0s")
	if left := len(d.objects("scores")); left != kept*2/3 {
		t.Errorf("%d of %d fits are left, want those of two families in three", left, kept)
	}
	if more := d.sweep(strings.Replace(small, "10", "[10, 12]", 1) + "  threshold: 0.4"); more.Kinds["extract"].Run != 0 || len(d.objects("scores")) != 2*kept*2/3 {
		t.Errorf("gc took blocks or fits that the sweep needs: %+v", more.Kinds)
	}
}

func TestADryRunCountsAndStoresNothing(t *testing.T) {
	d := newDesk(t)
	d.clips()
	file := d.write("s.yaml", small+"  window: [1s, 5s]")
	p := decoded[study.Preview](d, "run", file, "--dry-run")
	if _, err := os.Stat(d.path("home")); err == nil || p.Trials.Int64() != 4 || *p.Fits != 24 || *p.Stored != 0 || len(p.Skipped) != 2 {
		t.Errorf("%+v; the home: %v", p, err)
	}
	_, messages, _ := d.try("run", file)
	d.contains(messages, "sim_dog_a: 4 trials skipped: a window of 5s does not fit in recordings of 1s")
	d.contains(d.ok("run", file, "--dry-run"), "24 fits, of which the store has 24")
	vast := "data: clips\nspace:\n  classifier: {random_forest: {depth: {min: 1, max: 1000, step: 1}, leaf: {min: 1, max: 1000, step: 1}}}\n" +
		"  features: {se: {bands: {min: 1, max: 1000, step: 1}}}"
	d.contains(d.ok("run", d.write("vast.yaml", vast), "--dry-run"), "1000000000 trials")
}

func TestTablesFitAndShowOnlyWhatVaries(t *testing.T) {
	d := newDesk(t)
	d.clips()
	table := d.ok("run", d.write("s.yaml", `
data: clips
subjects: [sim_dog_a]
space:
  preprocess: [none, stack: [notch: {hz: 50, width: 4}, lowpass: {hz: 40}]]
  features: [se, stack: [se: {max: 50, bands: 10}, plv, var: {lag: 2}, line_length, hjorth]]
  select: [none, top_k: {k: 5}]
  classifier: [random_forest: {trees: 5, leaf: 3, depth: 4}, extra_trees: {trees: 5}]
`))
	for line := range strings.Lines(table) {
		if utf8.RuneCountInString(line) > 101 {
			t.Errorf("too wide: %s", line)
		}
	}
	if d.contains(table, "select", "3 seizures", "95% interval", "corrected for having been selected"); strings.Contains(table, "window") {
		t.Errorf("a parameter that does not vary is shown:\n%s", table)
	}
	row := decoded[[]api.Row](d, "leaderboard", "s", "--filter", "top_k extra", "--top", "100")[0]
	d.contains(d.ok("show", "s", row.Trial[:6]), "chosen column", "/3")
	alone := d.sweep(d.ok("show", "s", row.Trial, "--format", "yaml"))
	if again := alone.row(d, row.Subject, row.Target); again.Trial != row.Trial || alone.Tasks.Run != 0 {
		t.Errorf("a trial's YAML ran trial %s with %+v, want %s and no work", again.Trial, alone.Tasks, row.Trial)
	}
}

func TestATimeBudgetEndsWithItsReason(t *testing.T) {
	d := newDesk(t)
	d.clips()
	o := d.sweep("data: clips\nsubjects: [sim_dog_a]\ntargets: [seizure]\nsearch: {sampler: random, time: 1s}\n" +
		"space: {features: line_length, classifier: {logistic: {c: {min: 0.01, max: 100, log: true}}}}")
	if d.contains(o.Boards[0].Stop, time.Second.String()); len(o.Leaderboard) == 0 {
		t.Error("no trial was finished")
	}
}
