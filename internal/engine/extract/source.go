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

// buffers holds the samples of runs. Fresh memory for each would cost more than decoding the samples does.
var buffers = sync.Pool{New: func() any { return new([]float64) }}

// read returns n samples of every channel, in the buffer if the source can write to it.
func read(src Source, buffer *[]float64, channels int, first int64, n int) ([][]float64, error) {
	f, ok := src.(filler)
	if !ok {
		return src.Read(first, n)
	}
	if cap(*buffer) < channels*n {
		// The spare room lets runs that differ by a little history share a buffer.
		*buffer = make([]float64, channels*(n+n/16))
	}
	x := recording.Split((*buffer)[:channels*n], channels)
	return x, f.Fill(x, first)
}
