package fit

import (
	"context"
	"math"
	"slices"

	"github.com/szsweep/szsweep/internal/engine/inputs"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
)

// reader gives any rows of a pool's matrix without building the matrix. It is for one goroutine.
type reader struct {
	fitter *Fitter
	pool   *pool
	panels []*panelReader
	// starts holds the first row of each run of the pool, if the view has context.
	starts []int32
}

func (e *Fitter) newReader(p *pool, panels []pipeline.Panel) *reader {
	r := &reader{fitter: e, pool: p}
	for _, panel := range panels {
		r.panels = append(r.panels, &panelReader{Panel: panel, subject: -1})
	}
	for i := 0; p.view.Earlier > 0 && i < len(p.timelines); i++ {
		for _, start := range e.runs(p, i) {
			r.starts = append(r.starts, int32(p.offsets[i]+start))
		}
	}
	return r
}

func (r *reader) close() {
	for _, panel := range r.panels {
		panel.blocks.close()
	}
}

// read fills out with the given rows, which are in ascending order. out has the columns of every panel, and then the
// same again for each earlier window. A column that is nil is not read.
func (r *reader) read(ctx context.Context, rows []int32, out [][]float32) error {
	lags := r.pool.view.Lags()
	lagged := make([][]int32, len(lags))
	for i, lag := range lags {
		lagged[i] = r.earlier(rows, lag)
	}
	var lost inputs.Losses
	first, width := 0, len(out)/len(lags)
	for _, panel := range r.panels {
		var targets []target
		for i := range lags {
			columns := out[i*width+first:][:len(panel.Columns)]
			if slices.ContainsFunc(columns, func(c []float32) bool { return c != nil }) {
				targets = append(targets, target{rows: lagged[i], out: columns})
			}
		}
		if err := lost.Note(r.gather(ctx, panel, targets)); err != nil {
			return err
		}
		first += len(panel.Columns)
	}
	return lost.Err()
}

// earlier returns the row that lies lag rows before each of rows, or the first of its run if that is later.
func (r *reader) earlier(rows []int32, lag int) []int32 {
	if lag == 0 || len(rows) == 0 {
		return rows
	}
	out := make([]int32, len(rows))
	run, _ := slices.BinarySearch(r.starts, rows[0]+1)
	for i, row := range rows {
		for run < len(r.starts) && r.starts[run] <= row {
			run++
		}
		out[i] = max(r.starts[run-1], row-int32(lag))
	}
	return out
}

// panelReader keeps a panel's place between reads.
type panelReader struct {
	pipeline.Panel
	subject int
	source  *source
	blocks  openBlocks
}

// target is rows to be read, which never descend, and the columns that they go to. The first done have been read.
type target struct {
	rows []int32
	out  [][]float32
	done int
}

// gather serves all the targets in one pass over the panel's tiles. It goes on past a lost block, to find them all.
func (r *reader) gather(ctx context.Context, panel *panelReader, targets []target) error {
	var lost inputs.Losses
	var moves []move
	for {
		next := math.MaxInt
		for _, t := range targets {
			if t.done < len(t.rows) {
				next = min(next, int(t.rows[t.done]))
			}
		}
		if next == math.MaxInt {
			return lost.Err()
		}
		subject := r.pool.subjectOf(next)
		if subject != panel.subject {
			s, err := r.fitter.source(ctx, r.pool, subject, panel.Panel)
			if err != nil {
				return err
			}
			panel.subject, panel.source = subject, s
		}
		tile := panel.source.find(next - r.pool.offsets[subject])
		tile.first += r.pool.offsets[subject]
		columns, err := panel.blocks.get(ctx, tile.block)
		if err := lost.Note(err); err != nil {
			return err
		}
		for i := range targets {
			moves = targets[i].advance(moves[:0], tile)
			for j, column := range columns {
				if out := targets[i].out[j]; out != nil {
					copyRows(out, column, moves)
				}
			}
		}
	}
}

// move is consecutive rows of a block that go to consecutive rows of a matrix.
type move struct{ from, to, rows int32 }

// advance appends the moves that take the target's next rows from a tile, and counts those rows as done.
func (t *target) advance(moves []move, from tile) []move {
	for ; t.done < len(t.rows) && int(t.rows[t.done]) < from.end(); t.done++ {
		row := t.rows[t.done] + int32(from.from-from.first)
		if n := len(moves) - 1; n >= 0 && moves[n].from+moves[n].rows == row {
			moves[n].rows++
		} else {
			moves = append(moves, move{row, int32(t.done), 1})
		}
	}
	return moves
}

func copyRows(out, column []float32, moves []move) {
	for _, m := range moves {
		if m.rows == 1 {
			out[m.to] = column[m.from]
		} else {
			copy(out[m.to:m.to+m.rows], column[m.from:])
		}
	}
}

// openBlocks keeps the last two blocks open, since a read often begins where the one before it ended.
type openBlocks [2]struct {
	block   *block
	columns [][]float32
	release func()
}

func (o *openBlocks) get(ctx context.Context, b *block) ([][]float32, error) {
	for i := range o {
		if o[i].block == b {
			return o[i].columns, nil
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	columns, release, err := b.open(ctx)
	if err != nil {
		return nil, err
	}
	if o[0].block != nil {
		o[0].release()
	}
	o[0] = o[1]
	o[1].block, o[1].columns, o[1].release = b, columns, release
	return columns, nil
}

func (o *openBlocks) close() {
	for i := range o {
		if o[i].block != nil {
			o[i].release()
		}
	}
	*o = openBlocks{}
}
