package fit

import (
	"context"
	"math/rand/v2"
	"testing"

	"github.com/szsweep/szsweep/classifiers/builtin"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/chunk"
	"github.com/szsweep/szsweep/internal/engine/codec"
	"github.com/szsweep/szsweep/internal/engine/evaluate"
	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/internal/engine/inputs"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/task"
	"github.com/szsweep/szsweep/internal/engine/timeline"
	"github.com/szsweep/szsweep/internal/engine/validation"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/search"
	"github.com/szsweep/szsweep/search/split"
)

// shelf is a store in memory.
type shelf map[keys.Key][]byte

func (s shelf) Get(_ context.Context, key keys.Key) ([]byte, error) {
	if s[key] == nil {
		return nil, &inputs.LostError{Key: key}
	}
	return s[key], nil
}

func (s shelf) Map(ctx context.Context, key keys.Key) ([]byte, func(), error) {
	data, err := s.Get(ctx, key)
	return data, func() {}, err
}

type signal [][]float64

func (s signal) Read(first int64, n int) ([][]float64, error) {
	out := make([][]float64, len(s))
	for c := range s {
		out[c] = s[c][first:][:n]
	}
	return out, nil
}

const (
	testRate  = 64
	testFolds = 4
)

// clip is simulated noise whose channels have gains and couplings of their own: a signature by which a
// classifier could know the recording, and which says nothing of its label.
type clip struct {
	x     signal
	ictal bool
}

func newClips(seed uint64, n, seconds int) []clip {
	random, clips := rand.New(rand.NewPCG(seed, 0)), make([]clip, n)
	for i := range clips {
		clips[i] = clip{make(signal, 4), i/testFolds%2 == 0}
		for c := range clips[i].x {
			gain, coupling := 0.5+2*random.Float64(), 2*random.Float64()-1
			for j := range seconds * testRate {
				value := gain * random.NormFloat64()
				if c > 0 {
					value += coupling * clips[i].x[c-1][j]
				}
				clips[i].x[c] = append(clips[i].x[c], value)
			}
		}
	}
	return clips
}

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

// bench is clips, with clip i in fold i % testFolds, whose blocks have been extracted.
type bench struct {
	*Fitter
	shelf shelf
	sum   digest.Sum
	view  pipeline.View
}

func newBench(t *testing.T, clips []clip, windows []float64, memory int64) bench {
	c := &timeline.Timeline{Subject: "simulated", Channels: []string{"a", "b", "c", "d"}, Plan: split.Plan{Scheme: split.Grouped, Folds: testFolds, Groups: len(clips)}}
	for i, one := range clips {
		r := recording.Recording{Label: recording.Interictal, Rate: testRate, Samples: int64(len(one.x[0])), Channels: c.Channels,
			Pieces: []digest.Sum{digest.Bytes(recording.EncodePiece(one.x))}}
		if one.ictal {
			r.Label = recording.Ictal
		}
		c.Recordings = append(c.Recordings, timeline.Recording{Recording: r})
		c.Plan.Spans = append(c.Plan.Spans, split.Span{Recording: i, To: r.End(), Group: i, Fold: i % testFolds})
	}
	return extracted(t, c, clips, windows, memory)
}

// extracted stores the blocks of a timeline, whose recordings have the clips' samples.
func extracted(t *testing.T, c *timeline.Timeline, clips []clip, windows []float64, memory int64) bench {
	b := bench{shelf: shelf{}, view: pipeline.View{Windows: windows, Step: 1, Features: must(search.ParseFeatures("[se: {max: 30, bands: 6}, variance, correlation]"))(t)}}
	sum, data, err := c.Encode()
	b.shelf[keys.Timeline(sum)], b.sum, b.Fitter = must(data, err)(t), sum, New(b.shelf, memory, t.TempDir())
	for _, member := range b.view.Stack() {
		spec := b.view.Spec(c.Channels, member.Grid)
		e := must(extract.New(spec, b.view.Features, testRate))(t)
		for _, chunk := range chunk.Cut(c, spec) {
			blocks, next := make([][][]float32, len(b.view.Features)), 0
			for i, family := range b.view.Features {
				b.shelf[chunk.Block(family)], blocks[i] = codec.NewBlock(chunk.Rows, e.Width(i))
			}
			for _, run := range chunk.Runs {
				r := &c.Recordings[run.Recording].Recording
				must(0, e.Run(t.Context(), clips[run.Recording].x, r, extract.Segments(r)[0], run.From, run.To, func(row [][]float32) {
					codec.SetRow(blocks, next, row)
					next++
				}))(t)
			}
		}
	}
	return b
}

// validation returns the cross-validation of the one trial of a space, and its decision.
func (b bench) validation(t *testing.T, space string) (validation.Validation, pipeline.Decision) {
	sweep := must(search.Parse("test", []byte("space: {features: se, "+space+"}"), search.Options{DataGiven: true}))(t)
	trial := sweep.Start(search.Subject{Folds: testFolds}).Ask()[0].Trials[0]
	view := b.view
	view.Normalize, view.Earlier = trial.Normalize, trial.Earlier
	p := pipeline.Pipeline{View: view, Labels: pipeline.Labels{Target: pipeline.Seizure}, Select: trial.Select, Balance: trial.Balance, Classifier: trial.Classifier}
	return validation.Validation{Pipeline: p, Target: pipeline.Seizure, Scope: validation.Personalized, Pool: []digest.Sum{b.sum}, Hidden: -1}, pipeline.Decision{Threshold: trial.Threshold}
}

// fit makes a fit, stores its scores, and returns what it learned.
func (b bench) fit(t *testing.T, f pipeline.Fit) pipeline.Fitted {
	method, _ := builtin.Find(f.Classifier.Name)
	outcome := must(b.Fit(t.Context(), f, 0, method))(t)
	b.shelf[keys.Output(keys.Scores, keys.Fit(f), 0)] = must(must(outcome.Scored(t.Context(), []int{0}))(t)[0].Encode())(t)
	return must(outcome.Fitted())(t)
}

// judge runs a whole validation. It returns the result, and the model of the fit that holds fold 0 out.
func (b bench) judge(t *testing.T, space string) (codec.Result, pipeline.Fitted) {
	v, d := b.validation(t, space)
	var first pipeline.Fitted
	for i, round := range must(v.Rounds(t.Context(), b, d.Learned()))(t) {
		if fitted := b.fit(t, round.Fit); i == 0 {
			first = fitted
		}
		for _, inner := range round.Inner {
			b.fit(t, inner.Fit)
		}
	}
	judge := must(evaluate.NewJudge(t.Context(), b.Loader, task.Score{Validations: []validation.Validation{v}, Decisions: []pipeline.Decision{d}, Metric: "auc"}))(t)
	return must(judge.Result(t.Context(), d))(t), first
}
