package timeline

import (
	"slices"
	"testing"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/search/split"
)

func TestSeizuresOfOneGroupAreWithheldOneByOne(t *testing.T) {
	events := []recording.Event{{Onset: 10, Duration: 5}, {Onset: 20, Duration: 5}, {Onset: 70, Duration: 5}}
	s := NewSeizures(&Timeline{
		Recordings: []Recording{{Recording: recording.Recording{Continuous: true, Rate: 1, Samples: 100, Events: events}}},
		Plan:       split.Plan{Spans: []split.Span{{To: 50}, {From: 50, To: 100, Group: 1, Fold: 1}}},
	})
	if got := s.Episodes(pipeline.Seizure); !slices.Equal(got, []Episode{{0, 0}, {1, 0}, {2, 1}}) {
		t.Errorf("the episodes are %v", got)
	}
	var withheld []float64
	for end := 2.0; end <= 50; end++ {
		if s.Withholds([]int{0}, Row{End: end}, 2, pipeline.Seizure) {
			withheld = append(withheld, end)
		}
	}
	if !slices.Equal(withheld, []float64{21, 22, 23, 24, 25, 26}) {
		t.Errorf("windows of 2 s are withheld that end at %v; the second seizure lasts from 20 s to 25 s", withheld)
	}
}
