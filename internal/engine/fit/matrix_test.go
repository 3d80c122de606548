package fit

import (
	"maps"
	"testing"
)

func TestAMatrixBeyondTheBudgetGivesTheSameResult(t *testing.T) {
	clips := newClips(1, 16, 6)
	const space = forest + ", select: {top_k: {k: 5}}"
	inMemory, _ := newBench(t, clips, []float64{1, 2}, 1<<30).judge(t, space)
	onDisk, _ := newBench(t, clips, []float64{1, 2}, 1<<10).judge(t, space)
	if !maps.Equal(inMemory.Metrics, onDisk.Metrics) || len(onDisk.Metrics) == 0 {
		t.Errorf("in memory %v, on disk %v", inMemory.Metrics, onDisk.Metrics)
	}
}
