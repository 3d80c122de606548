package heldout

import (
	"slices"
	"testing"

	"github.com/szsweep/szsweep/search/score"
)

// subject has one seizure of one window, and 2,400 background windows of 36 s: a day. Some of those score 0.5.
func subject(seizure float32, artefacts int) *Trial {
	s := score.Stretch{Continuous: true, Step: 36, To: 36 * 2401, Spans: &score.Spans{}, Events: []score.Event{{Duration: 36}}}
	for i := range 2401 {
		s.Ends, s.Scores, s.Labels = append(s.Ends, 36*float64(i+1)), append(s.Scores, 0), append(s.Labels, 0)
	}
	s.Scores[0], s.Labels[0] = seizure, 1
	for i := range artefacts {
		s.Scores[10*(i+1)] = 0.5
	}
	return &Trial{Stretches: []score.Stretch{s}, Scores: s.Scores, Labels: s.Labels,
		Thresholds: map[int]float64{0: 0.5}, Tracks: []*Track{{}}}
}

func TestSubjectsPoolAsOnTheLeaderboard(t *testing.T) {
	var pool Pool
	pool.Add(subject(0.9, 1))
	pool.Add(subject(0.2, 5))
	want := []score.Point{{X: 0, Y: 0}, {X: 0, Y: 0.5}, {X: 3, Y: 0.5}, {X: 3, Y: 1}}
	if got := slices.Compact(pool.Curves().Caught); !slices.Equal(got, want) {
		t.Errorf("the curve is %v, want %v", got, want)
	}
}
