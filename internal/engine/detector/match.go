package detector

import (
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/extract"
)

// CheckSignal says how a signal's channels or rate differ from those that the detector needs, or returns nil.
// It loads no model. A feature table, or a detector of one, is checked only by NewScorer.
func (d *Detector) CheckSignal(r *recording.Recording) error {
	if r.Table || d.Members[0].Pipeline.View.Features[0].Name == extract.Table.Name {
		return nil
	}
	s := &Scorer{Detector: d, rate: r.Rate}
	for i := range d.Members {
		if _, err := s.wire(&d.Members[i], r); err != nil {
			return err
		}
	}
	return nil
}
