package estimate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/digest"
)

// days describes subjects with so many days of 23 channels each. It needs no samples.
func days(t *testing.T, source string, subjects, days int) *study.Study {
	t.Helper()
	revision := &study.Revision{Name: "test", File: "test.yaml", Source: []byte(source)}
	for subject := range subjects {
		r := recording.Recording{Path: fmt.Sprint(subject), Subject: fmt.Sprint("s", subject), Continuous: true,
			Rate: 256, Samples: int64(days) * 86400 * 256}
		for c := range 23 {
			r.Channels = append(r.Channels, fmt.Sprint("E", c))
		}
		for first := int64(0); first < r.Samples; first += r.PieceSamples() {
			r.Pieces = append(r.Pieces, digest.Of(subject, first))
		}
		for i := range 6 * days {
			r.Events = append(r.Events, recording.Event{Onset: 7200 + 14400*float64(i), Duration: 60})
		}
		revision.Recordings = append(revision.Recordings, r)
	}
	s, err := study.New(revision)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func expect(t *testing.T, s *study.Study) api.Resources {
	t.Helper()
	r, err := Sweep(t.Context(), s, Machine{Slots: 2, Memory: 12 << 30})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

const onePipeline = "space: {features: se}\n"

func TestDiskIsMostlyTheBlocks(t *testing.T) {
	const blocks = 86400 * 23 * 40 * 4
	if disk := expect(t, days(t, onePipeline, 1, 1)).Disk; disk < blocks || disk > blocks*1.01 {
		t.Errorf("%d bytes are expected for blocks of %d", disk, blocks)
	}
}

func TestEveryKindOfWorkIsCounted(t *testing.T) {
	base := expect(t, days(t, onePipeline, 1, 1))
	const ranged = "space: {features: se, classifier: {random_forest: {leaf: {min: 1, max: 5000}}}}\n"
	for _, c := range []struct {
		name, source    string
		subjects        int
		fits, extracted float64
	}{
		{"more subjects than are sampled", onePipeline, 30, 30, 30},
		{"permutations", onePipeline + "validation: {permutations: 19}", 1, 20, 1},
		{"nested validation", onePipeline + "validation: {nested: true}", 1, 6, 1},
		{"a learned threshold", "space: {features: se, threshold: midpoint}", 1, 2.3, 1},
		{"a budget", ranged + "search: {sampler: tpe, trials: 500}", 1, 500, 1},
		{"a large grid", "space: {features: se, classifier: {random_forest: {leaf: {min: 1, max: 9000, step: 1}}}}", 1, 9000, 1},
	} {
		got := expect(t, days(t, c.source, c.subjects, 1))
		fits, extracted := got.Work["fit"]/base.Work["fit"], got.Work["extract"]/base.Work["extract"]
		if math.Abs(fits/c.fits-1) > 0.15 || math.Abs(extracted/c.extracted-1) > 0.01 {
			t.Errorf("%s: %.3g times the fitting and %.3g times the extraction, want %g and %g", c.name, fits, extracted, c.fits, c.extracted)
		}
	}
	if got := expect(t, days(t, ranged+"search: {sampler: tpe, time: 90s}", 1, 1)); got.Seconds != 90 {
		t.Errorf("a budget of 90 s is expected to take %g s", got.Seconds)
	}
}

func TestTheSampledFitIsSuggestedOnlyWhereItHelps(t *testing.T) {
	whole, sampled := expect(t, days(t, onePipeline, 1, 10)), expect(t, days(t, "space: {features: se, balance: sample}", 1, 10))
	if math.Abs(whole.SampledSeconds/sampled.Seconds-1) > 0.01 || sampled.SampledSeconds != 0 || sampled.Memory > whole.Memory/10 {
		t.Errorf("on every window %+v, on a sample %+v", whole, sampled)
	}
	if quick := expect(t, days(t, "space: {features: line_length, window: 60s}", 1, 1)); quick.SampledSeconds != 0 {
		t.Errorf("the sample is suggested for a sweep of %g s", quick.Seconds)
	}
}

func TestAnInterruptStopsTheEstimate(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Sweep(ctx, days(t, onePipeline, 1, 1), Machine{}); !errors.Is(err, context.Canceled) {
		t.Errorf("the error is %v", err)
	}
}
