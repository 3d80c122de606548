package study

import (
	"fmt"
	"slices"

	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// unplacedWarnings names the subjects for which forecasting would miss what a seizure's file does not hold itself.
func unplacedWarnings(set *dataset.Set, targets []string) []string {
	var subjects []string
	files := map[string]int{}
	for _, r := range set.Recordings {
		if r.Continuous && !r.Unlabelled && r.Start == nil {
			if files[r.Subject]++; files[r.Subject] == 2 {
				subjects = append(subjects, r.Subject)
			}
		}
	}
	if len(subjects) == 0 || !slices.Contains(targets, pipeline.Preictal) {
		return nil
	}
	return []string{fmt.Sprintf("%s: the recordings have no place in time, so the minutes before a seizure count as "+
		"interictal where they are in another file; give each a start in a manifest, or an acq_time in scans.tsv",
		text.List(subjects, 8))}
}
