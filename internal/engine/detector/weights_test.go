package detector

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/szsweep/szsweep/search/score"
)

func TestWeightsMoveOnlyAsFarAsTheSeizuresSupport(t *testing.T) {
	ratio := func(seizures int, adapt float64) float64 {
		return Weight(1, 0.99, seizures, adapt) / Weight(1, 0.95, seizures, adapt)
	}
	if two, five, many := ratio(2, 2), ratio(5, 2), ratio(1000, 2); !(1 < two && two < 2 && two < five && five < 3 && many > 20) {
		t.Errorf("an AUC of 0.99 outweighs 0.95 by %g on 2 seizures, %g on 5 and %g on 1,000", two, five, many)
	}
	if fixed := ratio(1000, 0); fixed != 1 {
		t.Errorf("without adapt the ratio is %g", fixed)
	}
	if perfect := Weight(3, 1, 0, 2); perfect != 48 {
		t.Errorf("a perfect member has the weight %g, want 3 / 0.25²", perfect)
	}
}

func TestABlendIsTheWeightedMeanOfStandardisedLogOdds(t *testing.T) {
	const rows = 500
	random := rand.New(rand.NewPCG(1, 1))
	// The members' log odds have other centres and scales, and the last has no spread at all.
	centres, scales, weights := []float64{-2, 0.5, 1}, []float64{1, 0.1, 0}, []float64{1, 3, 1}
	candidates, want, labels := make([]Candidate, 3), make([]float64, rows), make([]int8, rows)
	for i := range candidates {
		z, scores := make([]float64, rows), make([]float32, rows)
		for j := range z {
			z[j] = random.NormFloat64()
		}
		mean, spread := stat.PopMeanStdDev(z, nil)
		for j := range z {
			scores[j] = float32(1 / (1 + math.Exp(-centres[i]-scales[i]*z[j])))
			if scales[i] > 0 {
				want[j] += weights[i] / 5 * (z[j] - mean) / spread
			}
		}
		candidates[i].Stretches = []score.Stretch{{Scores: scores, Labels: labels}}
	}
	for j := range labels {
		if want[j]+0.3*random.NormFloat64() > 0.5 {
			labels[j] = 1
		}
	}
	Blend(candidates, weights)
	d := &Detector{Members: []Member{candidates[0].Member, candidates[1].Member, candidates[2].Member}}
	for j, raw := range d.Calibrate(candidates)[0].Scores {
		if got := math.Log(float64(raw / (1 - raw))); math.Abs(got-want[j]) > 0.01 {
			t.Fatalf("row %d has the log odds %g, want %g", j, got, want[j])
		}
	}
	if share := d.Members[1].Share; share != 0.6 {
		t.Errorf("the second member's share is %g", share)
	}
	at := float32(d.RawAt(0.5))
	if p, below := d.Calibrator.Probability(at), d.Calibrator.Probability(math.Nextafter32(at, 0)); p < 0.5 || below >= 0.5 {
		t.Errorf("the raw score %g has the probability %g, and the one below it %g", at, p, below)
	}
}

func TestMeanAUCKeepsSubjectsApart(t *testing.T) {
	stretches := []score.Stretch{
		{Subject: "a", Scores: []float32{0.1, 0.2}, Labels: []int8{0, 1}},
		{Subject: "b", Scores: []float32{0.8, 0.7}, Labels: []int8{0, 1}},
		{Subject: "b", Scores: []float32{0.9}, Labels: []int8{1}},
		{Subject: "c", Scores: []float32{0.5}, Labels: []int8{0}},
	}
	if got := MeanAUC(stretches); got != 0.75 {
		t.Errorf("the mean of 1 and 0.5 is %g", got)
	}
}
