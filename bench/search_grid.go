package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/classifiers/builtin"
	"github.com/szsweep/szsweep/features"
	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/search"
	"github.com/szsweep/szsweep/search/score"
	"github.com/szsweep/szsweep/search/split"
	"github.com/szsweep/szsweep/step"
)

const gridFolds = 5

// gridPoint is one fit of a space, with what every rung of halving would see of it.
type gridPoint struct {
	Trial   search.Trial
	AUC     map[int][]float64 // by tree count, then fold
	Seconds float64           // of processor time, for all folds and trees
}

// value is the mean AUC within a proposal's limits.
func (p *gridPoint) value(folds, trees int) float64 {
	aucs := p.AUC[cmp.Or(trees, p.trees())][:cmp.Or(folds, gridFolds)]
	return meanOf(aucs)
}

func (p *gridPoint) trees() int { return p.Trial.Classifier.Int("trees") }

// clipTask is one subject's clips, labelled and in folds.
type clipTask struct {
	clips       [][][]float64
	layout      features.Layout
	positive    []bool
	train, test [gridFolds][]int32
	blocks      map[digest.Sum]classifiers.Matrix
}

// readClipTask labels as positive the ictal clips whose latency is below the given seconds.
func readClipTask(ctx context.Context, path string, latency float64) (*clipTask, error) {
	set, err := dataset.Scan(ctx, path, dataset.Options{SkipUnlabelled: true})
	if err != nil {
		return nil, err
	}
	task := &clipTask{blocks: map[digest.Sum]classifiers.Matrix{}}
	var recordings []split.Recording
	for _, r := range set.Recordings {
		reader, err := format.Open(set.Root, &r)
		if err != nil {
			return nil, err
		}
		clip, err := reader.Read(0, int(r.Samples))
		if err := cmp.Or(err, reader.Close()); err != nil {
			return nil, err
		}
		ictal := r.Label == recording.Ictal
		task.clips, task.positive = append(task.clips, clip), append(task.positive, ictal && *r.Latency < latency)
		task.layout = features.Layout{Channels: r.Channels, Rate: r.Rate, Samples: int(r.Samples)}
		recordings = append(recordings, split.Recording{Group: r.Group, Run: r.Run, Positive: ictal, To: float64(r.Samples) / r.Rate})
	}
	plan, err := split.Make(recordings, split.Options{Scheme: "grouped", Folds: gridFolds})
	if err != nil {
		return nil, err
	}
	for _, span := range plan.Spans {
		for fold := range gridFolds {
			rows := &task.train[fold]
			if span.Fold == fold {
				rows = &task.test[fold]
			}
			*rows = append(*rows, int32(span.Recording))
		}
	}
	return task, nil
}

func (c *clipTask) block(family step.Step) (classifiers.Matrix, error) {
	key := digest.Of(family)
	if c.blocks[key] != nil {
		return c.blocks[key], nil
	}
	names, _, err := features.Columns(family, c.layout)
	if err != nil {
		return nil, err
	}
	bank, err := features.NewBank([]step.Step{family}, c.layout)
	if err != nil {
		return nil, err
	}
	columns, row := make([][]float32, len(names)), make([]float32, len(names))
	for _, clip := range c.clips {
		bank.Extract(clip, [][]float32{row})
		for j, v := range row {
			columns[j] = append(columns[j], v)
		}
	}
	c.blocks[key] = classifiers.NewMatrix(columns)
	return c.blocks[key], nil
}

// foldMemo keeps what the fits of one matrix and fold share.
type foldMemo map[string]any

func (m foldMemo) Get(key string, build func() (any, int64)) any {
	if m[key] == nil {
		m[key], _ = build()
	}
	return m[key]
}

// grid fits every point of a space of forests, and scores it at the given ascending tree counts.
func (c *clipTask) grid(ctx context.Context, sweep *search.Sweep, stages []int) ([]*gridPoint, error) {
	var points []*gridPoint
	var x classifiers.Matrix
	var memos []foldMemo
	all := sweep.Start(search.Subject{Folds: gridFolds})
	for proposals := all.Ask(); proposals != nil; proposals = all.Ask() {
		for _, proposal := range proposals {
			p := &gridPoint{Trial: proposal.Trials[0], AUC: map[int][]float64{}}
			var stack classifiers.Matrix
			for _, family := range p.Trial.Features {
				block, err := c.block(family)
				if err != nil {
					return nil, err
				}
				stack = append(stack, block...)
			}
			if !slices.Equal(stack, x) {
				x, memos = stack, nil
				for range gridFolds {
					memos = append(memos, foldMemo{})
				}
			}
			start := cpuSeconds()
			for fold, memo := range memos {
				if err := c.judge(ctx, p, x, fold, memo, stages); err != nil {
					return nil, err
				}
			}
			p.Seconds, points = cpuSeconds()-start, append(points, p)
		}
	}
	return points, nil
}

func (c *clipTask) judge(ctx context.Context, p *gridPoint, x classifiers.Matrix, fold int, memo foldMemo, stages []int) error {
	method, _ := builtin.Find(p.Trial.Classifier.Name)
	model, err := method.Fit(ctx, p.Trial.Classifier, classifiers.Training{X: x, Rows: c.train[fold],
		Labels: labelsOf[uint8](c, c.train[fold]), Classes: 2, Seed: uint64(fold), Memo: memo})
	if err != nil {
		return err
	}
	scores, err := model.(classifiers.Staged).ScoreStages(ctx, x, c.test[fold], stages)
	if err != nil {
		return err
	}
	for i, trees := range stages {
		auc, ok := score.AUC(scores[i][0], labelsOf[int8](c, c.test[fold]))
		if !ok {
			return fmt.Errorf("fold %d has one class only", fold)
		}
		p.AUC[trees] = append(p.AUC[trees], auc)
	}
	return nil
}

func labelsOf[T int8 | uint8](c *clipTask, rows []int32) []T {
	labels := make([]T, len(rows))
	for i, row := range rows {
		if c.positive[row] {
			labels[i] = 1
		}
	}
	return labels
}
