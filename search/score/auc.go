package score

import (
	"iter"
	"math"
	"slices"
)

// ranked packs a labelled window so that windows sort by score: the score's bits in an order-keeping
// form, then 31 bits for its unit, then its label.
type ranked uint64

func (r ranked) label() int { return int(r & 1) }
func (r ranked) unit() int  { return int(uint32(r) >> 1) }

func (r ranked) score() float32 {
	bits := uint32(r >> 32)
	return math.Float32frombits(bits ^ (uint32(int32(^bits)>>31) | 1<<31))
}

func appendRanked(to []ranked, scores []float32, labels []int8, unit int) []ranked {
	for i, label := range labels {
		if label >= 0 {
			bits := math.Float32bits(finite(scores[i]))
			bits ^= uint32(int32(bits)>>31) | 1<<31
			to = append(to, ranked(bits)<<32|ranked(unit)<<1|ranked(min(label, 1)))
		}
	}
	return to
}

// sortRanked sorts by score. It may reorder its argument and return another slice.
func sortRanked(windows []ranked) []ranked {
	const digit = 11
	if len(windows) < 1<<9 {
		slices.Sort(windows)
		return windows
	}
	spare := make([]ranked, len(windows))
	for shift := 32; shift < 64; shift += digit {
		var next [1 << digit]int
		for _, w := range windows {
			next[w>>shift%(1<<digit)]++
		}
		total := 0
		for d, n := range next {
			next[d], total = total, total+n
		}
		for _, w := range windows {
			d := w >> shift % (1 << digit)
			spare[next[d]] = w
			next[d]++
		}
		windows, spare = spare, windows
	}
	return windows
}

func rank(scores []float32, labels []int8) []ranked {
	return sortRanked(appendRanked(make([]ranked, 0, len(labels)), scores, labels, 0))
}

// classes counts negative and positive windows.
type classes [2]float64

func (c classes) both() bool { return c[0] > 0 && c[1] > 0 }

func countClasses(windows []ranked) classes {
	positive := 0
	for _, w := range windows {
		positive += w.label()
	}
	return classes{float64(len(windows) - positive), float64(positive)}
}

// ties yields each series of windows with one score, from the lowest score up.
func ties(sorted []ranked) iter.Seq[[]ranked] {
	return func(yield func([]ranked) bool) {
		for first := 0; first < len(sorted); {
			last := first + 1
			for last < len(sorted) && sorted[last]>>32 == sorted[first]>>32 {
				last++
			}
			if !yield(sorted[first:last]) {
				return
			}
			first = last
		}
	}
}

// AUC returns the chance that a positive window scores above a negative one, ties counting half.
// Labels are 1, 0, or -1 for a window to leave out. It reports false unless both classes are present.
func AUC(scores []float32, labels []int8) (float64, bool) { return area(rank(scores, labels)) }

func area(sorted []ranked) (float64, bool) {
	var below classes
	var wins float64
	for tie := range ties(sorted) {
		c := countClasses(tie)
		wins += c[1] * (below[0] + c[0]/2)
		below[0] += c[0]
		below[1] += c[1]
	}
	if !below.both() {
		return 0, false
	}
	return wins / (below[0] * below[1]), true
}

// foldAreas returns the AUC of each fold that has both classes, and their units' influence on the mean.
// A unit's influence within its fold comes from its windows' placements among the other class (DeLong);
// the units of a fold share that fold's distance from the mean equally.
func foldAreas(sorted []ranked, foldOf []int) (areas, influence []float64) {
	if len(foldOf) == 0 {
		return nil, nil
	}
	type fold struct {
		below, tied classes
		wins, units float64
	}
	folds := make([]fold, slices.Max(foldOf)+1)
	// For each unit and class: its windows, and the windows of the other class that lie below them.
	size, beaten := make([]classes, len(foldOf)), make([]classes, len(foldOf))
	for tie := range ties(sorted) {
		for _, w := range tie {
			folds[foldOf[w.unit()]].tied[w.label()]++
		}
		for _, w := range tie {
			f, class := &folds[foldOf[w.unit()]], w.label()
			size[w.unit()][class]++
			beaten[w.unit()][class] += f.below[1-class] + f.tied[1-class]/2
		}
		for _, w := range tie {
			f := &folds[foldOf[w.unit()]]
			f.tied[w.label()]--
			f.below[w.label()]++
		}
	}
	for u, f := range foldOf {
		folds[f].wins += beaten[u][1]
		folds[f].units++
	}
	for _, f := range folds {
		if f.below.both() {
			areas = append(areas, f.wins/(f.below[0]*f.below[1]))
		}
	}
	overall := mean(areas)
	for u := range foldOf {
		f := folds[foldOf[u]]
		if !f.below.both() {
			continue
		}
		pairs := f.below[0] * f.below[1]
		auc := f.wins / pairs
		positives := beaten[u][1]/pairs - auc*size[u][1]/f.below[1]
		negatives := (1-auc)*size[u][0]/f.below[0] - beaten[u][0]/pairs
		influence = append(influence, (positives+negatives+(auc-overall)/f.units)/float64(len(areas)))
	}
	return areas, influence
}

// averagePrecision returns the mean, over positive windows, of the precision at their score. If influence
// is not nil, it receives the derivative of that by each unit's weight. Both classes must be present.
func averagePrecision(sorted []ranked, influence []float64) float64 {
	total := countClasses(sorted)
	above := total
	var sum float64
	var pull classes // what one more window of a class, at this score, does to the precisions from here down
	positives := make([]float64, len(influence))
	for tie := range ties(sorted) {
		c, raised := countClasses(tie), above[0]+above[1]
		precision := above[1] / raised
		sum += float64(c[1] * precision)
		if influence != nil {
			pull[0] -= c[1] * precision / raised
			pull[1] += c[1] * (1 - precision) / raised
			for _, w := range tie {
				influence[w.unit()] += pull[w.label()] + float64(w.label())*precision
				positives[w.unit()] += float64(w.label())
			}
		}
		above[0] -= c[0]
		above[1] -= c[1]
	}
	for u := range influence {
		influence[u] = (influence[u] - positives[u]*sum/total[1]) / total[1]
	}
	return sum / total[1]
}

func mean(x []float64) float64 {
	var sum float64
	for _, v := range x {
		sum += v
	}
	return sum / float64(len(x))
}

// deviation returns the sample standard deviation. It reports false with fewer than two values.
func deviation(x []float64) (float64, bool) {
	if len(x) < 2 {
		return 0, false
	}
	centre := mean(x)
	var squares float64
	for _, v := range x {
		squares += (v - centre) * (v - centre)
	}
	return math.Sqrt(squares / float64(len(x)-1)), true
}
