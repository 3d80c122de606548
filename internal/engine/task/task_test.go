package task

import (
	"encoding/json"
	"slices"
	"testing"

	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/validation"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/step"
)

func sampleMessage() Message {
	montage := step.Step{Name: "channels"}.With("keep", []string{"E1", "<E2>"})
	p := pipeline.Pipeline{
		View:       pipeline.View{Preprocess: []step.Step{montage}, Windows: []float64{0.1}, Step: 1.0 / 3},
		Classifier: step.Step{Name: "extra_trees"}.With("depth", 4),
		Seed:       1<<64 - 1,
	}
	return Message{
		Fit: &FitTask{Fit: pipeline.Fit{Pipeline: p, Parts: []pipeline.Part{{Timeline: digest.Of(1), Train: []int{0}}}},
			Trees: []int{10, 20}, Keep: keys.Scores},
		Score: &Score{Validations: []validation.Validation{{Pipeline: p, Pool: []digest.Sum{digest.Of(1)}, Hidden: -1}},
			Decisions: []pipeline.Decision{{Trees: 10}, {Trees: 20}}, Metric: "auc"},
	}
}

func TestAWorkerDerivesTheKeysThatTheCoordinatorWaitsFor(t *testing.T) {
	sent, received := sampleMessage(), Message{}
	data, err := json.Marshal(sent)
	if err != nil || json.Unmarshal(data, &received) != nil {
		t.Fatalf("%v: %s", err, data)
	}
	if !slices.Equal(sent.Fit.Keys(), received.Fit.Keys()) || !slices.Equal(sent.Score.Keys(), received.Score.Keys()) {
		t.Errorf("the keys changed on the way: %s", data)
	}
}

func TestAnOutputsKeyDoesNotDependOnTheOthersOfItsTask(t *testing.T) {
	both, last := sampleMessage(), sampleMessage()
	last.Fit.Trees, last.Score.Decisions = last.Fit.Trees[1:], last.Score.Decisions[1:]
	for _, pair := range [][2][]keys.Key{{both.Fit.Keys(), last.Fit.Keys()}, {both.Score.Keys(), last.Score.Keys()}} {
		if together, alone := pair[0], pair[1]; together[1] != alone[0] || together[0] == together[1] {
			t.Errorf("two outputs have the keys %v, and the second alone %v", together, alone)
		}
	}
}

// A result holds the evidence for the ranking metric only, so it cannot serve a sweep that ranks by another.
func TestResultsAreKeyedByTheRankingMetric(t *testing.T) {
	byAUC, bySensitivity := sampleMessage().Score, sampleMessage().Score
	bySensitivity.Metric = "sensitivity"
	if byAUC.Keys()[0] == bySensitivity.Keys()[0] {
		t.Error("both metrics give one key")
	}
}
