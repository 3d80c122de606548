package fit

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/classifiers/balance"
	"github.com/szsweep/szsweep/features"
	"github.com/szsweep/szsweep/features/selection"
	"github.com/szsweep/szsweep/internal/engine/codec"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/timeline"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/memo"
	"github.com/szsweep/szsweep/step"
)

// Outcome is a fitted pipeline, with the rows that were held out from it.
type Outcome struct {
	prepared
	model classifiers.Model
	test  []int32
	parts []int
}

// prepared is a matrix after imputation and selection.
type prepared struct {
	fitted  pipeline.Fitted
	x       classifiers.Matrix
	columns []features.Column
	chosen  []string
}

// Fit learns a pipeline from its training rows alone. trees is 0 for a classifier that has none.
func (e *Fitter) Fit(ctx context.Context, f pipeline.Fit, trees int, method classifiers.Method) (*Outcome, error) {
	p, err := e.pool(ctx, f)
	if err != nil {
		return nil, err
	}
	out := &Outcome{}
	t, err := out.divide(p, f)
	if err != nil {
		return nil, err
	}
	d, err := e.describe(p)
	if err != nil {
		return nil, err
	}
	// Which rows are trained on depends on the labels only where windows can be left out.
	rowsKey := digest.Of(f.View, f.Parts, f.Labels.Rule, f.Labels.Margin)
	t.Memo, t.Names = scope{e.Memo, rowsKey}, d.names
	if len(f.Select) == 0 && !p.timelines[0].Table() {
		out.columns = d.columns
		out.x, err = e.matrix(ctx, p, d)
	} else {
		key := digest.Of("prepared", rowsKey, f.Labels, f.Select, f.Seed)
		out.prepared, err = memo.Get(e.Memo, key, func() (prepared, int64, error) {
			ready, err := e.prepare(ctx, p, d, f, t, rowsKey)
			return ready, 8 * int64(p.total) * int64(len(ready.x)), err
		})
		t.Memo, t.Names = scope{e.Memo, key}, pipeline.Names(out.columns)
	}
	if err != nil {
		return nil, err
	}
	for _, panel := range d.layout.Panels {
		out.fitted.Panels = append(out.fitted.Panels, pipeline.Names(panel.Columns))
	}
	t.X, t.Shape = out.x, features.Shape(out.columns)
	if f.Balance.Name != "" {
		if t, err = balance.Apply(f.Balance, t); err != nil {
			return nil, err
		}
	}
	classifier := f.Classifier
	if trees > 0 {
		classifier = classifier.With("trees", trees)
	}
	out.model, err = method.Fit(ctx, classifier, t)
	return out, err
}

// divide labels the training rows and finds the test rows.
func (o *Outcome) divide(p *pool, f pipeline.Fit) (classifiers.Training, error) {
	t := classifiers.Training{Classes: 2}
	if f.Labels.Target == pipeline.ThreeClasses {
		t.Classes = 3
	}
	// The seed depends on which folds are trained on, never on their samples or labels.
	identity := []any{f.Seed}
	var counts [3]int
	offset, groups := 0, 0
	for i, part := range f.Parts {
		c := p.timelines[i]
		train, test, before := timeline.NewFoldSet(&c.Plan, part.Train), timeline.NewFoldSet(&c.Plan, part.Test), len(o.test)
		if len(part.Train) > 0 {
			identity = append(identity, c.Subject, part.Train)
		}
		for j, r := range p.rows[i] {
			if test.Has(r) {
				o.test = append(o.test, int32(offset+j))
			}
			if !train.Has(r) {
				continue
			}
			if class, since := timeline.Classify(&c.Recordings[r.Recording], f.Labels, f.View.Windows[0], r.End); class != pipeline.ClassIgnored {
				t.Rows, t.Labels = append(t.Rows, int32(offset+j)), append(t.Labels, uint8(class))
				t.Groups, t.Times = append(t.Groups, int32(groups+c.Plan.Spans[r.Span].Group)), append(t.Times, float32(since))
				counts[class]++
			}
		}
		o.parts = append(o.parts, len(o.test)-before)
		offset, groups = offset+len(p.rows[i]), groups+c.Plan.Groups
	}
	if counts[pipeline.ClassBackground] == 0 || counts[pipeline.ClassBackground] == len(t.Rows) {
		return t, step.Inapplicable("a fold's training windows are all of one class")
	}
	t.Seed = digest.Of(identity...).Uint64()
	return t, nil
}

func (e *Fitter) prepare(ctx context.Context, p *pool, d described, f pipeline.Fit, t classifiers.Training, rowsKey digest.Sum) (prepared, error) {
	whole, err := e.matrix(ctx, p, d)
	if err != nil {
		return prepared{}, err
	}
	defer runtime.KeepAlive(whole)
	defer e.disk.pass()()
	ready := prepared{x: whole, columns: d.columns}
	if p.timelines[0].Table() {
		ready.fitted.Medians = pipeline.Medians(whole, t.Rows)
		ready.x = pipeline.Impute(whole, ready.fitted.Medians)
	}
	for i, s := range f.Select {
		if i > 0 {
			t.Memo = scope{e.Memo, digest.Of(rowsKey, f.Labels, f.Select[:i], f.Seed)}
		}
		t.X, t.Names = ready.x, pipeline.Names(ready.columns)
		transform, err := selection.Fit(ctx, s, t, ready.columns)
		if err != nil {
			return prepared{}, err
		}
		ready.x, ready.columns = transform.Apply(ready.x), transform.Columns(ready.columns)
		ready.fitted.Transforms = append(ready.fitted.Transforms, transform)
		if transform.Chosen() != nil {
			ready.chosen = pipeline.Names(ready.columns)
		}
	}
	return ready, nil
}

// Scored scores the test rows after each of the ascending tree counts, which is [0] where there are no trees.
func (o *Outcome) Scored(ctx context.Context, trees []int) ([]codec.Scored, error) {
	defer runtime.KeepAlive(o.x)
	var stages []classifiers.Scores
	var err error
	if staged, ok := o.model.(classifiers.Staged); ok && trees[0] > 0 {
		stages, err = staged.ScoreStages(ctx, o.x, o.test, trees)
	} else {
		stages = make([]classifiers.Scores, 1)
		stages[0], err = o.model.Score(ctx, o.x, o.test)
	}
	if err != nil {
		return nil, err
	}
	if len(stages) != len(trees) {
		return nil, errors.New("the classifier cannot be scored by stages")
	}
	out := make([]codec.Scored, len(stages))
	for i, scores := range stages {
		for _, class := range scores {
			if len(class) != len(o.test) || slices.ContainsFunc(class, isNaN) {
				return nil, fmt.Errorf("the classifier did not give a number for each of %d rows", len(o.test))
			}
		}
		out[i] = codec.Scored{Chosen: o.chosen, Rows: o.parts, Scores: scores}
	}
	return out, nil
}

// Fitted returns what was learned, ready to be stored.
func (o *Outcome) Fitted() (pipeline.Fitted, error) {
	fitted := o.fitted
	var err error
	fitted.Classifier, err = o.model.MarshalBinary()
	return fitted, err
}

func isNaN(v float32) bool { return v != v }
