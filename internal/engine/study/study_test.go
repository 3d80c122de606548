package study

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/search"
	"github.com/szsweep/szsweep/step"
)

func TestARevisionThatNoScanGivesIsRefused(t *testing.T) {
	for want, damage := range map[string]func(r *Revision){
		"ann/a: the recording's":          func(r *Revision) { r.Recordings[0].Rate = math.NaN() },
		"ann/b: the recording's":          func(r *Revision) { r.Recordings[1].Pieces = nil },
		"ann/c: the recording's":          func(r *Revision) { r.Recordings[2].Channels = nil },
		"ann/d: the recording's":          func(r *Revision) { r.Recordings[3].Segments = []recording.Segment{{Samples: 1 << 20}} },
		"both signals and feature tables": func(r *Revision) { r.Recordings[1].Table = true },
		"a subject named all":             func(r *Revision) { r.Recordings[5].Subject = "all" },
		"cannot name a sweep":             func(r *Revision) { r.Name = ".." },
		"no subject can be validated":     func(r *Revision) { r.Recordings = r.Recordings[:2] },
	} {
		r := spaceOf("scope: personalized", "ann: E1")
		damage(r)
		if _, err := New(r); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%v; want a refusal that says %q", err, want)
		}
	}
}

func TestASubjectThatCannotBeValidatedIsNamedAndNotLearnedFrom(t *testing.T) {
	r := spaceOf("scope: generalized", "ann: E1", "bob: E1", "once: E1")
	r.Recordings = r.Recordings[:len(r.Recordings)-4]
	s := newStudy(t, r)
	if notes := strings.Join(s.Notes, "\n"); !strings.Contains(notes, "once is skipped: it has only one seizure") {
		t.Errorf("the notes are %q", notes)
	}
	if got := pooledSubjects(s, firstPlan(t, s, "ann")); got != "ann bob" || s.Line("once", "seizure") != nil {
		t.Errorf("%s are pooled", got)
	}
}

func TestAWindowLongerThanTheRecordingsIsSkipped(t *testing.T) {
	s := newStudy(t, spaceOf("window: 5s", "ann: E1"))
	_, err := s.Plan(firstTrial(t, s, "ann"))
	if !errors.Is(err, step.ErrInapplicable) || !strings.Contains(err.Error(), "5s does not fit in recordings of 4s") {
		t.Error(err)
	}
}

func TestAPreviewGivesTheWarningsOfItsPlans(t *testing.T) {
	const source = "space: {features: {var: {lag: 64}}, classifier: [logistic, extra_trees]}"
	s := newStudy(t, revisionOf(source, clipsOf("ann: E1 E2 E3 E4 E5 E6")))
	p, err := s.Preview(t.Context(), nothingStored)
	if n := strings.Count(strings.Join(p.Warnings, "\n"), "the fit is exact and says little"); err != nil || n != 1 {
		t.Error(p.Warnings, err)
	}
}

func TestAPlanMeasuresItsMatrix(t *testing.T) {
	s := newStudy(t, spaceOf("window: {stack: [1s, 2s]}, scope: generalized", "ann: E1 E2 E3", "bob: E1 E2"))
	// Each of 12 clips of 4 s has three rows, and each of two windows has a column for both shared channels.
	if m := firstPlan(t, s, "ann").Measure; m.Rows != 36 || m.Columns != 4 || m.Channels != 2 {
		t.Errorf("%+v", m)
	}
}

func TestTreeCountsShareFitsAndOnlyLearnedThresholdsAddInnerOnes(t *testing.T) {
	for threshold, want := range map[string]string{
		"0.5":      "[[5 20] [5 20] [5 20]]",
		"midpoint": "[[5 20] [5 20] [5 20] [5 20] [5 20] [5 20]]",
	} {
		source := "space: {features: se, classifier: {extra_trees: {trees: [20, 5]}}, threshold: " + threshold + "}"
		s := newStudy(t, revisionOf(source, clipsOf("ann: E1")))
		trials := s.Start(t.Context(), s.Lines[0], -1).Ask()[0].Trials
		fits, err := s.Fits(t.Context(), s.Score(firstPlan(t, s, "ann").Validation, trials))
		var trees [][]int
		for _, f := range fits {
			trees = append(trees, f.Trees)
		}
		if got := fmt.Sprint(trees); err != nil || got != want {
			t.Errorf("threshold %s: the fits have the tree counts %s, %v; want %s", threshold, got, err, want)
		}
	}
}

func TestResultsDependOnRankByAndNotOnPathsOrUnusedSettings(t *testing.T) {
	results := func(more string, folder string) []keys.Key {
		r := spaceOf("scope: personalized", "ann: E1")
		r.Source = append(r.Source, "\n"+more...)
		for i := range r.Recordings {
			r.Recordings[i].Path = folder + r.Recordings[i].Path
		}
		s := newStudy(t, r)
		_, trial := firstTrial(t, s, "ann")
		return s.Score(firstPlan(t, s, "ann").Validation, []search.Trial{trial}).Keys()
	}
	plain := results("", "")
	if !slices.Equal(plain, results("labels: {margin: 5s, early: 3s}", "moved/")) {
		t.Error("moving the files, or settings that label no clip, changed the results' keys")
	}
	for _, more := range []string{"rank_by: sensitivity", "seed: 9", "validation: {folds: 2}"} {
		if slices.Equal(plain, results(more, "")) {
			t.Errorf("%s does not change the results' keys", more)
		}
	}
}
