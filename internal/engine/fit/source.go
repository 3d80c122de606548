package fit

import (
	"context"
	"fmt"
	"slices"

	"github.com/szsweep/szsweep/internal/engine/chunk"
	"github.com/szsweep/szsweep/internal/engine/codec"
	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/memo"
)

// tile is consecutive rows of a panel that lie together in a block.
type tile struct {
	first, rows int // in the subject's rows
	block       *block
	from        int // the block's row that holds the first
}

func (t tile) end() int { return t.first + t.rows }

// block is a table that is read whole: a stored block of features, or some rows of a derived panel.
type block struct {
	// open returns the columns, which are good until release is called.
	open func(ctx context.Context) (columns [][]float32, release func(), err error)
	// deriver makes the panel's columns from these. It is nil if they are the panel's own.
	deriver *pipeline.Deriver
}

// source says where one subject's rows of one panel are. It holds no values of its own, unless they are derived.
type source struct {
	tiles   []tile
	derived *derivedPanel // nil if the panel's columns are copies of stored ones
}

// source returns a panel of the pool's i-th subject, ready to be read.
func (e *Fitter) source(ctx context.Context, p *pool, i int, panel pipeline.Panel) (*source, error) {
	names := pipeline.Names(panel.Columns)
	key := digest.Of("source", p.sums[i], panelView(p.view, panel), panel.Window, names)
	s, err := memo.Get(e.Memo, key, func() (*source, int64, error) {
		tiles, computed, err := e.storedTiles(p, i, panel, names)
		size := 96*int64(len(tiles)) + 400*int64(len(names))
		if err != nil || !computed {
			return &source{tiles: tiles}, size, err
		}
		starts := evenStarts(len(p.rows[i]))
		if p.view.Normalize.Name != "" {
			starts = e.runs(p, i)
		}
		derived, err := newDerivedPanel(tiles, starts, len(names), e.disk.dir)
		if err != nil {
			return nil, 0, err
		}
		return &source{derived.tiles, derived}, size + derived.cost(), nil
	})
	if err == nil && s.derived != nil {
		err = s.derived.compute(ctx)
	}
	return s, err
}

// panelView keeps what decides a panel's values, so that all the views that have the panel share it.
func panelView(view pipeline.View, panel pipeline.Panel) pipeline.View {
	view.Features, view.Earlier = append(view.Features[:0:0], panel.Family), 0
	return view
}

// storedTiles finds the subject's rows in the stored blocks. It reports whether the panel's columns must be computed
// from the blocks', not just copied.
func (e *Fitter) storedTiles(p *pool, i int, panel pipeline.Panel, names []string) (tiles []tile, computed bool, err error) {
	subject, stack := p.timelines[i], p.view.Stack()
	spec := p.view.Spec(subject.Channels, panel.Grid)
	var deriver *pipeline.Deriver
	var copies []int
	rate, width, next := 0.0, 0, 0
	for _, c := range e.Chunks(p.sums[i], subject, spec) {
		if c.Rate != rate {
			d, err := spec.Describe(panel.Family, c.Rate)
			if err != nil {
				return nil, false, err
			}
			if deriver, err = pipeline.NewDeriver(p.view, names, d.Columns); err != nil {
				return nil, false, err
			}
			rate, width, copies = c.Rate, len(d.Columns), deriver.Copies()
		}
		b := e.storedBlock(c, panel, width, copies)
		if copies == nil {
			b.deriver, computed = deriver, true
		}
		at := 0
		for _, run := range c.Runs {
			r := &subject.Recordings[run.Recording].Recording
			// In a stack, the first and last windows of a shorter length belong to no row.
			first := max(run.From, panel.Skip)
			rows := min(run.To, panel.Skip+stack.Rows(extract.Segments(r)[run.Segment].Samples, r.Rate)) - first
			if rows > 0 {
				tiles = appendTile(tiles, tile{next, rows, b, at + first - run.From})
				next += rows
			}
			at += run.To - run.From
		}
	}
	return tiles, computed, nil
}

// storedBlock reads a chunk's block from the store. Given copies, it gives just those columns.
func (e *Fitter) storedBlock(c chunk.Chunk, panel pipeline.Panel, width int, copies []int) *block {
	key, rows := c.Block(panel.Family), c.Rows
	return &block{open: func(ctx context.Context) ([][]float32, func(), error) {
		data, release, err := e.Objects.Map(ctx, key)
		if err != nil {
			return nil, nil, err
		}
		all, err := codec.ReadBlock(data, rows, width)
		if err != nil {
			release()
			return nil, nil, fmt.Errorf("%s: %w", key, err)
		}
		if copies == nil {
			return all, release, nil
		}
		columns := make([][]float32, len(copies))
		for j, source := range copies {
			columns[j] = all[source]
		}
		return columns, release, nil
	}}
}

// appendTile adds a tile, or lengthens the last one if the tile continues it.
func appendTile(tiles []tile, t tile) []tile {
	if n := len(tiles) - 1; n >= 0 && tiles[n].block == t.block && tiles[n].from+tiles[n].rows == t.from {
		tiles[n].rows += t.rows
		return tiles
	}
	return append(tiles, t)
}

// find returns the tile that holds a row.
func (s *source) find(row int) tile {
	i, _ := slices.BinarySearchFunc(s.tiles, row, func(t tile, row int) int { return t.end() - 1 - row })
	return s.tiles[i]
}
