package search

import (
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/classifiers/balance"
	"github.com/szsweep/szsweep/features"
)

func clipsOf(channels int, rate, seconds float64) Profile {
	return Profile{Defaults: Defaults{Channels: channels, Rate: rate, Clip: seconds}, LowestRate: rate, Clips: true,
		SharedChannels: channels, Length: 600}
}

// membersIn returns the trial of each member of a scope, and fails unless each member names exactly one.
func membersIn(t *testing.T, s *Sweep, trials []Trial, scope string) (members []Trial) {
	t.Helper()
	for i, words := range s.Ensemble.Members {
		named := slices.DeleteFunc(slices.Clone(trials), func(trial Trial) bool { return trial.Scope != scope || !trial.Has(words) })
		if len(named) != 1 {
			t.Fatalf("%q names %d trials of\n%s", words, len(named), s.Automatic)
		}
		if s.Ensemble.Prior(i, scope) > 0 {
			members = append(members, named[0])
		}
	}
	return members
}

func TestTheAutomaticSpaceSuitsAnyClips(t *testing.T) {
	for _, channels := range []int{1, 2, 16, 40, 72, 200} {
		names := make([]string, channels)
		for i := range names {
			names[i] = strconv.Itoa(i)
		}
		for _, rate := range []float64{64, 100, 173.61, 200.5, 399.61, 5000} {
			for _, seconds := range []float64{0.25, 1, 600} {
				p := clipsOf(channels, rate, seconds)
				p.Forecasting, p.Early = seconds == 600, seconds == 1
				s, trials := parseAutomatic(t, "", p)
				members := membersIn(t, s, trials, personalized)
				if len(members) < 3 || len(members) != len(trials) {
					t.Fatalf("%+v: %d members of %d trials", p, len(members), len(trials))
				}
				for _, m := range members {
					layout := features.Layout{Channels: names, Rate: rate}
					if len(m.Preprocess) > 0 {
						layout.Rate = rate / 12
					}
					layout.Samples = int(m.Windows[0]*layout.Rate + 0.5)
					width := 0
					for _, family := range m.Features {
						columns, warnings, err := features.Columns(family, layout)
						if width += len(columns); err != nil || len(warnings) > 0 {
							t.Errorf("%+v: %s: %v, %v", p, family.Name, warnings, err)
						}
					}
					if width > 10_000 {
						t.Errorf("%+v: %s has %d columns", p, s.Params(m)["features"], width)
					}
				}
			}
		}
	}
}

func TestPooledModelsOfClipsNeedNoSharedMontage(t *testing.T) {
	const scope = "leave_subject_out"
	for shared, wantNamed := range map[int]bool{20: true, 3: false} {
		p := clipsOf(23, 256, 1)
		p.Pooled, p.SharedChannels = true, shared
		s, trials := parseAutomatic(t, "", p, personalized, scope)
		members := membersIn(t, s, trials, scope)
		named := slices.ContainsFunc(members, func(m Trial) bool { return m.Pool != PoolQuantiles })
		if len(members) < 2 || named != wantNamed {
			t.Errorf("with %d shared channels the members are %+v", shared, members)
		}
		// Further scopes do not change a subject's own model.
		alone, own := parseAutomatic(t, "", clipsOf(23, 256, 1))
		if !reflect.DeepEqual(membersIn(t, s, trials, personalized), membersIn(t, alone, own, personalized)) {
			t.Errorf("the personalized members differ in\n%s", s.Automatic)
		}
		p.OnlyPooled = true
		if s, trials = parseAutomatic(t, "", p, scope); len(trials) != len(members) {
			t.Errorf("a pipeline is run that no model uses:\n%s", s.Automatic)
		}
	}
}

func TestManyClipsAreSampled(t *testing.T) {
	table := clipsOf(178, 1, 0)
	table.Table = true
	for _, p := range []Profile{clipsOf(16, 400, 1), table} {
		for length, want := range map[float64]string{2000: "", 1e6: balance.SampleName} {
			p.Length = length
			s, trials := parseAutomatic(t, "", p)
			for _, m := range membersIn(t, s, trials, personalized) {
				if m.Balance.Name != want {
					t.Errorf("%g rows: %v", length, s.Params(m))
				}
			}
		}
	}
}

func TestAFileKeepsItsOwnEnsemble(t *testing.T) {
	p := clipsOf(16, 400, 1)
	if s, _ := parseAutomatic(t, "space: {features: se}", p); s.Automatic != "" || len(s.Ensemble.Members) > 0 {
		t.Errorf("a written space has the ensemble %+v", s.Ensemble)
	}
	if s, _ := parseAutomatic(t, "ensemble: {adapt: 0}", p); s.Ensemble.Adapt != 0 || len(s.Ensemble.Weights) != 4 {
		t.Errorf("one key gives the ensemble %+v", s.Ensemble)
	}
	if s, _ := parseAutomatic(t, "ensemble: {members: [hills, VAR]}", p); s.Ensemble.Prior(0, personalized) != 1 {
		t.Errorf("other members have the automatic weights: %+v", s.Ensemble)
	}
	automatic, trials := parseAutomatic(t, "", p)
	copied, again := parseAutomatic(t, automatic.Automatic, p)
	if !reflect.DeepEqual(automatic.Ensemble, copied.Ensemble) || !reflect.DeepEqual(trials, again) {
		t.Errorf("the automatic text means something else in a file:\n%s", automatic.Automatic)
	}
}

func TestMistakesInAnEnsemble(t *testing.T) {
	for src, want := range map[string]string{
		"{weights: [1]}":                      "names no member",
		"{members: [se], weights: [1, 2]}":    "weights has 2 numbers for 1 members",
		"{members: [se, plv], pooled: [0,0]}": "pooled is 0 for every member",
		"{members: [se random_forrest]}":      `did you mean "random_forest"`,
		"{members: [se], weights: [-1]}":      "weights",
	} {
		o := Options{DataGiven: true, Defaults: Defaults{Channels: 4}}
		_, err := Parse("s.yaml", []byte("space: {features: [se, plv]}\nensemble: "+src), o)
		if err == nil || !strings.HasPrefix(err.Error(), "s.yaml:2:") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: the error is %v, want %q", src, err, want)
		}
	}
}
