package detector

import (
	"cmp"

	"github.com/szsweep/szsweep/internal/engine/pipeline"
)

// Summary describes a detector without what it has learned.
type Summary struct {
	// Subject is "" for the detector of new subjects.
	Subject string          `json:"subject"`
	Target  string          `json:"target"`
	Members []MemberSummary `json:"members"`
	// Threshold is on the scale of the scores that the detector gives.
	Threshold float64 `json:"threshold"`
	// HeldOut has the detector's metrics in cross-validation. It is empty for a file of an early release.
	HeldOut map[string]float64 `json:"held_out,omitempty"`
	Notes   []string           `json:"notes,omitempty"`
}

// MemberSummary describes one member of a detector.
type MemberSummary struct {
	Trial  string            `json:"trial"`
	Params map[string]string `json:"params"`
	// Target is what the member scores. It can be seizure in a detector of early.
	Target string  `json:"target"`
	Share  float64 `json:"share"`
	// AUC is that of its held-out scores for the detector's target, or 0 in a file of an early release.
	AUC float64 `json:"auc,omitempty"`
}

// Summaries describes each of the file's detectors.
func (f *File) Summaries() []Summary {
	var all []Summary
	for _, d := range f.Detectors {
		s := Summary{Subject: d.Subject, Target: d.Target, HeldOut: d.HeldOut, Notes: d.Notes,
			Threshold: d.Calibrator.Probability(float32(d.Threshold))}
		for _, m := range d.Members {
			target := m.Pipeline.Labels.Target
			if target == pipeline.ThreeClasses {
				target = d.Target
			}
			share := cmp.Or(m.Share, 1/float64(len(d.Members)))
			s.Members = append(s.Members, MemberSummary{m.Trial, m.Params, target, share, m.AUC})
		}
		all = append(all, s)
	}
	return all
}
