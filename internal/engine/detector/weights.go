package detector

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/szsweep/szsweep/search/score"
)

// Weight returns a member's weight, given its prior and its held-out AUC on so many seizures: the prior over its error
// to the power adapt.
//
// The error is 1 − AUC, and a quarter of a seizure more. With few seizures that term is most of every good member's
// error, so the priors stand; with many it vanishes.
func Weight(prior, auc float64, seizures int, adapt float64) float64 {
	return prior / math.Pow(1-auc+0.25/float64(max(seizures, 1)), adapt)
}

// MeanAUC returns the AUC of each subject's held-out scores, averaged over the subjects. It is 0.5 if none has one.
func MeanAUC(stretches []score.Stretch) float64 {
	var subjects []string
	own := map[string][]score.Stretch{}
	for _, s := range stretches {
		if own[s.Subject] == nil {
			subjects = append(subjects, s.Subject)
		}
		own[s.Subject] = append(own[s.Subject], s)
	}
	var aucs []float64
	for _, subject := range subjects {
		if auc, defined := score.AUC(flatten(own[subject])); defined {
			aucs = append(aucs, auc)
		}
	}
	if len(aucs) == 0 {
		return 0.5
	}
	return stat.Mean(aucs, nil)
}

// Blend sets the candidates' calibrators so that [Detector.Raw] orders rows by the weighted mean of their standardised
// log odds. Unlike a fitted sigmoid, that scale takes nothing from the labels, so one odd seizure cannot upset it.
func Blend(candidates []Candidate, weights []float64) {
	const (
		// margin bounds a member's log odds at about 9, so that no one member decides a row alone.
		margin = 1e-4
		// leastSpread keeps the rounding errors of a member whose scores hardly vary from being magnified.
		leastSpread = 0.05
	)
	total := floats.Sum(weights)
	for i := range candidates {
		scores, _ := flatten(candidates[i].Stretches)
		logOdds := make([]float64, len(scores))
		for j, s := range scores {
			logOdds[j] = score.Calibrator{Slope: 1, Margin: margin}.LogOdds(s)
		}
		mean, spread := stat.PopMeanStdDev(logOdds, nil)
		m := &candidates[i].Member
		m.Share = weights[i] / total
		slope := m.Share * float64(len(candidates)) / max(spread, leastSpread)
		// A slope of 0 would stand for no calibration, which is a full weight.
		slope = max(slope, math.SmallestNonzeroFloat32)
		m.Calibrator = score.Calibrator{Slope: slope, Intercept: -slope * mean, Margin: margin}
	}
}

// RawAt returns the lowest raw score that the detector calibrates to the probability or more, or 1 if there is none.
func (d *Detector) RawAt(probability float64) float64 {
	// Positive floats are in the order of their bits.
	bits := sort.Search(int(math.Float32bits(1)), func(bits int) bool {
		return d.Calibrator.Probability(math.Float32frombits(uint32(bits))) >= probability
	})
	return float64(math.Float32frombits(uint32(bits)))
}
