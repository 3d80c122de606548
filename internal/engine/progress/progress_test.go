package progress

import (
	"math"
	"testing"

	"github.com/szsweep/szsweep/internal/infra/api"
)

func TestExtractionCountsByItsShareOfTheWork(t *testing.T) {
	now := 2.0
	m := &Meter{clock: func() float64 { return now }, pipelines: 4, total: 4, history: []sample{{}}}
	report := func(extracting *api.Extraction) (share, left float64) {
		s := api.Sweep{Extracting: extracting}
		if m.Report(&s); s.Left == nil {
			return s.Progress, math.NaN()
		}
		return s.Progress, *s.Left
	}
	if _, left := report(nil); !math.IsNaN(left) {
		t.Errorf("%g s are left before anything is known", left)
	}
	m.Expect(api.Resources{Seconds: 50, Chunks: 100, Work: map[string]float64{"extract": 75, "fit": 24, "score": 1}})
	if _, left := report(&api.Extraction{Asked: 100}); left != 48 {
		t.Errorf("with no pace yet, %g s are left of an expected 50", left)
	}
	// The machine is half as fast as expected.
	now = 37.5
	if share, left := report(&api.Extraction{Asked: 100, Done: 50}); share != 0.375 || math.Abs(left-60) > 4 {
		t.Errorf("halfway through extraction, %g is done and %g s are left", share, left)
	}
	now = 87.5
	m.Begin(false).Advance(1)
	m.Begin(false).Advance(1)
	if share, left := report(nil); share != 0.875 || math.Abs(left-12.5) > 1 {
		t.Errorf("halfway through the fits, %g is done and %g s are left", share, left)
	}
}
