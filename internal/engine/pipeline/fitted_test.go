package pipeline

import (
	"math"
	"slices"
	"testing"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/features/selection"
)

func TestMissingCellsGetTheMedianOfTheTrainingRows(t *testing.T) {
	nan, inf := float32(math.NaN()), float32(math.Inf(1))
	x := classifiers.Matrix{{Values: []float32{3, nan, 1, 2, 100, 100, inf}}}
	fitted := Fitted{Medians: Medians(x, []int32{0, 1, 2, 3})}
	prepared, err := fitted.Prepare(x)
	if err != nil || !slices.Equal(prepared[0].Values, []float32{3, 2, 1, 2, 100, 100, 2}) {
		t.Fatalf("%v, with the medians %v", err, fitted.Medians)
	}
	if x[0].Values[6] != inf {
		t.Error("the matrix, which other fits share, was changed")
	}
}

func TestStepsThatDoNotFitTheColumnsAreAnError(t *testing.T) {
	x := classifiers.Matrix{{Values: []float32{1}}}
	for _, fitted := range []Fitted{{Medians: []float32{1, 2}}, {Transforms: []*selection.Transform{nil}}} {
		if _, err := fitted.Prepare(x); err == nil {
			t.Errorf("%+v is accepted", fitted)
		}
	}
}

func TestThreeClassesServeBothTargets(t *testing.T) {
	lateAndEarly := [][]float32{{0.5}, {0.25}}
	if seizure, early := Positive(lateAndEarly, Seizure, 0), Positive(lateAndEarly, Early, 0); seizure != 0.75 || early != 0.25 {
		t.Errorf("the scores are %g for a seizure and %g for an early one", seizure, early)
	}
	if got := Positive(lateAndEarly[:1], Early, 0); got != 0.5 {
		t.Errorf("a classifier of two classes gives %g", got)
	}
}
