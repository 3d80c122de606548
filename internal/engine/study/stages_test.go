package study

import (
	"fmt"
	"slices"
	"testing"

	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
)

var stagedClassifiers = map[string]string{
	"random_forest": "trees", "extra_trees": "trees", "gradient_boosting": "rounds",
}

func studyOfClassifier(t *testing.T, format string, args ...any) *Study {
	source := "space: {features: line_length, classifier: {" + fmt.Sprintf(format, args...) + "}}"
	return newStudy(t, revisionOf(source, clipsOf("ann: E1 E2")))
}

func TestCountsOfStagesShareOneFit(t *testing.T) {
	for classifier, stages := range stagedClassifiers {
		s := studyOfClassifier(t, "%s: {%s: [30, 10, 20]}", classifier, stages)
		proposals := s.Start(t.Context(), s.Line("ann", "seizure"), -1).Ask()
		if len(proposals) != 1 || len(s.Pipelines(proposals[0].Trials)) != 1 {
			t.Fatalf("%s: the counts make several pipelines: %v", classifier, proposals)
		}
		fits, err := s.Fits(t.Context(), s.Score(firstPlan(t, s, "ann").Validation, proposals[0].Trials))
		if err != nil {
			t.Fatal(err)
		}
		if !slices.Equal(fits[0].Trees, []int{10, 20, 30}) {
			t.Errorf("%s: a fit is scored after %v %s", classifier, fits[0].Trees, stages)
		}
		other := studyOfClassifier(t, "%s: {%s: 7}", classifier, stages)
		if firstFit(t, other, "ann") != keys.Fit(fits[0].Fit) {
			t.Errorf("%s: the number of %s is part of a fit's key", classifier, stages)
		}
	}
}

func TestAClassifierOfThreeClassesGetsTheirLabels(t *testing.T) {
	recordings := clipsOf("ann: E1 E2")
	for i := 0; i < len(recordings); i += 2 {
		recordings[i].Latency = new(float64)
	}
	for classifier := range stagedClassifiers {
		source := fmt.Sprintf("space: {features: line_length, classifier: {%s: {classes: 3}}}", classifier)
		plan := firstPlan(t, newStudy(t, revisionOf(source, recordings)), "ann")
		if got := plan.Validation.Pipeline.Labels.Target; got != pipeline.ThreeClasses {
			t.Errorf("%s learns the labels of %q", classifier, got)
		}
	}
}
