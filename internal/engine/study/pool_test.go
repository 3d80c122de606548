package study

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/step"
)

var pooledScopes = []string{"scope: generalized", "scope: leave_subject_out", "scope: generalized, pool: summaries"}

func TestATrialOnAChannelThatTheSubjectLacksIsSkipped(t *testing.T) {
	for axes, want := range map[string]string{
		"channels: [E9]":     "ann has no channel E9; choose channels among E1, E2",
		"channels: [E1, E9]": "ann has no channel E9",
		"channels: [E3]":     "ann has no channel E3",
		"channels: [E1, e1]": "names e1 twice",
		"channels: [E1], preprocess: {reference: {to: bipolar}}": "E1 after preprocessing; choose channels among E1-E2",
		"channels: [E2], preprocess: {channels: {keep: [E1]}}":   "no channel E2 after preprocessing",
		"preprocess: {channels: {keep: [E9]}}":                   "there is no channel E9",
		"preprocess: {reference: {to: bipolar, pairs: [E1-E9]}}": `"E1-E9" is not two channels`,
	} {
		for _, scope := range append([]string{"scope: personalized"}, pooledScopes...) {
			s := newStudy(t, spaceOf(axes+", "+scope, "ann: E1 E2", "bob: E1 E2 E3", "cat: E1 E2 E3"))
			_, err := s.Plan(firstTrial(t, s, "ann"))
			if !errors.Is(err, step.ErrInapplicable) || !strings.Contains(err.Error(), want) {
				t.Errorf("%s, %s: %v; want a skip that says %q", axes, scope, err, want)
			}
		}
	}
}

func TestOnlySubjectsWithEveryChosenChannelArePooled(t *testing.T) {
	for axes, channels := range map[string]int{
		"channels: [ch1, ch3]":                                     2,
		"channels: [ch1, ch3], preprocess: reference":              2,
		"preprocess: {channels: {keep: [ch1, ch3]}}":               2,
		"preprocess: {reference: {to: bipolar, pairs: [ch1-ch3]}}": 1,
	} {
		for _, scope := range pooledScopes {
			s := newStudy(t, spaceOf(axes+", "+scope, "ann: ch1 ch2 ch3", "bob: ch1 ch2", "cat: CH3 CH1 CH4"))
			plan := firstPlan(t, s, "cat")
			if got := pooledSubjects(s, plan); got != "ann cat" || plan.Channels != channels {
				t.Errorf("%s, %s: %s are pooled on %d channels", axes, scope, got, plan.Channels)
			}
			if warnings := strings.Join(plan.Warnings, "\n"); !strings.Contains(warnings, "leave out bob") {
				t.Errorf("%s, %s: the warnings %q do not name bob", axes, scope, warnings)
			}

			s = newStudy(t, spaceOf(axes+", "+scope, "ann: ch1 ch2 ch3", "bob: ch1 ch2"))
			_, err := s.Plan(firstTrial(t, s, "ann"))
			if !errors.Is(err, step.ErrInapplicable) || !strings.Contains(err.Error(), "no subject but ann has") {
				t.Errorf("%s, %s, with nobody to pool with: %v", axes, scope, err)
			}
		}
	}
}

func TestPooledSubjectsShareTheirChannelsAndFits(t *testing.T) {
	subjects := []string{"ann: Fp1 T3 O1", "bob: T7 FP1 O2", "odd: LH1 LH2"}
	s := newStudy(t, spaceOf("scope: generalized", subjects...))
	plan := firstPlan(t, s, "bob")
	if got := fmt.Sprint(pooledSubjects(s, plan), plan.Validation.Pipeline.View.Channels); got != "ann bob[Fp1 T3]" {
		t.Errorf("the pool and its channels are %s", got)
	}
	if len(plan.Warnings) != 1 || !strings.Contains(plan.Warnings[0], "bob is not pooled with odd") {
		t.Errorf("the warnings are %q", plan.Warnings)
	}
	if firstFit(t, s, "ann") != firstFit(t, s, "bob") {
		t.Error("ann and bob ask for different fits of the same rows")
	}
	s = newStudy(t, spaceOf("scope: generalized, pool: summaries", subjects...))
	if plan := firstPlan(t, s, "odd"); pooledSubjects(s, plan) != "ann bob odd" || plan.Warnings != nil {
		t.Errorf("summaries pool %s, with the warnings %q", pooledSubjects(s, plan), plan.Warnings)
	}
}

func TestABadChannelLateInALargeSpaceSkipsOnlyItsOwnTrials(t *testing.T) {
	const source = `
space:
  features: line_length
  channels: [[E1], [E9]]
  classifier: {logistic: {c: {min: 1, max: 100, step: 1}}}
  scope: generalized`
	s := newStudy(t, revisionOf(source, clipsOf("ann: E1 E2", "bob: E1 E2")))
	if err := s.Applicable(t.Context()); err != nil {
		t.Fatal(err)
	}
	p, err := s.Preview(t.Context(), nothingStored)
	if err != nil || *p.Fits != 100*3 || len(p.Skipped) != 2 {
		t.Fatalf("%+v, %v", p, err)
	}
	for _, skipped := range p.Skipped {
		if skipped.Trials != 100 || !strings.Contains(skipped.Cause, "no channel E9") {
			t.Errorf("%+v", skipped)
		}
	}
}

func TestEverySamplerRefusesASpaceOfWhichNothingApplies(t *testing.T) {
	for _, strategy := range []string{"grid", "grid, prune: halving", "random, trials: 5", "tpe, trials: 5", "greedy"} {
		r := spaceOf("channels: [E9], scope: [personalized, generalized]", "ann: E1 E2", "bob: E1 E2")
		r.Source = append(r.Source, "\nsearch: {sampler: "+strategy+"}"...)
		err := newStudy(t, r).Applicable(t.Context())
		if err == nil || !strings.Contains(err.Error(), "s.yaml:1") || !strings.Contains(err.Error(), "no channel E9") {
			t.Errorf("%s: %v", strategy, err)
		}
	}
}

func nothingStored(keys.Key) (bool, error) { return false, nil }
