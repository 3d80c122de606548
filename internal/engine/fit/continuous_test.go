package fit

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/szsweep/szsweep/classifiers/builtin"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/detector"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/timeline"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/search/split"
)

const foldSeconds = 200

// longRecording is simulated noise in which each fold's 200 s hold a rhythm of 5 Hz that is labelled a seizure.
type longRecording struct {
	x      signal
	events []recording.Event
}

func newLongRecording() longRecording {
	r := longRecording{x: newClips(1, 1, testFolds*foldSeconds)[0].x}
	for fold := range testFolds {
		onset := fold*foldSeconds + 100
		r.addRhythm(onset, 12, 0, 1, 2)
		r.events = append(r.events, recording.Event{Onset: float64(onset), Duration: 12})
	}
	return r
}

func (r longRecording) addRhythm(onset, seconds int, channels ...int) {
	for _, c := range channels {
		for i := onset * testRate; i < (onset+seconds)*testRate; i++ {
			r.x[c][i] += 12 * math.Sin(2*math.Pi*5*float64(i)/testRate)
		}
	}
}

// replaced returns the recording with other, louder noise from one second to another.
func (r longRecording) replaced(from, to int) longRecording {
	other := newClips(2, 1, to-from)[0].x
	for c := range r.x {
		for i, v := range other[c] {
			r.x[c][from*testRate+i] = 9 * v
		}
	}
	return r
}

func (r longRecording) describe() recording.Recording {
	d := recording.Recording{Continuous: true, Events: r.events, Rate: testRate, Samples: int64(len(r.x[0])),
		Channels: []string{"a", "b", "c", "d"}}
	for first := int64(0); first < d.Samples; first += d.PieceSamples() {
		d.Pieces = append(d.Pieces, digest.Of(digest.Bytes(recording.EncodePiece(r.x)), first))
	}
	return d
}

func (r longRecording) bench(t *testing.T, windows ...float64) bench {
	d := r.describe()
	c := &timeline.Timeline{Subject: "simulated", Channels: d.Channels, Recordings: []timeline.Recording{{Recording: d}},
		Plan: split.Plan{Scheme: split.Grouped, Folds: testFolds, Groups: testFolds}}
	for fold := range testFolds {
		from := float64(fold * foldSeconds)
		c.Plan.Spans = append(c.Plan.Spans, split.Span{From: from, To: from + foldSeconds, Group: fold, Fold: fold})
	}
	return extracted(t, c, []clip{{x: r.x}}, windows, 1<<30)
}

// holdOut fits the one trial of a space on all folds but one.
func (b bench) holdOut(t *testing.T, space string, fold int) *Outcome {
	v, _ := b.validation(t, space)
	f := must(v.Rounds(t.Context(), b, false))(t)[fold].Fit
	method, _ := builtin.Find(f.Classifier.Name)
	return must(b.Fit(t.Context(), f, 0, method))(t)
}

func (o *Outcome) encoded(t *testing.T) []byte { return must(json.Marshal(must(o.Fitted())(t)))(t) }

func (o *Outcome) testScores(t *testing.T) []float32 {
	return must(o.Scored(t.Context(), []int{0}))(t)[0].Scores[0]
}

const (
	plainSample = "balance: {sample: {background: 60, hard: 0}}"
	minedSample = "balance: {sample: {background: 60, hard: 20, passes: 2}}"
	normalized  = "normalize: {background: {history: 30s}}"
	inContext   = "context: 3"
)

func TestAHeldOutStretchChangesNothingThatIsLearned(t *testing.T) {
	// Fold 1 is held out. Fold 2 follows it, and would feel it through a history that crossed the edge.
	changed := newLongRecording().replaced(foldSeconds, 2*foldSeconds)
	changed.events[1].Onset += 70
	original, heldOut := newLongRecording().bench(t, 1, 2), changed.bench(t, 1, 2)
	trained := newLongRecording().replaced(2*foldSeconds, 2*foldSeconds+90).bench(t, 1, 2)
	for _, steps := range []string{plainSample, minedSample, normalized, inContext,
		minedSample + ", " + normalized + ", " + inContext + ", select: {top_k: {k: 9}}"} {
		// Every training row moves the weights of a logistic regression.
		space := "classifier: logistic, " + steps
		model := original.holdOut(t, space, 1).encoded(t)
		if !bytes.Equal(model, heldOut.holdOut(t, space, 1).encoded(t)) {
			t.Errorf("%s: the held-out fold's samples and labels changed the model", steps)
		}
		if bytes.Equal(model, trained.holdOut(t, space, 1).encoded(t)) {
			t.Errorf("%s: training samples did not change the model, so this test sees nothing", steps)
		}
	}
}

func TestARowDrawsOnlyOnItsOwnFoldsPast(t *testing.T) {
	for _, steps := range []string{normalized, inContext} {
		// values returns the first column of the oldest window in the context, for each second of fold 1.
		values := func(r longRecording) []float32 {
			j := r.bench(t, 1).holdOut(t, forest+", "+steps, 1).job
			x := must(j.readRows(t.Context(), j.division.test))(t)
			return x[len(x)-len(x)/(j.fit.View.Earlier+1)].Values
		}
		original := values(newLongRecording())
		if !slices.Equal(original, values(newLongRecording().replaced(0, foldSeconds))) {
			t.Errorf("%s: the fold before reached into the held-out rows", steps)
		}
		changed := values(newLongRecording().replaced(foldSeconds+50, foldSeconds+70))
		if !slices.Equal(original[:50], changed[:50]) {
			t.Errorf("%s: later samples changed earlier rows", steps)
		}
		if original[71] == changed[71] {
			t.Errorf("%s: the seconds before a row did not change it, so this test sees nothing", steps)
		}
	}
}

func TestMiningLearnsARareArtefactThatTheSampleMisses(t *testing.T) {
	r := newLongRecording()
	for fold := range testFolds {
		r.addRhythm(fold*foldSeconds+40, 1, 0, 1, 2, 3) // like a seizure, but on the last channel too
	}
	b := r.bench(t, 1)
	const space = "classifier: {extra_trees: {trees: 50}}, balance: {sample: {background: 10, hard: %d}}"
	plain, mined := b.holdOut(t, fmt.Sprintf(space, 0), 1).testScores(t), b.holdOut(t, fmt.Sprintf(space, 10), 1).testScores(t)
	if plain[40] < 0.5 || mined[40] >= 0.5 || mined[105] < 0.5 {
		t.Errorf("the artefact scores %g without mining and %g with it, when a seizure scores %g", plain[40], mined[40], mined[105])
	}
}

func TestASampleOfEveryRowScoresAsTheWholeMatrixDoes(t *testing.T) {
	b := newLongRecording().bench(t, 1, 2)
	for _, steps := range []string{"select: none", normalized + ", " + inContext, "select: {top_k: {k: 5}}"} {
		whole := b.holdOut(t, forest+", "+steps, 2).testScores(t)
		streamed := b.holdOut(t, forest+", balance: sample, "+steps, 2).testScores(t)
		if len(whole) != foldSeconds-1 || !slices.Equal(whole, streamed) {
			t.Errorf("%s: %d rows of the matrix and %d streamed rows score differently", steps, len(whole), len(streamed))
		}
	}
}

func TestALiveDetectorGivesTheScoresOfTheSweep(t *testing.T) {
	r := newLongRecording()
	outcome := r.bench(t, 1, 2).holdOut(t, forest+", "+minedSample+", "+normalized+", "+inContext, 0)
	want, described := outcome.testScores(t), r.describe()
	d := &detector.Detector{Target: pipeline.Seizure, Members: []detector.Member{
		{Pipeline: outcome.job.fit.Pipeline, Rates: []float64{testRate}, Fitted: must(outcome.Fitted())(t)}}}
	scorer := must(detector.NewScorer(t.Context(), d, &described, nil))(t)
	for _, push := range []int64{37, 50 * testRate} {
		stream := scorer.NewStream(described.Channels, 0)
		var got []detector.Window
		for first := int64(0); len(got) < len(want); first += push {
			got = append(got, must(stream.Push(t.Context(), must(r.x.Read(first, int(push)))(t)))(t)...)
		}
		for i, raw := range want {
			if got[i].Score != float64(raw) {
				t.Fatalf("in pushes of %d samples, window %d scores %g, and %g in the sweep", push, i, got[i].Score, float64(raw))
			}
		}
	}
}
