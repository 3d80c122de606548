package fit

import (
	"context"
	"fmt"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/features"
	"github.com/szsweep/szsweep/internal/engine/chunk"
	"github.com/szsweep/szsweep/internal/engine/codec"
	"github.com/szsweep/szsweep/internal/engine/extract"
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

// matrix joins the layout's panels. A panel's columns, and so their sorted order, are shared by every
// stack of features that has the panel.
func (e *Fitter) matrix(ctx context.Context, p *pool, d described) (classifiers.Matrix, error) {
	bare := p.view
	bare.Features = nil
	large := 4*int64(p.total)*int64(len(d.columns)) > e.budget/4
	x := make(classifiers.Matrix, 0, len(d.columns))
	var lost inputs.Losses
	for _, panel := range d.layout.Panels {
		columns, err := memo.Get(e.Memo, digest.Of("panel", p.sums, bare, panel.Window, panel.Family), func() (classifiers.Matrix, int64, error) {
			columns, size, err := e.allocate(p.total, len(panel.Columns), large)
			if err == nil {
				err = e.fill(ctx, p, panel, columns)
			}
			return columns, size, err
		})
		if err := lost.Note(err); err != nil {
			return nil, err
		}
		x = append(x, columns...)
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

// fill copies a panel's blocks into the rows of x.
func (e *Fitter) fill(ctx context.Context, p *pool, panel pipeline.Panel, x classifiers.Matrix) error {
	defer e.disk.pass()()
	stack := p.view.Stack()
	var lost inputs.Losses
	next := 0
	for i, c := range p.timelines {
		spec := p.view.Spec(c.Channels, panel.Grid)
		var recipes []pipeline.Recipe
		rate, width := 0.0, 0
		for _, chunk := range e.Chunks(p.sums[i], c, spec) {
			if chunk.Rate != rate {
				d, err := spec.Describe(panel.Family, chunk.Rate)
				if err != nil {
					return err
				}
				if recipes, err = pipeline.Recipes(pipeline.Names(panel.Columns), d.Columns, p.view.Summaries); err != nil {
					return err
				}
				rate, width = chunk.Rate, len(d.Columns)
			}
			copies := plan(c, chunk, stack, panel.Skip, &next)
			data, release, err := e.Objects.Map(ctx, chunk.Block(panel.Family))
			if err != nil {
				if err := lost.Note(err); err != nil {
					return err
				}
				continue
			}
			block, err := codec.ReadBlock(data, chunk.Rows, width)
			for j := 0; err == nil && j < len(x); j++ {
				for _, m := range copies {
					recipes[j].Fill(x[j].Values[m.to:m.to+m.rows], block, m.from)
				}
			}
			release()
			if err != nil {
				return fmt.Errorf("%s: %w", chunk.Block(panel.Family), err)
			}
		}
	}
	return lost.Err()
}

// move is consecutive rows of a block that are consecutive rows of the matrix.
type move struct{ from, to, rows int }

// plan finds the chunk's windows that are rows of the stack, and advances next past them.
func plan(c *timeline.Timeline, part chunk.Chunk, stack extract.Stack, skip int, next *int) []move {
	var moves []move
	at := 0
	for _, run := range part.Runs {
		r := &c.Recordings[run.Recording].Recording
		first := max(run.From, skip)
		rows := min(run.To, skip+stack.Rows(extract.Segments(r)[run.Segment].Samples, r.Rate)) - first
		if rows > 0 {
			from := at + first - run.From
			if last := len(moves) - 1; last >= 0 && moves[last].from+moves[last].rows == from {
				moves[last].rows += rows
			} else {
				moves = append(moves, move{from, *next, rows})
			}
			*next += rows
		}
		at += run.To - run.From
	}
	return moves
}
