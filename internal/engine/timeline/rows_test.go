package timeline

import (
	"fmt"
	"testing"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/search/split"
)

func TestWindowsAreLabelledByTheirRule(t *testing.T) {
	r := &Recording{Recording: recording.Recording{Continuous: true, Events: []recording.Event{{Onset: 4, Duration: 4.5}}}}
	for want, labels := range map[string]pipeline.Labels{ // windows of 2 s that end at 2, 3 ... 12
		"00011111000": {Target: pipeline.Seizure, Rule: "half"},
		"00011111100": {Target: pipeline.Seizure, Rule: "any"},
		"00001110000": {Target: pipeline.Seizure, Rule: "all"},
		"00011110000": {Target: pipeline.Seizure, Rule: "end"},
		"00--111---0": {Target: pipeline.Seizure, Rule: "all", Margin: 1},
		"00011100000": {Target: pipeline.Early, Rule: "half", Early: 2},
		"00022211000": {Target: pipeline.ThreeClasses, Rule: "half", Early: 2},
	} {
		got := ""
		for end := 2.0; end <= 12; end++ {
			class, _ := Classify(r, labels, 2, end)
			got += "-012"[class+1 : class+2]
		}
		if got != want {
			t.Errorf("%+v: %s, want %s", labels, got, want)
		}
	}
}

func TestNoWindowCrossesASplitOrAGap(t *testing.T) {
	c := &Timeline{
		Recordings: []Recording{{Recording: recording.Recording{Rate: 10, Samples: 140,
			Segments: []recording.Segment{{Samples: 100}, {Start: 20, First: 100, Samples: 40}}}}},
		Plan: split.Plan{Folds: 2, Spans: []split.Span{{To: 5.5}, {From: 5.5, To: 24, Fold: 1}}},
	}
	got := ""
	for _, r := range Rows(c, extract.NewStack([]float64{1, 3}, 1)) {
		got += fmt.Sprintf("%g:%d ", r.End, r.Fold)
	}
	if want := "3:0 4:0 5:0 6:-1 7:-1 8:-1 9:1 10:1 23:1 24:1 "; got != want {
		t.Errorf("ends and folds are %s, want %s", got, want)
	}
}
