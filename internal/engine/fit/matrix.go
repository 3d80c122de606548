package fit

import (
	"context"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/features"
	"github.com/szsweep/szsweep/internal/engine/inputs"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/timeline"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/memo"
)

type described struct {
	layout  *pipeline.Layout
	columns []features.Column
	names   []string
}

func (e *Fitter) describe(p *pool) (described, error) {
	return memo.Get(e.Memo, digest.Of("layout", p.sums, p.view), func() (described, int64, error) {
		layout, err := timeline.Layout(p.view, p.timelines)
		if err != nil {
			return described{}, 0, err
		}
		d := described{layout: layout, columns: layout.Columns()}
		d.names = pipeline.Names(d.columns)
		return d, 400 * int64(len(d.columns)), nil
	})
}

// matrix builds the matrix of the whole pool from the layout's panels. A panel's columns, and so their sorted order, are
// shared by every stack of features that has the panel.
func (e *Fitter) matrix(ctx context.Context, p *pool, d described) (classifiers.Matrix, error) {
	large := 4*int64(p.total())*int64(len(d.columns)) > e.budget/4
	x := make(classifiers.Matrix, 0, len(d.columns))
	var lost inputs.Losses
	for back := range p.view.Earlier + 1 {
		for _, panel := range d.layout.Panels {
			key := digest.Of("panel", p.sums, panelView(p.view, panel), panel.Window, back)
			columns, err := memo.Get(e.Memo, key, func() (classifiers.Matrix, int64, error) {
				columns, size, err := e.allocate(p.total(), len(panel.Columns), large)
				if err == nil {
					err = e.fill(ctx, p, panel, back, columns)
				}
				return columns, size, err
			})
			if err := lost.Note(err); err != nil {
				return nil, err
			}
			x = append(x, columns...)
		}
	}
	return x, lost.Err()
}

// allocate returns zeroed columns, and what they count against the memory budget.
func (e *Fitter) allocate(rows, count int, onDisk bool) (classifiers.Matrix, int64, error) {
	// Four bytes a value, and up to four for its place in the sorted column.
	size := 8 * int64(rows) * int64(count)
	if !onDisk {
		return cutColumns(make([]float32, rows*count), count), size, nil
	}
	x, err := e.disk.matrix(rows, count)
	// Files count a little, so that only a few are kept, but never so much that one is made again for each fold.
	return x, min(size/32, e.budget/16), err
}

// cutColumns returns columns that are one allocation, so that any of them keeps all alive.
func cutColumns(values []float32, count int) classifiers.Matrix {
	slab, x, rows := make([]classifiers.Column, count), make(classifiers.Matrix, count), len(values)/count
	for i := range slab {
		slab[i].Values, x[i] = values[i*rows:][:rows:rows], &slab[i]
	}
	return x
}

// fill reads every row of a panel into x, for the window of the context that lies back windows before the latest.
func (e *Fitter) fill(ctx context.Context, p *pool, panel pipeline.Panel, back int, x classifiers.Matrix) error {
	defer e.disk.pass()()
	r := e.newReader(p, []pipeline.Panel{panel})
	defer r.close()
	out := make([][]float32, len(x)*(p.view.Earlier+1))
	for j, column := range x {
		out[back*len(x)+j] = column.Values
	}
	return r.read(ctx, firstRows(p.total()), out)
}
