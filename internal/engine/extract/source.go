package extract

import (
	"sync"

	"github.com/szsweep/szsweep/internal/data/recording"
)

// Source gives samples, as channels by time.
type Source interface {
	Read(first int64, n int) ([][]float64, error)
}

// A filler is a Source that can write to the caller's memory.
type filler interface {
	Fill(dst [][]float64, first int64) error
}

// A holder is a Source that is faster if it may keep something, such as an open file, from one read to the next.
type holder interface {
	Hold() (fill func(dst [][]float64, first int64) error, release func())
}

// buffers holds the memory of cursors. Fresh memory for each would cost more than decoding the samples does.
var buffers = sync.Pool{New: func() any { return new([]float64) }}

// Cursor reads one stretch of a source after another, into the same memory where the source can write to it.
type Cursor struct {
	source   Source
	channels int
	fill     func(dst [][]float64, first int64) error
	release  func()
	buffer   *[]float64
}

// NewCursor returns a cursor on a source of so many channels. It must be closed.
func NewCursor(source Source, channels int) *Cursor {
	c := &Cursor{source: source, channels: channels, release: func() {}, buffer: buffers.Get().(*[]float64)}
	switch source := source.(type) {
	case holder:
		c.fill, c.release = source.Hold()
	case filler:
		c.fill = source.Fill
	}
	return c
}

// Read implements [Source]. The samples are good until the next call, or until the cursor is closed.
func (c *Cursor) Read(first int64, n int) ([][]float64, error) {
	if c.fill == nil {
		return c.source.Read(first, n)
	}
	if cap(*c.buffer) < c.channels*n {
		// The spare room lets reads that differ by a little history share a buffer.
		*c.buffer = make([]float64, c.channels*(n+n/16))
	}
	x := recording.Split((*c.buffer)[:c.channels*n], c.channels)
	return x, c.fill(x, first)
}

// Close releases what the cursor holds, but not its source.
func (c *Cursor) Close() {
	c.release()
	buffers.Put(c.buffer)
}
