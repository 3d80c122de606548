package worker

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/classifiers/builtin"
	"github.com/szsweep/szsweep/internal/engine/codec"
	"github.com/szsweep/szsweep/internal/engine/evaluate"
	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/signals"
	"github.com/szsweep/szsweep/internal/engine/task"
	"github.com/szsweep/szsweep/step"
)

func (w *worker) extract(ctx context.Context, t *task.Extract) (int, error) {
	c, err := w.fitter.Timeline(ctx, t.Timeline)
	if err != nil {
		return 0, err
	}
	chunk := w.fitter.Chunks(t.Timeline, c, t.Spec)[t.Chunk]
	outputs := make([]keys.Key, len(t.Families))
	for i, family := range t.Families {
		outputs[i] = chunk.Block(family)
	}
	lacking, err := w.lacking(ctx, outputs)
	if err != nil || len(lacking) == 0 {
		return 0, err
	}
	extractor, err := extract.New(t.Spec, task.Pick(t.Families, lacking), chunk.Rate)
	if err != nil {
		return 0, err
	}
	stored, blocks := make([][]byte, len(lacking)), make([][][]float32, len(lacking))
	for i := range lacking {
		stored[i], blocks[i] = codec.NewBlock(chunk.Rows, extractor.Width(i))
	}
	next := 0
	keep := func(row [][]float32) {
		codec.SetRow(blocks, next, row)
		next++
	}
	for _, run := range chunk.Runs {
		r := &c.Recordings[run.Recording].Recording
		if err := extractor.Run(ctx, signals.NewReader(ctx, w.Signals, r), r, extract.Segments(r)[run.Segment], run.From, run.To, keep); err != nil {
			return 0, err
		}
	}
	return w.putAll(ctx, task.Pick(outputs, lacking), func(i int) ([]byte, error) { return stored[i], nil })
}

func (w *worker) fit(ctx context.Context, t *task.FitTask) (int, error) {
	outputs := t.Keys()
	lacking, err := w.lacking(ctx, outputs)
	if err != nil || len(lacking) == 0 {
		return 0, err
	}
	outputs = task.Pick(outputs, lacking)
	trees := task.Pick(t.Trees, lacking)
	method, err := w.method(t.Pipeline)
	if err != nil {
		return 0, err
	}
	outcome, err := w.fitter.Fit(ctx, t.Fit, trees[len(trees)-1], method)
	if errors.Is(err, step.ErrInapplicable) && t.Keep == keys.Scores {
		return w.putAll(ctx, outputs, func(int) ([]byte, error) { return codec.Scored{Skipped: err.Error()}.Encode() })
	} else if err != nil {
		return 0, err
	}
	if t.Keep == keys.Models {
		fitted, err := outcome.Fitted()
		if err != nil {
			return 0, err
		}
		return w.putAll(ctx, outputs, func(int) ([]byte, error) { return json.Marshal(fitted) })
	}
	stages, err := outcome.Scored(ctx, trees)
	if err != nil {
		return 0, err
	}
	return w.putAll(ctx, outputs, func(i int) ([]byte, error) { return stages[i].Encode() })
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

func (w *worker) score(ctx context.Context, t *task.Score) (int, error) {
	outputs := t.Keys()
	lacking, err := w.lacking(ctx, outputs)
	if err != nil || len(lacking) == 0 {
		return 0, err
	}
	evaluate.Order(lacking, t.Decisions)
	judge, err := evaluate.NewJudge(ctx, w.fitter.Loader, *t)
	if err != nil {
		return 0, err
	}
	return w.putAll(ctx, task.Pick(outputs, lacking), func(i int) ([]byte, error) {
		result, err := judge.Result(ctx, t.Decisions[lacking[i]])
		if err != nil {
			return nil, err
		}
		return json.Marshal(result)
	})
}

// putAll stores the i-th output under the i-th key, and returns how many it stored.
func (w *worker) putAll(ctx context.Context, outputs []keys.Key, output func(i int) ([]byte, error)) (int, error) {
	for i, key := range outputs {
		data, err := output(i)
		if err == nil {
			err = w.put(ctx, key, data)
		}
		if err != nil {
			return i, err
		}
	}
	return len(outputs), nil
}
