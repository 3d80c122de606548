package recording

import (
	"cmp"
	"math"
	"slices"
)

// Times says when the rows of a part of a feature table start, by the table's column "start".
type Times struct {
	// Step is the seconds from one row to the next.
	Step float64 `json:"step"`
	// Runs tile the part's rows, in order. Within one, each row starts a step after the one before.
	Runs []Segment `json:"runs"`
}

// The limits of [Times.Step].
const ShortestStep, LongestStep = 1e-3, 86400.0

// StepTolerance is the share of a step by which a row may start early or late, as it does when times are rounded.
const StepTolerance = 0.1

// SameStep reports whether two tables' rows are equally long.
func SameStep(a, b float64) bool { return math.Abs(a-b) <= 0.01*a }

// rowRun is consecutive rows of one part.
type rowRun struct {
	part *Recording
	Segment
}

// JoinRows puts one subject's parts of feature tables in time order, as continuous recordings with a row every step
// seconds. Each run of ictal rows becomes a seizure. Every part must have Times.
//
// With keepGroups, a recording holds rows of one group only. If rows of different groups or files overlap in time,
// each group of each file is taken to count from its own beginning, and the recordings have no Start.
func JoinRows(parts []*Recording, step float64, keepGroups bool) []*Recording {
	var runs []rowRun
	for _, part := range parts {
		for _, segment := range part.Times.Runs {
			runs = append(runs, rowRun{part, segment})
		}
	}
	shared := sortRuns(runs, parts, step)
	var out []*Recording
	for len(runs) > 0 {
		first, n := runs[0].part, 1
		for ; n < len(runs); n++ {
			next := runs[n].part
			apart := next.Group != first.Group && (keepGroups || !shared) || next.Path != first.Path && !shared
			if apart || !slices.Equal(next.Channels, first.Channels) {
				break
			}
		}
		r := joinRuns(runs[:n], step)
		if shared {
			r.Start = new(runs[0].Start)
		}
		out, runs = append(out, r), runs[n:]
	}
	return out
}

// sortRuns sorts the runs by time if they can all be on one clock, and reports whether they can. Otherwise it sorts
// them by time within each file's group.
func sortRuns(runs []rowRun, parts []*Recording, step float64) (shared bool) {
	slices.SortStableFunc(runs, func(a, b rowRun) int { return cmp.Compare(a.Start, b.Start) })
	shared = true
	for i := 1; i < len(runs) && shared; i++ {
		shared = runs[i].Start-runs[i-1].Start > (float64(runs[i-1].Samples)-0.5)*step
	}
	if shared {
		return true
	}
	order := map[[2]string]int{}
	key := func(part *Recording) [2]string { return [2]string{part.Path, part.Group} }
	for i, part := range slices.Backward(parts) {
		order[key(part)] = i
	}
	slices.SortStableFunc(runs, func(a, b rowRun) int { return cmp.Compare(order[key(a.part)], order[key(b.part)]) })
	return false
}

func joinRuns(runs []rowRun, step float64) *Recording {
	r := newJoined(runs[0].part)
	r.Rate, r.Start = 1/step, nil
	index := map[*Recording]int{}
	for i, run := range runs {
		if _, known := index[run.part]; !known {
			index[run.part] = len(r.Joined.Files)
			r.addFile(run.part)
		}
		begins, gap, goesOn := 0.0, 0.0, false
		if i > 0 {
			before := runs[i-1]
			gap = run.Start - (before.Start + float64(float64(before.Samples)*step))
			if gap < step/2 {
				gap = 0
			}
			begins = Tidy(r.End() + gap)
			goesOn = run.part.Label == before.part.Label && gap <= LongestBreak
		}
		r.Joined.Portions = append(r.Joined.Portions, Portion{File: index[run.part], From: run.First, First: r.Samples,
			Samples: run.Samples, Begins: begins, Origin: Tidy(begins - run.Start)})
		r.addSamples(begins, run.Samples, gap == 0)
		switch run.part.Label {
		case Ictal:
			r.Events = addEvent(r.Events, begins, r.End(), goesOn)
		case Preictal:
			r.Preictal = addEvent(r.Preictal, begins, r.End(), goesOn)
		}
	}
	r.dropLoneSegment()
	return r
}
