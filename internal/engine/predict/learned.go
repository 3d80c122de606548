package predict

import (
	"fmt"
	"slices"

	"github.com/szsweep/szsweep/internal/engine/detector"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// Learned returns a warning if any of the recordings is one that its detectors learned from.
func Learned(f *detector.File, all []Scored) []string {
	recognizers := map[*detector.Detector]detector.Recognizer{}
	var paths []string
	for _, s := range all {
		for _, d := range s.Detectors {
			if recognizers[d] == nil {
				recognizers[d] = f.Recognizer(d)
			}
			if recognizers[d].Knows(s.Recording) {
				paths = append(paths, s.Path)
			}
		}
	}
	if paths == nil {
		return nil
	}
	slices.Sort(paths)
	return []string{fmt.Sprintf("the model learned from %s, so its scores there are too good to judge it by; "+
		"`szsweep scores %s TRIAL` prints held-out scores", text.List(slices.Compact(paths), 3), f.Sweep)}
}
