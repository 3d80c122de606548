// Package extract cuts recordings into windows and turns each window into a row of features.
//
// Workers, the features command and exported models all use it, so they see the same rows.
package extract

import (
	"math"

	"github.com/szsweep/szsweep/internal/data/recording"
)

// Grid places windows in a gap-free segment: window k starts Offset + k*Step seconds into it.
// Starts come from times, not from adding samples, so an uneven rate does not drift.
type Grid struct {
	Window float64 `json:"window"`
	Step   float64 `json:"step"`
	Offset float64 `json:"offset,omitempty"`
}

// Start returns the seconds from a segment's start to that of window k.
func (g Grid) Start(k int) float64 { return tidy(g.Offset + float64(float64(k)*g.Step)) }

// tidy rounds to a nanosecond, so that three steps of 0.1 s make 0.3 s.
func tidy(seconds float64) float64 { return math.Round(seconds*1e9) / 1e9 }

// First returns the first sample of window k.
func (g Grid) First(k int, rate float64) int64 {
	return int64(math.Round((g.Offset + float64(float64(k)*g.Step)) * rate))
}

// Length returns the number of samples in a window.
func (g Grid) Length(rate float64) int { return int(math.Round(g.Window * rate)) }

// Count returns how many whole windows fit in a segment.
func (g Grid) Count(samples int64, rate float64) int {
	last := samples - int64(g.Length(rate))
	k := max(0, int((float64(last)/rate-g.Offset)/g.Step)-1)
	for g.First(k, rate) <= last {
		k++
	}
	return k
}

// Member is one window length of a stack. Row j of the stack is window j+Skip of the member's grid.
type Member struct {
	Grid
	Skip int
}

// Stack is windows of ascending length that end together.
type Stack []Member

// NewStack lays out ascending window lengths. Where lengths differ by whole steps, a member has the
// grid that it would have alone, so stacks share their blocks with single windows.
func NewStack(windows []float64, step float64) Stack {
	longest := windows[len(windows)-1]
	stack := make(Stack, len(windows))
	for i, w := range windows {
		skip := math.Floor((longest-w)/step + 1e-9)
		offset := tidy(longest - w - float64(skip*step))
		stack[i] = Member{Grid{Window: w, Step: step, Offset: math.Abs(offset)}, int(skip)}
	}
	return stack
}

// Rows returns how many rows a segment gives.
func (s Stack) Rows(samples int64, rate float64) int {
	rows := math.MaxInt
	for _, m := range s {
		rows = min(rows, m.Count(samples, rate)-m.Skip)
	}
	return max(rows, 0)
}

// End returns the seconds from a segment's start to the end of its row j.
func (s Stack) End(j int) float64 {
	longest := s[len(s)-1]
	return tidy(longest.Window + longest.Start(j))
}

// Segments returns the gap-free stretches of a recording; there is always at least one.
func Segments(r *recording.Recording) []recording.Segment { return r.AllSegments() }
