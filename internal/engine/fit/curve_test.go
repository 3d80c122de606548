package fit

import (
	"bytes"
	"encoding/json"
	"slices"
	"testing"
)

func TestAFitOnFewSeizuresLearnsFromNoOthers(t *testing.T) {
	clips, others := newClips(1, 16, 6), newClips(2, 16, 6)
	// The ictal clips are 0 to 3 and 8 to 11, and fold 0 holds out 0, 4, 8 and 12.
	model := func(changed ...int) []byte {
		own := slices.Clone(clips)
		for _, i := range changed {
			own[i] = others[i]
		}
		b := newBench(t, own, []float64{1}, 1<<30)
		v, _ := b.validation(t, "classifier: logistic")
		v.OwnSeizures = 2
		round := must(v.Rounds(t.Context(), b, true))(t)[0]
		if len(round.Inner) > 0 {
			t.Error("a threshold would be learned from the seizures that are withheld")
		}
		return must(json.Marshal(b.fit(t, round.Fit)))(t)
	}
	plain := model()
	if !bytes.Equal(plain, model(0, 4, 8, 12, 3, 9, 10, 11)) {
		t.Error("the test fold, or a seizure beyond the first two, changed the model")
	}
	for _, trained := range []int{1, 2, 15} {
		if bytes.Equal(plain, model(trained)) {
			t.Errorf("clip %d, which is trained on, did not change the model", trained)
		}
	}
}
