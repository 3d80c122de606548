package search

import (
	"slices"
	"testing"

	"github.com/szsweep/szsweep/classifiers/balance"
)

var aDay = Profile{Defaults: Defaults{Channels: 23, Rate: 256}, LowestRate: 256, Continuous: true, Length: 86400, Seizure: 40}

func parseAutomatic(t *testing.T, src string, p Profile, scopes ...string) (*Sweep, []Trial) {
	t.Helper()
	s, err := Parse("test", []byte(src), Options{DataGiven: true, Defaults: p.Defaults, Automatic: Automatic(p), Scopes: scopes})
	if err != nil {
		t.Fatal(err)
	}
	var trials []Trial
	for _, proposal := range proposals(s) {
		trials = append(trials, proposal.Trials...)
	}
	return s, trials
}

func TestTheAutomaticSpaceForADaySearchesWholeDetectors(t *testing.T) {
	s, trials := parseAutomatic(t, "", aDay)
	pairings, labels := map[string]bool{}, map[string]map[string]bool{"classifier": {}, "threshold": {}, "alarm": {}}
	for _, trial := range trials {
		params := s.Params(trial)
		pairings[params["features"]+trial.Classifier.Name] = true
		for axis, seen := range labels {
			seen[params[axis]] = true
		}
		if trial.Balance.Name != balance.SampleName {
			t.Fatalf("%v fits on every window", params)
		}
	}
	if len(pairings) < 6 || len(labels["classifier"]) < 2 || len(labels["threshold"]) < 3 || len(labels["alarm"]) < 3 {
		t.Errorf("the pairings are %v, and the values %v", pairings, labels)
	}
	if s.RankBy != "seizure_f1" || !s.Spans.Auto {
		t.Errorf("it ranks by %s, with the spans %+v", s.RankBy, s.Spans)
	}
}

func TestWhatAFileWritesIsKept(t *testing.T) {
	for _, src := range []string{"space: {}", "space: {scope: personalized}", "search: {sampler: greedy}"} {
		s, trials := parseAutomatic(t, src, aDay)
		if s.Automatic != "" || s.RankBy != "auc" || trials[0].Balance.Name != "" || trials[0].Windows[0] != 1 {
			t.Errorf("%s: ranks by %s, and begins with %+v", src, s.RankBy, trials[0])
		}
	}
	s, _ := parseAutomatic(t, "rank_by: event_f1\nspans: {before: 5s}", aDay)
	if s.Automatic == "" || s.RankBy != "event_f1" || s.Spans.Auto || *s.Spans.Before != 5 {
		t.Errorf("it ranks by %s, with the spans %+v", s.RankBy, s.Spans)
	}
}

func TestScopesReplaceThoseOfAnySpace(t *testing.T) {
	scopes := []string{"leave_subject_out", "personalized"}
	for _, src := range []string{"", "space: {scope: generalized}", "space: [features: se, features: plv]"} {
		if s, _ := parseAutomatic(t, src, aDay, scopes...); !slices.Equal(s.Scopes(), scopes) {
			t.Errorf("%q has the scopes %v", src, s.Scopes())
		}
	}
}

func TestTheAutomaticSpaceSuitsAnyContinuousData(t *testing.T) {
	for _, rate := range []float64{2, 32, 100, 139.5, 5000} {
		for _, seizure := range []float64{0.3, 3, 11, 500} {
			signal, table := aDay, aDay
			signal.Rate, signal.LowestRate, signal.Seizure = rate, rate, seizure
			table.Table, table.Interval, table.Seizure = true, 60/rate, seizure
			for _, p := range []Profile{signal, table} {
				s, trials := parseAutomatic(t, "", p)
				if len(s.Warnings) > 0 || len(trials) == 0 {
					t.Errorf("%+v: %d trials, and the warnings %v", p, len(trials), s.Warnings)
				}
				for _, trial := range trials {
					if smoothed := trial.Step * trial.Alarm.Float("smooth"); smoothed > max(seizure/2, 2*trial.Step) {
						t.Fatalf("%+v: an alarm smooths over %g s", p, smoothed)
					}
				}
			}
		}
	}
}

func TestAListOfSpacesIsTheirUnion(t *testing.T) {
	s := parse(t, "space:\n- {features: [se, plv], context: [1, 3]}\n- {features: se, context: [3, 4]}")
	var got []string
	for _, p := range proposals(s) {
		params := s.Params(p.Trials[0])
		got = append(got, params["features"]+params["context"])
	}
	if slices.Sort(got); !slices.Equal(got, []string{"plv", "plv3", "se", "se3", "se4"}) {
		t.Errorf("the pipelines are %v", got)
	}
}
