package fit

import (
	"context"
	"runtime"
	"slices"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/classifiers/balance"
	"github.com/szsweep/szsweep/features"
	"github.com/szsweep/szsweep/features/selection"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/memo"
)

// job is one fit, with the rows and columns that it means.
type job struct {
	described
	fitter   *Fitter
	fit      pipeline.Fit
	method   classifiers.Method
	pool     *pool
	division *division
}

// prepared is a matrix after imputation and selection.
type prepared struct {
	fitted  pipeline.Fitted
	x       classifiers.Matrix
	columns []features.Column
	names   []string
	chosen  []string
}

// Fit learns a pipeline from its training rows alone. stages counts its trees or rounds, and is 0 if it has none.
func (e *Fitter) Fit(ctx context.Context, f pipeline.Fit, stages int, method classifiers.Method) (*Outcome, error) {
	j := &job{fitter: e, fit: f, method: method}
	var err error
	if j.pool, err = e.pool(ctx, f); err != nil {
		return nil, err
	}
	if j.division, err = e.divide(j.pool, f); err != nil {
		return nil, err
	}
	if j.described, err = e.describe(j.pool); err != nil {
		return nil, err
	}
	if f.Sampled() {
		return j.fitSample(ctx, stages)
	}
	return j.fitAll(ctx, stages)
}

// fitAll learns from every training row. It builds the matrix of the whole pool, which the other folds' fits share.
func (j *job) fitAll(ctx context.Context, stages int) (*Outcome, error) {
	e, f, d := j.fitter, j.fit, j.division
	t := j.pool.label(merge(slices.Concat(d.background...), slices.Concat(d.positive...)), f.Labels, d.seed)
	// Which rows are trained on depends on the labels only where windows can be left out.
	rowsKey := digest.Of(f.View, f.Parts, f.Labels.Rule, f.Labels.Margin)
	memoAfter := func(selectors int) classifiers.Memo {
		if selectors == 0 {
			return scope{e.Memo, rowsKey}
		}
		return scope{e.Memo, digest.Of(rowsKey, f.Labels, f.Select[:selectors], f.Seed)}
	}
	build := func() (prepared, int64, error) {
		whole, err := e.matrix(ctx, j.pool, j.described)
		if err != nil {
			return prepared{}, 0, err
		}
		defer runtime.KeepAlive(whole)
		ready, err := j.prepare(ctx, whole, t, memoAfter)
		return ready, 8 * int64(j.pool.total()) * int64(len(ready.x)), err
	}
	var ready prepared
	var err error
	if len(f.Select) == 0 && !j.pool.timelines[0].Table() {
		ready, _, err = build()
	} else {
		ready, err = memo.Get(e.Memo, digest.Of("prepared", rowsKey, f.Labels, f.Select, f.Seed), build)
	}
	if err != nil {
		return nil, err
	}
	t.Memo = memoAfter(len(f.Select))
	return j.learn(ctx, ready, t, stages)
}

// prepare fills a table's missing cells and fits the selectors, from the training rows of x. memoAfter gives the memo of
// the matrix after a number of selectors.
func (j *job) prepare(ctx context.Context, x classifiers.Matrix, t classifiers.Training,
	memoAfter func(int) classifiers.Memo) (prepared, error) {
	ready := prepared{x: x, columns: j.columns, names: j.names}
	table := j.pool.timelines[0].Table()
	if table || len(j.fit.Select) > 0 {
		defer j.fitter.disk.pass()()
	}
	if table {
		ready.fitted.Medians = pipeline.Medians(x, t.Rows)
		ready.x = pipeline.Impute(x, ready.fitted.Medians)
	}
	for i, s := range j.fit.Select {
		t.X, t.Names, t.Memo = ready.x, ready.names, memoAfter(i)
		transform, err := selection.Fit(ctx, s, t, ready.columns)
		if err != nil {
			return prepared{}, err
		}
		ready.x, ready.columns = transform.Apply(ready.x), transform.Columns(ready.columns)
		ready.names = pipeline.Names(ready.columns)
		ready.fitted.Transforms = append(ready.fitted.Transforms, transform)
		if transform.Chosen() != nil {
			ready.chosen = ready.names
		}
	}
	return ready, nil
}

// learn balances the training rows, and fits the classifier on the prepared matrix.
func (j *job) learn(ctx context.Context, ready prepared, t classifiers.Training, stages int) (*Outcome, error) {
	t.X, t.Names, t.Shape = ready.x, ready.names, features.Shape(ready.columns)
	var err error
	if !j.fit.Sampled() {
		if t, err = balance.Apply(j.fit.Balance, t); err != nil {
			return nil, err
		}
	}
	classifier := j.fit.Classifier
	if stages > 0 {
		classifier = classifier.With(j.method.Stages, stages)
	}
	model, err := j.method.Fit(ctx, classifier, t)
	return &Outcome{ready, j, model}, err
}
