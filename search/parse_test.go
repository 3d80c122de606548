package search

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/szsweep/szsweep/examples"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/step"
)

const everything = `name: dog1
data: clips/
subjects: [Dog_1]
targets: [seizure, early]
seed: 1
space:
  preprocess: [none, stack: [decimate: {to: 400}, notch: {hz: 60}]]
  window: [1s, 2s, stack: [1s, 2s, 5s]]
  step: 1s
  features:
    - var: {lag: [1, 2, 3, 4, 7]}
    - se
    - stack: [var: {lag: 2}, plv, se]
    - subsets: {of: [se, plv, hills], max: 2}
  select: [none, s_uni, s_mixed, s_each, pca: {components: 100}]
  balance: [none, undersample: {ratio: 4}]
  classifier:
    - random_forest: {trees: [100, 300]}
    - extra_trees: {trees: 200}
    - svm_rbf: {c: {min: 0.01, max: 100, log: true}}
  threshold: [0.3, 0.5, midpoint]
  scope: [personalized, generalized, leave_subject_out]
validation: {folds: 5}
search: {sampler: tpe, trials: 200}
rank_by: auc
`

var plugins = []step.Def{{Name: "cnn", Params: []step.Param{
	{Name: "prior", Type: step.Float, Default: "training", Max: 1, Words: []string{"training", "none"}},
}}, {Name: "toy", Params: []step.Param{
	{Name: "a", Type: step.Float, Default: 0}, {Name: "b", Type: step.Float, Default: 0}, {Name: "c", Type: step.Float, Default: 0},
	{Name: "trees", Type: step.Int, Default: 1}, {Name: "edges", Type: step.Floats, Default: []float64{1, 2}},
}}}

func parse(t testing.TB, src string) *Sweep {
	t.Helper()
	s, err := Parse("sweep.yaml", []byte(src), Options{DataGiven: true, Plugins: plugins})
	if err != nil {
		t.Fatalf("%v, in\n%s", err, src)
	}
	return s
}

// proposals runs a search that needs no results.
func proposals(s *Sweep) []Proposal {
	var all []Proposal
	search := s.Start(Subject{Folds: 5})
	for batch := search.Ask(); batch != nil; batch = search.Ask() {
		all = append(all, batch...)
	}
	return all
}

func trials(s *Sweep) []Trial {
	var all []Trial
	for _, p := range proposals(s) {
		all = append(all, p.Trials...)
	}
	return all
}

func labels(s *Sweep, axis string) string {
	return strings.Join(slices.Compact(mapped(trials(s), func(t Trial) string { return s.Params(t)[axis] })), " ")
}

func TestEveryKindOfAxis(t *testing.T) {
	s := parse(t, everything)
	// se is written twice, so there are 12 options of features.
	const upToClassifier = 2 * 3 * 12 * 5 * 2 * 3
	if n, fits, finite := s.Count(); n.Int64() != upToClassifier*4*3 || fits.Int64() != upToClassifier*3 || finite {
		t.Errorf("Count = %v, %v, %v", n, fits, finite)
	}
	if s.Name != "dog1" || s.Data != "clips/" || s.Search.Trials != 200 || s.Labels.Early != 15 || s.Where("data") != "sweep.yaml:2" ||
		!slices.Equal(s.Scopes(), []string{"personalized", "generalized", "leave_subject_out"}) {
		t.Errorf("got %+v", s)
	}
}

func TestAxes(t *testing.T) {
	for _, c := range []struct{ axis, yaml, want string }{
		{"features", "[se, [plv, [se]], SE, se: {}, se: {bands: 40}]", "se plv"},
		{"features", "{stack: [var: {lag: [1, 2]}, [none, plv]]}", "var(lag=1) var(lag=1)+plv var(lag=2) var(lag=2)+plv"},
		{"features", "{subsets: {of: [se, plv, hills], min: 2}}", "se+plv se+plv+hills se+hills plv+hills"},
		{"features", "[stack: [plv, se], subsets: {of: [se, plv]}]", "plv plv+se se"},
		{"features", "{stack: [var: {lag: [1, 2]}, var: {lag: [1, 2]}]}", "var(lag=1) var(lag=1)+var(lag=2) var(lag=2)"},
		{"features", "{var: {lag: {min: 1, max: 6, step: 2}}}", "var(lag=1) var(lag=3) var(lag=5)"},
		{"window", "[1, 1s, 1000ms, 2 min, stack: [5s, 1s], stack: [1, 5]]", "1s 120s 1s+5s"},
		{"window", "{min: 1s, max: 1.3s, step: 100ms}", "1s 1.1s 1.2s 1.3s"},
		{"preprocess", "[none, stack: [notch: {hz: 50}, decimate: {to: 99}], stack: [decimate: {to: 99}, notch: {hz: 50}]]",
			"none notch(hz=50)+decimate(to=99) decimate(to=99)+notch(hz=50)"},
		{"preprocess", "{channels: {keep: [01, no]}}", "channels(keep=[01,no])"},
		{"preprocess", "{channels: {keep: [[a, b], [c]]}}", "channels(keep=[a,b]) channels(keep=[c])"},
		{"channels", "[[a, b], [c]]", "a+b c"},
		{"classifier", "[random_forest, Random_Forest: {Trees: [100, 30]}]", "random_forest(trees=100) random_forest(trees=30)"},
		{"classifier", "[toy: &usual {a: 1, b: 2}, toy: {<<: *usual, b: 1e3}]", "toy(a=1,b=2) toy(a=1,b=1000)"},
		{"threshold", "[0.5, fixed: {value: [0.5, .7]}, midpoint]", "0.5 0.7 midpoint"},
		{"alarm", "[none, {k: 2, n: 3}, alarm: {k: 2, n: 3}, smooth: 2, smooth: {windows: 2}]", "none alarm(k=2,n=3) alarm(smooth=2) smooth(windows=2)"},
	} {
		src := fmt.Sprintf("space:\n  %s: %s\n", c.axis, c.yaml)
		if c.axis != "features" {
			src += "  features: se\n"
		}
		if got := labels(parse(t, src), c.axis); got != c.want {
			t.Errorf("%s: got %s, want %s", c.yaml, got, c.want)
		}
	}
}

var mistakes = []struct{ src, want string }{
	{"", "sweep.yaml:1: the key `data` is missing"},
	{"data: x\nspace:\n  classifier:\n    random_forest: {tress: 3}", `sweep.yaml:4: random_forest has no parameter "tress"; did you mean "trees"?`},
	{"data: x\nspcae: {}", `:2: a sweep file has no key "spcae"; did you mean "space"?`},
	{"data: x\nfeatures: se", ":2: \"features\" belongs under `space:`"},
	{"data: x\nDATA: y", `:2: "DATA" is given twice`},
	{"data: [x, y]", ":1: data takes one value, not a list"},
	{"data: x\n---\ndata: y", ":3: a second document"},
	{"- se", ":1: a sweep file holds keys"},
	{"data: x\nspace:\n\tfeatures: se", ":3: this is not valid YAML"},
	{"```yaml\ndata: x\n```", "remove the lines that start with"},
	{"space: {window: [&r {min: 1, max: 9999, step: 1}" + strings.Repeat(", *r", 10) + "]}", "100000 values in all"},
	{`data: "C:\Users\me"`, "single quotes"},
	{"name: ../up", ":1: name must be"},
	{"seed: -1", ":1: seed must be a whole number"},
	{"targets: [siezure]", `did you mean "seizure"?`},
	{"subjects: []", "subjects is an empty list"},
	{"validation: {folds: 1}", "validation: folds must be from 2"},
	{"validation: 5", "validation takes keys with values"},
	{"search: {over: channels}", "over is for the greedy sampler"},
	{"rank_by: acu", `did you mean "auc"?`},
	{"constraints: {auc: {min: 1, max: 0}}", "min is above max"},
	{"constraints: {auc: 1}", "as in {min: ...}"},
	{"space: {features: []}", "features has an empty list"},
	{"space: {features: }", "features has an empty value"},
	{"space: {features: [se, none]}", "features cannot be none"},
	{"space: {features: var}", `var needs the parameter "lag"`},
	{"space: {features: {var: 2}}", "var takes parameters with values, as in {lag: ...}"},
	{"space: {features: [var:{lag: 2}]}", "sweep.yaml:1: "},
	{"space: {features: var(lag=2)}", "write parameters as in"},
	{"space: {features: se+plv}", "as in stack: [se, plv]"},
	{"space: {features: pca}", `"pca" belongs under select, not features`},
	{"space:\n  features:\n  - var:\n    lag: 2", `:4: "var" and "lag" are in one entry`},
	{"space: {features: {subsets: {of: [se], min: 2}}}", "no subset has more than 1"},
	{"space: {features: {stack: se}}", "stack takes a list"},
	{"space: {classifier: {stack: [svm_rbf]}}", "so it has no stack"},
	{"space: {classifier: cnn}", "not installed; install it so"},
	{"space: {classifier: {random_forest: {trees: 2.7}}}", "trees must be a whole number, not 2.7"},
	{"space: {classifier: {random_forest: {trees: '3'}}}", "without quotes"},
	{"space: {classifier: {svm_rbf: {c: .nan}}}", "c must be a number"},
	{"space: {classifier: {svm_rbf: {c: {min: 1, max: 2}}}}", "only the samplers random and tpe take"},
	{"space: {classifier: {svm_rbf: {c: {min: 2, max: 1}}}}", "min above max"},
	{"space: {classifier: {svm_rbf: {c: {min: 2}}}}", "needs both min and max"},
	{"space: {threshold: {min: 0, max: 1, log: true}}", "min must be above 0"},
	{"space: {threshold: {min: 0, max: 1, step: 1e-9}}", "more than 10000 values"},
	{"space:\n  threshold: 0,5", "decimals with a point"},
	{"space: {window: 0s}", "window must be from"},
	{"space: {window: soon}", "a duration such as"},
	{"space: {threshold: {min: 0, max: 1, step: 0.0002}}\nsearch: {sampler: tpe}", "5001 trials of one fit"},
	{"space: {features: &a [*a]}", "an alias holds itself"},
	{"space: {features: " + strings.Repeat("[", 40) + strings.Repeat("]", 40) + "}", "more than 32 deep"},
	{"a: &a [1,1,1,1,1,1,1,1,1,1]\nb: &b [*a,*a,*a,*a,*a,*a,*a,*a,*a,*a]\nc: &c [*b,*b,*b,*b,*b,*b,*b,*b,*b,*b]\n" +
		"d: &d [*c,*c,*c,*c,*c,*c,*c,*c,*c,*c]\ne: &e [*d,*d,*d,*d,*d,*d,*d,*d,*d,*d]", "more than 100000 values"},
}

func TestMistakes(t *testing.T) {
	o := Options{MissingPlugin: func(name string) string { return map[string]string{"cnn": "install it so"}[name] }}
	for _, c := range append(mistakes, struct{ src, want string }{strings.Repeat("#", 1<<20+1), "at most 1 MiB"}) {
		_, err := Parse("sweep.yaml", []byte(c.src), o)
		if !fault.IsInput(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.80q: got %v, want %s", c.src, err, c.want)
		}
	}
}

func TestSavedInOtherWays(t *testing.T) {
	src := "data: données/\nspace:\n  features: [se, plv]\n  window: 2s\n"
	wide := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(src)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	want := trials(parse(t, src))
	for _, saved := range []string{"\ufeff" + src, string(wide), strings.ReplaceAll(src, "é", "\xe9"), strings.ReplaceAll(src, "\n", "\r\n\r\n"),
		"---\n" + src + "---\n", strings.ReplaceAll(src, " ", "\u00a0"), "Data: données/\nSPACE: {Features: [SE, Plv], Window: 2S}"} {
		if s := parse(t, saved); s.Data != "données/" || !reflect.DeepEqual(trials(s), want) {
			t.Errorf("%q gives %q and %v", saved, s.Data, trials(s))
		}
	}
}

func TestPresets(t *testing.T) {
	want := map[string]int64{"course": 6, "course-cnn": 4, "fitzgerald": 24, "hills": 1, "kim-rosen": 264, "muddireddy": 27, "saulnier-pineau": 6}
	got := map[string]int64{}
	for _, name := range examples.Names() {
		src, _ := examples.Preset(name)
		n, _, _ := parse(t, string(src)).Count()
		got[name] = n.Int64()
	}
	if !maps.Equal(got, want) {
		t.Errorf("trials = %v, want %v", got, want)
	}
}

func TestStarterParsesWithItsCommentedKeysOn(t *testing.T) {
	starter := string(examples.Starter())
	plain, _, _ := parse(t, starter).Count()
	for _, key := range slices.Concat(topKeyNames(), newAxes(nil).names()) {
		starter = strings.ReplaceAll(starter, "# "+key+": ", key+": ")
	}
	full, _, _ := parse(t, strings.ReplaceAll(starter, "# - ", "- ")).Count()
	if plain.Int64() != 15 || full.Int64() < 10000 {
		t.Errorf("%v trials as printed, and %v with all keys", plain, full)
	}
}

func TestFlags(t *testing.T) {
	for _, src := range []string{"[var: {lag: [1, 2]}, se]", "var: {lag: [1, 2]}, se, se", "stack: [var: {lag: 1}, var: {lag: 2}, se]"} {
		steps, err := ParseFeatures(src)
		if got := parse(t, "").label(axisFeatures, steps...); err != nil || got != "var(lag=1)+var(lag=2)+se" {
			t.Errorf("%s: got %s, %v", src, got, err)
		}
	}
	if steps, err := ParsePreprocess("none"); err != nil || steps != nil {
		t.Errorf("none: got %v, %v", steps, err)
	}
	if _, err := ParseFeatures("se,plvv"); !fault.IsInput(err) || !strings.Contains(err.Error(), `--features: features has no step "plvv"`) {
		t.Errorf("got %v", err)
	}
}

// rerun checks that a trial's own sweep file holds that trial and the sweep's settings.
func rerun(t *testing.T, s *Sweep, trial Trial) {
	t.Helper()
	again := parse(t, s.TrialYAML(trial))
	if got := trials(again); len(got) != 1 || again.ID(got[0]) != s.ID(trial) {
		t.Fatalf("%s holds %+v, want %+v", s.TrialYAML(trial), got, trial)
	}
	settings := func(s *Sweep) []any {
		return []any{s.Data, s.Subjects, s.Targets, s.Seed, s.Holdout, s.Read, s.Labels, s.Validation.Scheme, s.Validation.Folds, s.RankBy, s.Constraints}
	}
	if !reflect.DeepEqual(settings(again), settings(s)) {
		t.Fatalf("%s has %v, want %v", s.TrialYAML(trial), settings(again), settings(s))
	}
}

const unusual = `data: 'C:\my data: #1'
subjects: [007, "null", "a, b"]
seed: 18446744073709551615
holdout: key.csv
read: {rate: 173.61, sets: [E, B], unit: mV}
labels: {early: 16s, rule: any}
validation: {scheme: forward, folds: 3}
constraints: {f1: {min: 0.5, max: 1}}
space:
  window: {min: 0.1, max: 2}
  channels: [Fp1, "T3 #2"]
  classifier: {toy: {a: {min: -1, max: 1}, edges: [[], [1e-9]]}}
  threshold: {min: 0, max: 1}
  alarm: [none, refractory]
  combine: max
search: {sampler: random}
`

func TestTrialYAMLRerunsTheTrial(t *testing.T) {
	for _, src := range []string{everything, unusual} {
		s := parse(t, src)
		for i, p := range s.Start(Subject{}).Ask() {
			rerun(t, s, p.Trials[i%len(p.Trials)])
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(everything))
	f.Add([]byte(unusual))
	for _, c := range mistakes {
		f.Add([]byte(c.src))
	}
	for _, name := range examples.Names() {
		src, _ := examples.Preset(name)
		f.Add(src)
	}
	f.Fuzz(func(t *testing.T, src []byte) {
		if _, err := ParseFeatures(string(src)); err != nil && !fault.IsInput(err) {
			t.Fatalf("not an input error: %v", err)
		}
		s, err := Parse("sweep.yaml", src, Options{DataGiven: true, Plugins: plugins})
		if err != nil {
			if !fault.IsInput(err) || !strings.HasPrefix(err.Error(), "sweep.yaml") {
				t.Fatalf("not an input error that names the file: %v", err)
			}
			return
		}
		s.Search.Generation = 1
		rerun(t, s, s.Start(Subject{Folds: 5}).Ask()[0].Trials[0])
	})
}
