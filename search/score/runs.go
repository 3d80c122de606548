package score

import (
	"iter"
	"sort"
)

// run is a half-open range of one stretch's windows. A list of runs ascends, and its runs do not touch.
// Labels and alarms are kept as such lists, so that counting costs little for each window of a long recording.
type run struct{ first, last int }

// runsOf returns the runs of the items that match.
func runsOf[T any](items []T, matches func(T) bool) (runs []run) {
	for i := 0; i < len(items); i++ {
		if !matches(items[i]) {
			continue
		}
		first := i
		for i+1 < len(items) && matches(items[i+1]) {
			i++
		}
		runs = append(runs, run{first, i + 1})
	}
	return runs
}

func windowsIn(runs []run) (n int) {
	for _, r := range runs {
		n += r.last - r.first
	}
	return n
}

// intersection yields the runs of windows that are in both lists.
func intersection(a, b []run) iter.Seq[run] {
	return func(yield func(run) bool) {
		for i, j := 0, 0; i < len(a) && j < len(b); {
			shared := run{max(a[i].first, b[j].first), min(a[i].last, b[j].last)}
			if shared.first < shared.last && !yield(shared) {
				return
			}
			if a[i].last < b[j].last {
				i++
			} else {
				j++
			}
		}
	}
}

func windowsInBoth(a, b []run) (n int) {
	for r := range intersection(a, b) {
		n += r.last - r.first
	}
	return n
}

// firstOverlap returns the first of the runs that shares a window with r.
func (r run) firstOverlap(runs []run) (run, bool) {
	i := sort.Search(len(runs), func(i int) bool { return runs[i].last > r.first })
	if i == len(runs) || runs[i].first >= r.last || r.first >= r.last {
		return run{}, false
	}
	return runs[i], true
}
