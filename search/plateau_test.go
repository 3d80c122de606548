package search

import (
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"
)

func TestPatienceEndsASearchThatHasStoppedImproving(t *testing.T) {
	for _, sampler := range []string{"random", "tpe"} {
		// The score rises with each of the first fits, and then stays.
		for rising, want := range map[int]int{1: 24, 8: 24, 9: 32, 40: 56, 200: 80} {
			play := func(patience int) ([]Proposal, string) {
				fits := 0
				search := fmt.Sprintf("search: {sampler: %s, trials: 80, generation: 8, patience: %d}", sampler, patience)
				return run(parse(t, wide+search), Subject{}, func(p Proposal, trial Trial) float64 {
					if reflect.DeepEqual(trial, p.Trials[0]) {
						fits++
					}
					return float64(min(fits, rising))
				})
			}
			got, reason := play(16)
			if len(got) != want || strings.Contains(reason, "patience is 16") != (want < 80) {
				t.Errorf("%s, rising for %d fits: %d fits, want %d; %s", sampler, rising, len(got), want, reason)
			}
			if whole, _ := play(0); len(whole) != 80 || !reflect.DeepEqual(got, whole[:len(got)]) {
				t.Errorf("%s: patience changed what is proposed, and not only where it ends", sampler)
			}
		}
	}
}

func TestWhatCountsAsAnImprovement(t *testing.T) {
	own, pooled := Trial{Scope: personalized}, Trial{Scope: "generalized"}
	var p plateau
	for i, c := range []struct {
		fit    fit
		length int
	}{
		{fit{base: own, value: math.NaN()}, 1},
		{fit{base: own, value: -5}, 0},
		{fit{base: own, value: -5}, 1},
		{fit{base: own, value: 9, pruned: 1}, 2},
		{fit{base: own, value: math.NaN(), inapplicable: true}, 2},
		{fit{base: pooled, value: -7}, 0},
		{fit{base: own, value: -6}, 1},
		{fit{base: pooled, value: -6}, 0},
	} {
		if p.extend([]*fit{&c.fit}); p.length != c.length {
			t.Fatalf("after fit %d the plateau is %d long, want %d", i, p.length, c.length)
		}
	}
}

func TestAGridHasNoPatience(t *testing.T) {
	_, err := Parse("s.yaml", []byte("search:\n  patience: 5"), Options{DataGiven: true})
	if err == nil || !strings.Contains(err.Error(), "s.yaml:2") || !strings.Contains(err.Error(), "sampler: tpe") {
		t.Errorf("the error is %v", err)
	}
}
