package format

import (
	"fmt"
	"math"
	"slices"

	"github.com/szsweep/szsweep/internal/data/recording"
)

// timeParts gives each part of a feature table its Times, from the start of each of the file's rows. If the starts
// do not put the rows of every group evenly in time, it gives none, and says why in a doubt.
func (d *Description) timeParts(start func(row int) float64) {
	starts := make([][]float64, len(d.Parts))
	for i, p := range d.Parts {
		for run := range slices.Chunk(p.Rows, 2) {
			for row := run[0]; row < run[0]+run[1]; row++ {
				starts[i] = append(starts[i], start(row))
			}
		}
	}
	step, err := rowStep(d.Parts, starts)
	if err != nil {
		d.Doubt(`the column "start" does not put the rows in time, so alarm rules and seizure metrics do not apply: `+
			`%v; give each row's start in seconds, or remove the column`, err)
		return
	}
	for i := range d.Parts {
		d.Parts[i].Times = &recording.Times{Step: step, Runs: evenRuns(starts[i], step)}
	}
}

// rowStep returns the usual time from one row of a group to the next.
func rowStep(parts []Part, starts [][]float64) (float64, error) {
	groups := map[[2]string][]float64{}
	var order [][2]string
	for i, p := range parts {
		key := [2]string{p.Subject, p.Group}
		if slices.ContainsFunc(starts[i], math.IsNaN) {
			return 0, fmt.Errorf("a row of the group %.40q has no number there", p.Group)
		}
		if groups[key] == nil {
			order = append(order, key)
		}
		groups[key] = append(groups[key], starts[i]...)
	}
	var steps []float64
	for _, key := range order {
		own := groups[key]
		slices.Sort(own)
		for i := 1; i < len(own); i++ {
			if own[i] == own[i-1] {
				return 0, fmt.Errorf("two rows of the group %.40q start at %.10g", key[1], own[i])
			}
			steps = append(steps, own[i]-own[i-1])
		}
	}
	if len(steps) == 0 {
		return 0, fmt.Errorf("none of the %d groups has two rows", len(order))
	}
	slices.Sort(steps)
	usual := steps[(len(steps)-1)/2]
	switch {
	case usual < recording.ShortestStep || usual > recording.LongestStep:
		return 0, fmt.Errorf("the rows are %.6g s apart, and the limits are %g and %g s",
			usual, recording.ShortestStep, recording.LongestStep)
	case steps[0] < usual*(1-recording.StepTolerance):
		return 0, fmt.Errorf("most rows are %.6g s apart, but some only %.6g s", usual, steps[0])
	}
	// Rounded times give steps that differ a little, and whose mean is the true one.
	sum, n := 0.0, 0
	for ; n < len(steps) && steps[n] <= usual*(1+recording.StepTolerance); n++ {
		sum += steps[n]
	}
	return math.Round(sum/float64(n)*1e6) / 1e6, nil
}

// evenRuns cuts rows into runs in which each starts one step after the last.
func evenRuns(starts []float64, step float64) (runs []recording.Segment) {
	for i, start := range starts {
		if last := len(runs) - 1; last >= 0 {
			expected := runs[last].Start + float64(float64(runs[last].Samples)*step)
			if math.Abs(start-expected) <= step*recording.StepTolerance {
				runs[last].Samples++
				continue
			}
		}
		runs = append(runs, recording.Segment{Start: start, First: int64(i), Samples: 1})
	}
	return runs
}
