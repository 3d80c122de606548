package predict

import (
	"fmt"
	"strings"

	"github.com/szsweep/szsweep/internal/engine/detector"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

// Matching returns the recordings whose channels and rate suit their detectors. Any other is an error, before any is
// scored; with skip, it is left out with a warning instead, unless none would remain.
func Matching(all []Scored, skip bool) (kept []Scored, warnings []string, err error) {
	type kind struct {
		detector *detector.Detector
		rate     float64
		channels string
	}
	checked := map[kind]error{}
	for _, s := range all {
		var mismatch error
		for i := 0; i < len(s.Detectors) && mismatch == nil; i++ {
			k, seen := kind{s.Detectors[i], s.Rate, strings.Join(s.Channels, "\x00")}, false
			if mismatch, seen = checked[k]; !seen {
				mismatch = k.detector.CheckSignal(s.Recording)
				checked[k] = mismatch
			}
		}
		if mismatch == nil {
			kept = append(kept, s)
			continue
		}
		warnings = append(warnings, fmt.Sprintf("left out: %s: %v", s.Path, mismatch))
		if err == nil {
			err = fault.Inputf("%s: %w", s.Path, mismatch)
		}
	}
	switch {
	case err == nil, skip && kept != nil:
		return kept, warnings, nil
	case kept != nil:
		err = fmt.Errorf("%w (--skip-unreadable leaves the file out)", err)
	}
	return nil, nil, err
}
