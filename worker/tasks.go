package worker

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/classifiers/builtin"
	"github.com/szsweep/szsweep/internal/engine/chunk"
	"github.com/szsweep/szsweep/internal/engine/codec"
	"github.com/szsweep/szsweep/internal/engine/evaluate"
	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/signals"
	"github.com/szsweep/szsweep/internal/engine/task"
	"github.com/szsweep/szsweep/internal/engine/timeline"
	"github.com/szsweep/szsweep/internal/infra/queue"
	"github.com/szsweep/szsweep/step"
)

// job is a task of any kind, ready to be run.
type job struct {
	outputs []keys.Key
	// prefetch brings the inputs near. It leaves it to compute to find those that are lost.
	prefetch func() error
	// compute returns the outputs at the given indices, which it may reorder first.
	compute func(indices []int) ([][]byte, error)
}

func (w *worker) job(ctx context.Context, m task.Message) (job, error) {
	switch {
	case m.Extract != nil:
		return w.extractJob(ctx, m.Extract)
	case m.Fit != nil:
		return job{
			outputs:  m.Fit.Keys(),
			prefetch: func() error { return w.prefetchBlocks(ctx, m.Fit.Fit) },
			compute:  func(indices []int) ([][]byte, error) { return w.fit(ctx, m.Fit, indices) },
		}, nil
	case m.Score != nil:
		return job{
			outputs:  m.Score.Keys(),
			prefetch: func() error { return w.prefetchScores(ctx, *m.Score) },
			compute:  func(indices []int) ([][]byte, error) { return w.score(ctx, m.Score, indices) },
		}, nil
	}
	return job{}, queue.Permanent(errors.New("the task is of no kind that this worker knows"))
}

func (w *worker) extractJob(ctx context.Context, t *task.Extract) (job, error) {
	line, err := w.fitter.Timeline(ctx, t.Timeline)
	if err != nil {
		return job{}, err
	}
	c := w.fitter.Chunks(t.Timeline, line, t.Spec)[t.Chunk]
	j, source := job{prefetch: func() error { return nil }}, w.Signals
	if source == nil {
		stored := &storedPieces{store: w.Store}
		source, j.prefetch = stored, func() error { return stored.prefetch(ctx, w.link, t, line, c) }
	}
	for _, family := range t.Families {
		j.outputs = append(j.outputs, c.Block(family))
	}
	j.compute = func(indices []int) ([][]byte, error) {
		return extractBlocks(ctx, source, line, c, t.Spec, task.Pick(t.Families, indices))
	}
	return j, nil
}

// extractBlocks returns a chunk's block for each family.
func extractBlocks(
	ctx context.Context, source signals.Source, line *timeline.Timeline, c chunk.Chunk, spec extract.Spec,
	families []step.Step,
) ([][]byte, error) {
	extractor, err := extract.New(spec, families, c.Rate)
	if err != nil {
		return nil, err
	}
	stored, blocks := make([][]byte, len(families)), make([][][]float32, len(families))
	for i := range families {
		stored[i], blocks[i] = codec.NewBlock(c.Rows, extractor.Width(i))
	}
	next := 0
	keep := func(row [][]float32) {
		codec.SetRow(blocks, next, row)
		next++
	}
	for _, run := range c.Runs {
		r := &line.Recordings[run.Recording].Recording
		segment := extract.Segments(r)[run.Segment]
		if err := extractor.Run(ctx, signals.NewReader(ctx, source, r), r, segment, run.From, run.To, keep); err != nil {
			return nil, err
		}
	}
	return stored, nil
}

func (w *worker) fit(ctx context.Context, t *task.FitTask, indices []int) ([][]byte, error) {
	trees := task.Pick(t.Trees, indices)
	method, err := w.method(t.Pipeline)
	if err != nil {
		return nil, err
	}
	outcome, err := w.fitter.Fit(ctx, t.Fit, trees[len(trees)-1], method)
	if errors.Is(err, step.ErrInapplicable) && t.Keep == keys.Scores {
		return encodeAll(len(trees), func(int) ([]byte, error) { return codec.Scored{Skipped: err.Error()}.Encode() })
	} else if err != nil {
		return nil, err
	}
	if t.Keep == keys.Models {
		fitted, err := outcome.Fitted()
		if err != nil {
			return nil, err
		}
		return encodeAll(len(trees), func(int) ([]byte, error) { return json.Marshal(fitted) })
	}
	stages, err := outcome.Scored(ctx, trees)
	if err != nil {
		return nil, err
	}
	return encodeAll(len(trees), func(i int) ([]byte, error) { return stages[i].Encode() })
}

func (w *worker) method(p pipeline.Pipeline) (classifiers.Method, error) {
	for _, m := range w.Plugins {
		if m.Name+"@"+m.Version == p.Plugin {
			return m, nil
		}
	}
	if m, ok := builtin.Find(p.Classifier.Name); ok && p.Plugin == "" {
		return m, nil
	}
	return classifiers.Method{}, fmt.Errorf("this worker has no classifier %s", p.Classifier.Name)
}

func (w *worker) score(ctx context.Context, t *task.Score, indices []int) ([][]byte, error) {
	evaluate.Order(indices, t.Decisions)
	judge, err := evaluate.NewJudge(ctx, w.fitter.Loader, *t)
	if err != nil {
		return nil, err
	}
	return encodeAll(len(indices), func(i int) ([]byte, error) {
		result, err := judge.Result(ctx, t.Decisions[indices[i]])
		if err != nil {
			return nil, err
		}
		return json.Marshal(result)
	})
}

func encodeAll(n int, encode func(i int) ([]byte, error)) (all [][]byte, err error) {
	all = make([][]byte, n)
	for i := range all {
		if all[i], err = encode(i); err != nil {
			return nil, err
		}
	}
	return all, nil
}
