package fit

import (
	"bytes"
	"encoding/json"
	"math"
	"testing"
)

var selectors = []string{"none", "{s_uni: {k: 4}}", "{s_mixed: {uni: 2, multi: 2}}", "s_each", "{top_k: {k: 3}}", "{importance: {k: 3, trees: 10}}",
	"{low_redundancy: {k: 3}}", "{stack: [scale: {log: true}, pca: {components: 4}]}"}

const forest = "classifier: {extra_trees: {trees: 10}}"

func TestSignaturesWithArbitraryLabelsGiveChance(t *testing.T) {
	const repeats = 40 // one repeat's AUC has a deviation of about 0.13
	sums := make([]float64, len(selectors))
	for seed := range uint64(repeats) {
		b := newBench(t, newClips(seed, 24, 5), []float64{1}, 1<<30)
		for i, selector := range selectors {
			result, _ := b.judge(t, forest+", select: "+selector)
			sums[i] += result.Metrics["auc"]
		}
	}
	for i, selector := range selectors {
		if mean := sums[i] / repeats; math.Abs(mean-0.5) > 0.06 {
			t.Errorf("%s averages an AUC of %.3f on noise", selector, mean)
		} else {
			t.Logf("%s: %.3f", selector, mean)
		}
	}
}

func TestATestFoldChangesNothingThatIsLearnedForIt(t *testing.T) {
	clips := newClips(1, 16, 6)
	changed, others := append([]clip{}, clips...), newClips(2, 16, 6)
	for i := 0; i < len(clips); i += testFolds {
		changed[i] = clip{others[i].x, !clips[i].ictal}
	}
	trained := append([]clip{}, clips...)
	trained[1] = others[1]
	spaces := []string{"classifier: {random_forest: {trees: 5}}", "classifier: svm_rbf, balance: smote", "classifier: svm_linear, balance: {undersample: {ratio: 1}}",
		"classifier: logistic", "classifier: {template: {components: 3}}", "classifier: single_feature"}
	for _, selector := range selectors {
		spaces = append(spaces, forest+", select: "+selector)
	}
	benches := [3]bench{}
	for i, c := range [][]clip{clips, changed, trained} {
		benches[i] = newBench(t, c, []float64{1, 2}, 1<<30)
	}
	for _, space := range spaces {
		var models [3][]byte
		var thresholds [3]float64
		for i, b := range benches {
			result, fitted := b.judge(t, space+", threshold: midpoint")
			if models[i], thresholds[i] = must(json.Marshal(fitted))(t), result.Thresholds[0]; len(result.Thresholds) != testFolds {
				t.Fatalf("%s: %+v", space, result)
			}
		}
		if !bytes.Equal(models[0], models[1]) || thresholds[0] != thresholds[1] {
			t.Errorf("%s: fold 0's samples and labels changed its model, or its threshold from %g to %g", space, thresholds[0], thresholds[1])
		}
		if bytes.Equal(models[0], models[2]) {
			t.Errorf("%s: a training clip did not change the model, so this test sees nothing", space)
		}
	}
}
