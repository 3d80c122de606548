package pipeline

import (
	"fmt"
	"maps"
	"testing"

	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/internal/engine/task"
	"github.com/szsweep/szsweep/search/split"
)

func TestWindowsAreLabelledByTheirRule(t *testing.T) {
	r := &task.Recording{Recording: dataset.Recording{Continuous: true, Events: []dataset.Event{{Onset: 4, Duration: 4.5}}}}
	for want, labels := range map[string]task.Labels{ // windows of 2 s that end at 2, 3 ... 12
		"00011111000": {Target: task.Seizure, Rule: "half"},
		"00011111100": {Target: task.Seizure, Rule: "any"},
		"00001110000": {Target: task.Seizure, Rule: "all"},
		"00011110000": {Target: task.Seizure, Rule: "end"},
		"00--111---0": {Target: task.Seizure, Rule: "all", Margin: 1},
		"00011100000": {Target: task.Early, Rule: "half", Early: 2},
		"00022211000": {Target: task.ThreeClasses, Rule: "half", Early: 2},
	} {
		got := ""
		for end := 2.0; end <= 12; end++ {
			class, _ := classify(r, labels, 2, end)
			got += "-012"[class+1 : class+2]
		}
		if got != want {
			t.Errorf("%+v: %s, want %s", labels, got, want)
		}
	}
}

func TestNoWindowCrossesASplitOrAGap(t *testing.T) {
	c := &task.Cohort{
		Recordings: []task.Recording{{Recording: dataset.Recording{Rate: 10, Samples: 140,
			Segments: []dataset.Segment{{Samples: 100}, {Start: 20, First: 100, Samples: 40}}}}},
		Plan: split.Plan{Folds: 2, Spans: []split.Span{{To: 5.5}, {From: 5.5, To: 24, Fold: 1}}},
	}
	got := ""
	for _, r := range layRows(c, extract.NewStack([]float64{1, 3}, 1)) {
		got += fmt.Sprintf("%g:%d ", r.end, r.fold)
	}
	if want := "3:0 4:0 5:0 6:-1 7:-1 8:-1 9:1 10:1 23:1 24:1 "; got != want {
		t.Errorf("ends and folds are %s, want %s", got, want)
	}
}

func TestAMatrixBeyondTheBudgetGivesTheSameResult(t *testing.T) {
	clips := newClips(1, 16, 6)
	const space = forest + ", select: {top_k: {k: 5}}"
	inMemory, _ := newBench(t, clips, []float64{1, 2}, 1<<30).judge(t, space)
	onDisk, _ := newBench(t, clips, []float64{1, 2}, 1<<10).judge(t, space)
	if !maps.Equal(inMemory.Metrics, onDisk.Metrics) || len(onDisk.Metrics) == 0 {
		t.Errorf("in memory %v, on disk %v", inMemory.Metrics, onDisk.Metrics)
	}
}
