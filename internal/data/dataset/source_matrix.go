package dataset

import (
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/szsweep/szsweep/internal/data/format/npy"
	"github.com/szsweep/szsweep/internal/data/format/numeric"
)

// matrix is a signal stored as binary numbers, in a MAT or NPY file.
type matrix struct {
	rows, columns int64
	byColumn      bool // the row index varies fastest
	kind          numeric.Type
	numbers       func(first, n int64) ([]byte, error) // valid until the next call
}

// setShape takes the axes of an array, without those of length one if it has more than two.
func (m *matrix) setShape(shape []int64) error {
	axes := slices.Clone(shape)
	if len(axes) > 2 {
		axes = slices.DeleteFunc(axes, func(n int64) bool { return n == 1 })
	}
	if len(axes) > 2 {
		return fmt.Errorf("the array has the shape %v, and a signal has two axes, channels and time; save one recording a file", shape)
	}
	axes = append(axes, 1, 1)
	m.rows, m.columns = axes[0], axes[1]
	return nil
}

func (m *matrix) axes(orientation string) (channels, samples int64) {
	if orientation == ChannelsBySamples {
		return m.rows, m.columns
	}
	return m.columns, m.rows
}

// describeNamed is describe for a file that gives the names, which may be nil.
func (m *matrix) describeNamed(names []string, h hints) (f facts, err error) {
	if f.Source.Orientation, err = orient(m.rows, m.columns, len(names), h); err != nil {
		return f, err
	}
	channels, samples := m.axes(f.Source.Orientation)
	if f.Samples = samples; channels > MaxChannels {
		return f, tooManyChannels(channels)
	}
	if int64(len(names)) != channels {
		if len(names) > 0 {
			f.doubt("the file names %d channels and holds %d, so the channels are numbered instead", len(names), channels)
		}
		names = make([]string, channels)
	}
	if err := f.choose(names, nil, h); err != nil {
		return f, err
	}
	f.scale(nil, h)
	return f, nil
}

func (m *matrix) fill(dst [][]float64, s *Source, first int64) error {
	channels, samples := m.axes(s.Orientation)
	n := int64(len(dst[0]))
	for i := range dst {
		if int64(s.pick(i)) >= channels || first+n > samples {
			return errChanged
		}
	}
	if interleaved := m.byColumn == (s.Orientation == ChannelsBySamples); !interleaved {
		for i := range dst {
			raw, err := m.numbers(int64(s.pick(i))*samples+first, n)
			if err != nil {
				return err
			}
			m.kind.Gather(dst[i], raw, 1)
		}
		return nil
	}
	// A block stays in the processor's cache while each channel is picked out of it.
	block := max(1, 1<<14/channels)
	for at := int64(0); at < n; at += block {
		size := min(block, n-at)
		raw, err := m.numbers((first+at)*channels, size*channels)
		if err != nil {
			return err
		}
		for i := range dst {
			m.kind.Gather(dst[i][at:at+size], raw[s.pick(i)*m.kind.Size:], int(channels))
		}
	}
	return nil
}

type npySource struct {
	matrix
	*os.File
}

// openSized opens a file for reading, and returns its size.
func openSized(name string) (*os.File, int64, error) {
	f, err := os.Open(name)
	if err != nil {
		return nil, 0, err
	}
	info, err := f.Stat()
	if err != nil {
		return nil, 0, errors.Join(err, f.Close())
	}
	return f, info.Size(), nil
}

func openNPY(name string) (source, error) {
	f, size, err := openSized(name)
	if err != nil {
		return nil, err
	}
	header, err := npy.ReadHeader(f, size)
	s := &npySource{matrix{byColumn: header.Fortran, kind: header.Type}, f}
	if err == nil {
		err = s.setShape(header.Shape)
	}
	if err != nil {
		return nil, errors.Join(err, f.Close())
	}
	var buffer []byte
	s.numbers = func(first, n int64) ([]byte, error) {
		size := int(n) * s.kind.Size
		buffer = slices.Grow(buffer[:0], size)[:size]
		_, err := f.ReadAt(buffer, header.Offset+first*int64(s.kind.Size))
		return buffer, err
	}
	return s, nil
}

func (s *npySource) describe(h hints) (facts, error) { return s.describeNamed(nil, h) }
