package coordinator

import (
	"context"
	"errors"
	"runtime"
	"testing"

	"github.com/szsweep/szsweep/internal/e2e/clustertest/rig"
	"github.com/szsweep/szsweep/internal/engine/codec"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/engine/progress"
	"github.com/szsweep/szsweep/internal/engine/ranking"
	"github.com/szsweep/szsweep/internal/infra/api"
)

// A winner of fewer trials would make the real one look better than it is.
func TestRepeatsOfATimedSearchAreAsLargeAsIt(t *testing.T) {
	const space = "space: {classifier: {logistic: {c: {min: 0.001, max: 1000}}}}\n"
	for _, sampler := range []string{"random", "tpe"} {
		for validation, searches := range map[string]int{"{permutations: 3}": 1 + 3, "{nested: true}": 1 + 4} {
			_, _, s := runAlone(t, 1, space+"search: {sampler: "+sampler+", trials: 100000, time: 0.05s}\nvalidation: "+validation)
			trials, scored := s.Boards[0].Trials, s.Kinds["score"]
			// Nested validation also scores each fold's winner.
			if extra := scored.Run + scored.Reused - searches*trials; extra < 0 || extra >= searches {
				t.Errorf("%s, %s: %d searches of %d trials scored %+v", sampler, validation, searches, trials, scored)
			}
		}
	}
}

func TestPermutationsGrowInProportionToTheSubjects(t *testing.T) {
	allocations := func(subjects int) float64 {
		n, s, _ := runAlone(t, subjects, logistic+"validation: {permutations: 8, folds: 2}")
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		if again := n.complete(s); again.Tasks.Run > 0 || again.Boards[0].Verdict.PValue == nil {
			t.Errorf("the second time: %+v", again)
		}
		runtime.ReadMemStats(&after)
		return float64(after.Mallocs - before.Mallocs)
	}
	if few, many := allocations(3), allocations(12); many > 5*few {
		t.Errorf("four times the subjects take %.1f times the allocations", many/few)
	}
}

func TestEstimatesCountThePermutations(t *testing.T) {
	s, _ := simulatedStudy(t, "s", 1, logistic+"validation: {permutations: 999}")
	preview, err := s.Preview(t.Context(), func(keys.Key) (bool, error) { return false, nil })
	rig.Must(t, err)
	if *preview.Fits != 4 || preview.PermutedFits != 999*4 {
		t.Errorf("the preview counts %d fits and %d more", *preview.Fits, preview.PermutedFits)
	}
	seconds := 0.0
	meter := progress.New(s, func() float64 { return seconds })
	for range 250 {
		seconds++
		meter.Begin(false).Advance(1)
	}
	var state api.Sweep
	meter.Report(&state)
	if share, left := state.Progress, state.Left; share != 0.25 || *left < 700 || *left > 800 {
		t.Errorf("after 250 of 1,000 searches of a second each, %g is done and %g s are left", share, *left)
	}
}

func TestPlanningHeedsAnInterrupt(t *testing.T) {
	s, _ := simulatedStudy(t, "s", 1, logistic)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := s.Preview(ctx, func(keys.Key) (bool, error) { return false, nil })
	if !errors.Is(err, context.Canceled) || !errors.Is(s.Applicable(ctx), context.Canceled) {
		t.Errorf("the preview gives %v, and the check %v", err, s.Applicable(ctx))
	}
}

func TestSkippedTestDataGivesItsReason(t *testing.T) {
	var record leaderboard.Record
	s, _ := simulatedStudy(t, "s", 1, logistic)
	ranking.SetHoldout(s.Sweep, &record, codec.Result{Skipped: "it has one class"})
	wantText(t, record.Note, "the test data was not scored: it has one class")
}

func TestSubjectsTooManyForAMessageHaveTheirRowAll(t *testing.T) {
	_, _, s := runAlone(t, 180, "space: {classifier: logistic, scope: generalized}\nvalidation: {folds: 2}")
	if all := s.Boards[len(s.Boards)-1]; len(s.Boards) != 181 || all.Subject != api.AllSubjects || all.Verdict == nil {
		t.Errorf("the last of %d leaderboards is %+v", len(s.Boards), all)
	}
}
