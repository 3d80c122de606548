package score

import (
	"slices"

	"github.com/szsweep/szsweep/step"
)

const (
	// mostCandidates bounds the seizures' peaks that are tried as thresholds in one pass.
	mostCandidates = 32
	// halvings is how often the lower end of a range of thresholds is bisected.
	halvings = 12
)

// bestF1 returns the middle of the widest range of thresholds that give the best seizure_f1.
//
// Raising a threshold to the next seizure's peak loses no seizure, so the best ranges end at such peaks.
// The middle leaves the same room for a seizure that is weaker than any seen as for a louder artefact.
func (l *Learner) bestF1(threshold step.Step, r rule) (value float64, crossed bool, err error) {
	peaks := l.peaks(r)
	if len(peaks) == 0 {
		return 0, false, lacking(threshold, "seizure")
	}
	if !slices.ContainsFunc(l.marks, func(m marks) bool { return len(m.negative) > 0 }) {
		return 0, false, lacking(threshold, "background")
	}
	tops, best := l.bestPeaks(r, peaks)
	widest := float32(-1)
	for _, top := range tops {
		high, low := peaks[top], min(peaks[top], 0)
		if top+1 < len(peaks) {
			low = peaks[top+1]
		}
		if low = l.lowestWith(r, best, low, high); high-low > widest {
			widest, value = high-low, float64(halfway(low, high))
		}
	}
	return value, false, nil
}

// bestPeaks returns the indices of the peaks that give the best F1 as thresholds, and that F1. Among many
// peaks it tries some, evenly spread, and then looks more closely around the best of those.
func (l *Learner) bestPeaks(r rule, peaks []float32) (indices []int, best float64) {
	for from, to := 0, len(peaks)-1; ; {
		stride := (to-from)/mostCandidates + 1
		indices, best = nil, -1
		for i := from; i <= to; i += stride {
			t := l.count(r, peaks[i])
			found := t.seizureHits()
			if f1, _ := found.f1(); f1 > best {
				indices, best = []int{i}, f1
			} else if f1 == best {
				indices = append(indices, i)
			}
			// Lower thresholds have fewer false alarms only where those run together, which is no gain.
			found.tp = found.reference
			if bound, _ := found.f1(); bound < best {
				break
			}
		}
		if stride == 1 {
			return indices, best
		}
		from, to = max(from, indices[0]-stride+1), min(to, indices[0]+stride-1)
	}
}

// lowestWith returns about the lowest threshold from low to high that still gives the F1 that high gives.
func (l *Learner) lowestWith(r rule, best float64, low, high float32) float32 {
	for range halvings {
		middle := halfway(low, high)
		t := l.count(r, middle)
		if f1, _ := t.seizureHits().f1(); f1 >= best {
			high = middle
		} else {
			low = middle
		}
	}
	return high
}
