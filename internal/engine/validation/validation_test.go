package validation

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/timeline"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/search/split"
	"github.com/szsweep/szsweep/step"
)

type finder map[digest.Sum]*timeline.Timeline

func (f finder) Timeline(_ context.Context, sum digest.Sum) (*timeline.Timeline, error) {
	return f[sum], nil
}

// pooled returns a validation of the first of some subjects, which have the given numbers of folds.
func pooled(scheme, scope string, folds ...int) (Validation, finder) {
	v, f := Validation{Scope: scope, Hidden: -1}, finder{}
	for i, n := range folds {
		v.Pool = append(v.Pool, digest.Of(i))
		f[digest.Of(i)] = &timeline.Timeline{Plan: split.Plan{Scheme: scheme, Folds: n}}
	}
	return v, f
}

// everyValidation visits each subject's validation under every scope and scheme. The subjects differ in their folds.
func everyValidation(t *testing.T, visit func(t *testing.T, v Validation, f finder)) {
	for _, scheme := range []string{split.Grouped, split.Forward, split.Shuffled, split.Split} {
		for _, scope := range []string{Personalized, Generalized, LeaveSubjectOut} {
			folds := []int{4, 5, 3}
			if scheme == split.Split {
				folds = []int{3, 3, 3}
			}
			if scope == Personalized {
				folds = folds[:1]
			}
			v, f := pooled(scheme, scope, folds...)
			for v.Subject = range folds {
				t.Run(fmt.Sprint(scheme, "/", scope, "/", v.Subject), func(t *testing.T) { visit(t, v, f) })
			}
		}
	}
}

func rounds(t *testing.T, v Validation, f finder) []Round {
	t.Helper()
	all, err := v.Rounds(t.Context(), f, true)
	if err != nil {
		t.Fatal(err)
	}
	return all
}

// learned returns the folds of a timeline that a fit learns from.
func learned(f pipeline.Fit, sum digest.Sum) (folds []int) {
	for _, part := range f.Parts {
		if part.Timeline == sum {
			folds = append(folds, part.Train...)
		}
	}
	return folds
}

// seen returns the folds of a timeline that shape a round's result before it is scored: those that any of its fits
// learns from, and those whose scores set its threshold.
func seen(r Round, sum digest.Sum) []int {
	folds := learned(r.Fit, sum)
	for _, inner := range r.Inner {
		folds = append(folds, learned(inner.Fit, sum)...)
		if inner.Fit.Parts[inner.Part].Timeline == sum {
			folds = append(folds, inner.Folds...)
		}
	}
	return folds
}

func TestEachFoldIsJudgedOnceByFitsThatNeverSawIt(t *testing.T) {
	everyValidation(t, func(t *testing.T, v Validation, f finder) {
		own := v.Pool[v.Subject]
		var judged []int
		for _, r := range rounds(t, v, f) {
			judged = append(judged, r.Folds...)
			if r.Fit.Parts[r.Part].Timeline != own {
				t.Error("a round judges another subject")
			}
			if leaked := within(r.Folds, seen(r, own)); len(leaked) > 0 {
				t.Errorf("the folds %v are judged by a round that saw them", leaked)
			}
			for _, h := range append(r.Inner, r.Held) {
				part := h.Fit.Parts[h.Part]
				if !slices.Equal(within(h.Folds, part.Test), h.Folds) || len(within(h.Folds, part.Train)) > 0 {
					t.Errorf("the folds %v are read from a fit that does not hold them out: %+v", h.Folds, part)
				}
			}
		}
		want := count(f[own].Plan.Folds)
		switch f[own].Plan.Scheme {
		case split.Forward:
			want = want[1:]
		case split.Split:
			want = []int{1}
		}
		if !slices.Equal(judged, want) {
			t.Errorf("the folds %v are judged, want %v", judged, want)
		}
	})
}

func TestNestedValidationNeverSeesItsHeldOutFold(t *testing.T) {
	everyValidation(t, func(t *testing.T, v Validation, f finder) {
		own := v.Pool[v.Subject]
		for v.Hidden = range f[own].Plan.Folds {
			all, err := v.Rounds(t.Context(), f, true)
			scheme := f[own].Plan.Scheme
			if tooEarly := (scheme == split.Forward || scheme == split.Split) && v.Hidden < 2; tooEarly != (err != nil) {
				t.Fatalf("hiding fold %d: %v", v.Hidden, err)
			}
			for _, r := range all {
				if slices.Contains(r.Folds, v.Hidden) || slices.Contains(seen(r, own), v.Hidden) {
					t.Errorf("the hidden fold %d is among those judged, %v, or seen, %v", v.Hidden, r.Folds, seen(r, own))
				}
			}
		}
	})
}

func TestLeaveSubjectOutLearnsFromEveryoneElseAndNothingOfTheSubject(t *testing.T) {
	for _, holdout := range []digest.Sum{{}, digest.Of("test clips")} {
		v, f := pooled(split.Grouped, LeaveSubjectOut, 4, 5, 3)
		v.Holdout, v.Final = holdout, holdout != digest.Sum{}
		for v.Subject = range v.Pool {
			r := rounds(t, v, f)[0]
			refit, err := v.Refit(t.Context(), f)
			if err != nil || len(r.Inner) != 2 {
				t.Fatalf("%v, with %d inner fits", err, len(r.Inner))
			}
			for i, sum := range v.Pool {
				want := count(f[sum].Plan.Folds)
				if i == v.Subject {
					want = nil
				}
				if !slices.Equal(learned(r.Fit, sum), want) || !slices.Equal(learned(refit, sum), want) {
					t.Errorf("leaving subject %d out, the fit learns the folds %v of subject %d and the refit %v; want %v",
						v.Subject, learned(r.Fit, sum), i, learned(refit, sum), want)
				}
			}
			if folds := seen(r, v.Pool[v.Subject]); len(folds) > 0 {
				t.Errorf("the folds %v of the test subject %d are seen", folds, v.Subject)
			}
		}
	}
}

func TestForwardFitsLearnOnlyFromEarlierFolds(t *testing.T) {
	v, f := pooled(split.Forward, Generalized, 4, 6)
	for _, r := range rounds(t, v, f) {
		for _, sum := range v.Pool {
			if folds := seen(r, sum); slices.Max(folds) != r.Folds[0]-1 {
				t.Errorf("fold %d is judged after seeing the folds %v", r.Folds[0], folds)
			}
		}
	}
}

func TestTestDataIsScoredOnlyByAFinalValidation(t *testing.T) {
	v, f := pooled(split.Split, Personalized, 3)
	if r := rounds(t, v, f)[0]; slices.Contains(slices.Concat(seen(r, v.Pool[0]), r.Fit.Parts[0].Test), 2) {
		t.Errorf("the search touches a split's test part: %+v", r)
	}
	v.Final = true
	if r := rounds(t, v, f)[0]; !slices.Equal(r.Folds, []int{2}) || slices.Contains(seen(r, v.Pool[0]), 2) {
		t.Errorf("the final round is %+v", r)
	}
	v.Holdout = digest.Of("test clips")
	if r := rounds(t, v, f)[0]; r.Fit.Parts[r.Part].Timeline != v.Holdout || seen(r, v.Holdout) != nil {
		t.Errorf("the round of the test clips is %+v", r)
	}
}

func TestFoldsLimitWhatIsJudged(t *testing.T) {
	for scope, folds := range map[string][]int{Personalized: {4}, LeaveSubjectOut: {4, 4}} {
		v, f := pooled(split.Grouped, scope, folds...)
		v.Folds = []int{2}
		if all := rounds(t, v, f); len(all) != 1 || !slices.Equal(all[0].Folds, v.Folds) {
			t.Errorf("%s: %+v", scope, all)
		}
		v.Hidden = 2
		if _, err := v.Rounds(t.Context(), f, false); !errors.Is(err, step.ErrInapplicable) {
			t.Errorf("%s, with nothing left to judge: %v", scope, err)
		}
	}
}

func TestASubjectOutsideThePoolIsAnError(t *testing.T) {
	v, f := pooled(split.Grouped, Generalized, 3, 3)
	for _, v.Subject = range []int{-1, 2} {
		if _, err := v.Rounds(t.Context(), f, false); err == nil {
			t.Errorf("subject %d has rounds", v.Subject)
		}
	}
}
