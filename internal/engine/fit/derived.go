package fit

import (
	"context"
	"fmt"
	"os"
	"sync"
	"unsafe"

	"github.com/szsweep/szsweep/internal/engine/inputs"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
)

// maxDerivedInMemory is the size, in bytes, above which a derived panel is kept in a file.
const maxDerivedInMemory = 4 << 20

// derivedPanel holds one subject's normalised or summarised columns. They are computed once from the stored blocks, and
// shared by all the fits that read them. Each tile's values lie together, by column.
type derivedPanel struct {
	tiles    []tile
	width    int
	portions []*portion
	// The values are in one of these. The file has no name, and goes when the panel is collected.
	values  []float32
	file    *os.File
	buffers sync.Pool
}

// portion is rows that are computed in one go, from no earlier row.
type portion struct {
	stored []tile

	mu   sync.Mutex
	done bool
}

// newDerivedPanel lays a panel out over the stored tiles, with a portion that begins at each of starts.
func newDerivedPanel(stored []tile, starts []int, width int, scratch string) (*derivedPanel, error) {
	d := &derivedPanel{width: width}
	rows := 0
	for _, t := range stored {
		for rows = t.end(); t.rows > 0; {
			if len(starts) > 0 && starts[0] == t.first {
				d.portions, starts = append(d.portions, &portion{}), starts[1:]
			}
			head := t
			if len(starts) > 0 {
				head.rows = min(t.rows, starts[0]-t.first)
			}
			last := d.portions[len(d.portions)-1]
			last.stored = append(last.stored, head)
			d.tiles = append(d.tiles, tile{first: head.first, rows: head.rows, block: &block{open: d.opener(head)}})
			t.first, t.from, t.rows = t.first+head.rows, t.from+head.rows, t.rows-head.rows
		}
	}
	if 4*rows*width <= maxDerivedInMemory {
		d.values = make([]float32, rows*width)
		return d, nil
	}
	var err error
	if d.file, err = unnamedFile(scratch); err != nil {
		return nil, scratchError(err)
	}
	return d, nil
}

func scratchError(err error) error {
	return fmt.Errorf("keeping normalised or summarised features in a scratch file: %w; free some space there", err)
}

// cost is what the panel counts against the memory budget. A file counts for a quarter, which bounds the disk used.
func (d *derivedPanel) cost() int64 {
	if d.file == nil {
		return 4 * int64(len(d.values))
	}
	return int64(d.tiles[len(d.tiles)-1].end()) * int64(d.width)
}

// compute makes every portion ready. Fits that need the panel at the same time share the work: each takes the portions that
// no other has begun, and only then waits for the rest.
func (d *derivedPanel) compute(ctx context.Context) error {
	var lost inputs.Losses
	var busy []*portion
	finish := func(p *portion) error {
		defer p.mu.Unlock()
		if p.done {
			return nil
		}
		err := d.computePortion(ctx, p)
		p.done = err == nil
		return lost.Note(err)
	}
	for _, p := range d.portions {
		if !p.mu.TryLock() {
			busy = append(busy, p)
		} else if err := finish(p); err != nil {
			return err
		}
	}
	for _, p := range busy {
		p.mu.Lock()
		if err := finish(p); err != nil {
			return err
		}
	}
	return lost.Err()
}

func (d *derivedPanel) computePortion(ctx context.Context, p *portion) error {
	var blocks openBlocks
	defer blocks.close()
	var lost inputs.Losses
	var template, deriver *pipeline.Deriver
	for _, t := range p.stored {
		columns, err := blocks.get(ctx, t.block)
		if err != nil {
			if err := lost.Note(err); err != nil {
				return err
			}
			continue
		}
		if t.block.deriver != template {
			template, deriver = t.block.deriver, t.block.deriver.Fresh()
		}
		values, release := d.space(t)
		deriver.Fill(cut(values, d.width), columns, t.from, t.rows)
		if d.file != nil {
			_, err = d.file.WriteAt(bytesOf(values), d.offset(t))
		}
		release()
		if err != nil {
			return scratchError(err)
		}
	}
	return lost.Err()
}

func (d *derivedPanel) opener(t tile) func(context.Context) ([][]float32, func(), error) {
	return func(context.Context) ([][]float32, func(), error) {
		values, release := d.space(t)
		if d.file != nil {
			if _, err := d.file.ReadAt(bytesOf(values), d.offset(t)); err != nil {
				return nil, nil, scratchError(err)
			}
		}
		return cut(values, d.width), release, nil
	}
}

// space returns the memory for a tile's values: their own place, or a buffer if they are kept in the file.
func (d *derivedPanel) space(t tile) (values []float32, release func()) {
	size := t.rows * d.width
	if d.file == nil {
		return d.values[t.first*d.width:][:size], func() {}
	}
	buffer, _ := d.buffers.Get().(*[]float32)
	if buffer == nil || len(*buffer) < size {
		buffer = new(make([]float32, size))
	}
	return (*buffer)[:size], func() { d.buffers.Put(buffer) }
}

func (d *derivedPanel) offset(t tile) int64 { return 4 * int64(t.first) * int64(d.width) }

// cut divides values into columns of equal length.
func cut(values []float32, count int) [][]float32 {
	columns, rows := make([][]float32, count), len(values)/count
	for i := range columns {
		columns[i] = values[i*rows:][:rows:rows]
	}
	return columns
}

func bytesOf(values []float32) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), 4*len(values))
}
