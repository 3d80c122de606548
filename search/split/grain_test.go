package split

import (
	"slices"
	"testing"

	"github.com/szsweep/szsweep/search/score"
)

func TestCutsFallOnTheGrainWhereThereIsRoom(t *testing.T) {
	recording := Recording{Continuous: true, To: 4000,
		Events: []score.Event{{Onset: 700, Duration: 10}, {Onset: 2000, Duration: 30}, {Onset: 2670, Duration: 10}}}
	for grain, want := range map[float64][]float64{0: {0, 1055, 2050}, 60: {0, 1080, 2040}, 600: {0, 1200, 2050}} {
		plan, err := Make([]Recording{recording}, Options{Scheme: Grouped, Folds: 3, Lead: 600, Grain: grain})
		if err != nil {
			t.Fatal(err)
		}
		var cuts []float64
		for _, span := range plan.Spans {
			cuts = append(cuts, span.From)
		}
		if !slices.Equal(cuts, want) {
			t.Errorf("with a grain of %g s the spans begin at %v, want %v", grain, cuts, want)
		}
	}
}
