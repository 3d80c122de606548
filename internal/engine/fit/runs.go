package fit

import (
	"math"

	"github.com/szsweep/szsweep/internal/engine/timeline"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/memo"
)

// runs returns the first row of each of the runs of the pool's i-th subject.
func (e *Fitter) runs(p *pool, i int) []int {
	starts, _ := memo.Get(e.Memo, digest.Of("runs", p.sums[i], p.view.Windows, p.view.Step), func() ([]int, int64, error) {
		starts := runStarts(p.timelines[i], p.rows[i], p.view.Step)
		return starts, 8 * int64(len(starts)), nil
	})
	return starts
}

// runStarts cuts a subject's rows into runs, within which a row may draw on earlier ones through normalisation or
// context. A run ends at a gap in time, and at the edge of a fold, so that no fold's samples reach another's rows.
func runStarts(t *timeline.Timeline, rows []timeline.Row, step float64) []int {
	var starts []int
	spans := t.Plan.Spans
	crossed := false // whether a window has touched another fold since the run began
	for i, row := range rows {
		if i == 0 || row.Recording != rows[i-1].Recording || math.Abs(row.End-rows[i-1].End-step) > 1e-6 {
			starts, crossed = append(starts, i), row.Fold < 0
			continue
		}
		for span := rows[i-1].Span; span < row.Span; span++ {
			crossed = crossed || spans[span].Fold != spans[span+1].Fold
		}
		// The windows that lie across the edge belong to no fold. They end the old run, after its last real row.
		if crossed && row.Fold >= 0 {
			starts, crossed = append(starts, i), false
		}
	}
	return starts
}

// evenStarts cuts rows that do not depend on each other into portions that fits can compute side by side.
func evenStarts(rows int) (starts []int) {
	const size = 8192
	for first := 0; first < rows; first += size {
		starts = append(starts, first)
	}
	return starts
}
