package score

import (
	"math"
	"slices"
)

// filter is the part of an alarm rule that does not know the threshold. It turns scores into levels: the k-th
// largest of the latest n running means, because k of n means reach a threshold exactly when that one does.
type filter struct{ smooth, k, n int }

// never is the level of a window that no threshold lets through.
var never = float32(math.Inf(-1))

// finite reads NaN and -0 as 0, and an infinity as the largest number of its sign.
func finite(score float32) float32 {
	switch {
	case score > math.MaxFloat32:
		return math.MaxFloat32
	case score < -math.MaxFloat32:
		return -math.MaxFloat32
	case score != score:
		return 0
	}
	return score + 0
}

// runningMean is the mean of the latest scores, or of as many as there are so far.
type runningMean struct {
	latest     []float32 // a ring
	next, held int
	sum        float64
}

func (m *runningMean) push(score float32) float32 {
	if len(m.latest) == 1 {
		return score
	}
	m.sum += float64(score) - float64(m.latest[m.next])
	m.latest[m.next] = score
	if m.next++; m.next == len(m.latest) {
		m.next = 0
	}
	m.held = min(m.held+1, len(m.latest))
	return float32(m.sum / float64(m.held))
}

// runningRank is the k-th largest of the latest values, or never while there are fewer than k.
type runningRank struct {
	k, next   int
	latest    []float32 // a ring
	ascending []float32 // the same values, after never for each that is yet to come
}

func newRunningRank(k, n int) runningRank {
	return runningRank{k: k, latest: slices.Repeat([]float32{never}, n), ascending: slices.Repeat([]float32{never}, n)}
}

func (r *runningRank) push(value float32) float32 {
	sorted := r.ascending
	i := slices.Index(sorted, r.latest[r.next])
	for ; i > 0 && sorted[i-1] > value; i-- {
		sorted[i] = sorted[i-1]
	}
	for ; i+1 < len(sorted) && sorted[i+1] < value; i++ {
		sorted[i] = sorted[i+1]
	}
	sorted[i], r.latest[r.next] = value, value
	if r.next++; r.next == len(sorted) {
		r.next = 0
	}
	if r.k > len(sorted) {
		return never
	}
	return sorted[len(sorted)-r.k]
}

// leveller is a filter with its memory.
type leveller struct {
	mean runningMean
	rank runningRank
}

func newLeveller(f filter) leveller {
	return leveller{runningMean{latest: make([]float32, f.smooth)}, newRunningRank(f.k, f.n)}
}

func (l *leveller) push(score float32) float32 { return l.rank.push(l.mean.push(finite(score))) }

// blockWindows is the number of windows that share an entry of levels.tops.
const blockWindows = 32

// levels holds what a filter makes of one stretch's scores.
type levels struct {
	values []float32
	// tops holds the highest value of each block of windows, so that a quiet block is passed over at once.
	tops []float32
}

// set filters the scores, reusing the memory that l has.
func (l *levels) set(f filter, scores []float32) {
	l.values = slices.Grow(l.values[:0], len(scores))[:len(scores)]
	state := newLeveller(f)
	for i, score := range scores {
		l.values[i] = state.mean.push(finite(score))
	}
	if f.k > 1 || f.n > 1 {
		for i, mean := range l.values {
			l.values[i] = state.rank.push(mean)
		}
	}
	l.tops = l.tops[:0]
	for block := range slices.Chunk(l.values, blockWindows) {
		l.tops = append(l.tops, highest(block))
	}
}

// highest is quicker than slices.Max, since levels are never NaN.
func highest(values []float32) float32 {
	top := never
	for _, v := range values {
		if v > top {
			top = v
		}
	}
	return top
}

// peak returns the highest threshold that the levels have stayed at for the given number of windows,
// at some window of r.
func (l *levels) peak(r run, windows int) float32 {
	if windows == 1 {
		return highest(l.values[r.first:r.last])
	}
	top := never
	for end := max(r.first, windows-1); end < r.last; end++ {
		least, i := l.values[end], end
		for least > top && i > end-windows+1 {
			i--
			least = min(least, l.values[i])
		}
		if least > top {
			top = least
		} else {
			end = i + windows - 1 // no series of windows that holds window i can do better
		}
	}
	return top
}
