package score

import (
	"slices"
	"sort"

	"github.com/szsweep/szsweep/step"
)

// budget lowers the threshold through the background's levels until the budget is broken, and stops just
// above. It comes from the top because alarms merge at low thresholds, where their count falls again.
func (l *Learner) budget(threshold step.Step, r rule) (value float64, crossed bool, err error) {
	perDay, share := threshold.Float("per_day"), threshold.Float("share")
	l.applyFilter(r.filter)
	candidates := newLoudest(&l.decider)
	if !candidates.has(0) {
		return 0, false, lacking(threshold, "background")
	}
	seconds := l.backgroundSeconds()
	broken := func(c int) bool {
		t := l.count(r, candidates.levels[c])
		return t.falseAlarms*day > perDay*seconds*(1+slack) || t.falseSeconds > share*seconds*(1+slack)
	}
	kept, next := 0, 0 // candidates before kept are within the budget
	for candidates.has(next) && !broken(next) {
		kept, next = next+1, 2*next+1
	}
	kept += sort.Search(min(next, len(candidates.levels))-kept, func(c int) bool { return broken(kept + c) })
	if !candidates.has(kept) {
		return float64(candidates.levels[kept-1]), false, nil
	}
	return float64(justAbove(candidates.levels[kept])), false, nil
}

// loudest lists the distinct levels of the background, from the highest down. A budget is usually broken
// within the first few, so the list is sorted only as far as it is read.
type loudest struct {
	*decider
	levels []float32
	tops   []float32 // of all blocks, ascending
	blocks int       // the list is complete down to the top of this many blocks
	whole  bool
}

func newLoudest(d *decider) *loudest {
	l := &loudest{decider: d, blocks: 16}
	for i := range d.levels {
		l.tops = append(l.tops, d.levels[i].tops...)
	}
	slices.Sort(l.tops)
	return l
}

// has extends the list as needed, and reports whether it has an entry at the index.
func (l *loudest) has(index int) bool {
	for index >= len(l.levels) && !l.whole {
		l.blocks *= 8
		floor := justAbove(never)
		if l.whole = l.blocks >= len(l.tops); !l.whole {
			floor = max(floor, l.tops[len(l.tops)-l.blocks])
		}
		l.levels = l.levels[:0]
		for i := range l.marks {
			for _, r := range l.marks[i].background {
				for _, level := range l.decider.levels[i].values[r.first:r.last] {
					if level >= floor {
						l.levels = append(l.levels, level)
					}
				}
			}
		}
		slices.Sort(l.levels)
		l.levels = slices.Compact(l.levels)
		slices.Reverse(l.levels)
	}
	return index < len(l.levels)
}
