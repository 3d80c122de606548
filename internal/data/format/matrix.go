package format

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/data/format/numeric"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// matrix is a signal stored as an array of binary numbers.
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
		return fmt.Errorf("the array has the shape %v, and a signal has two axes, channels and time; "+
			"save one recording a file", shape)
	}
	axes = append(axes, 1, 1)
	m.rows, m.columns = axes[0], axes[1]
	return nil
}

func (m *matrix) axes(orientation string) (channels, samples int64) {
	if orientation == recording.ChannelsBySamples {
		return m.rows, m.columns
	}
	return m.columns, m.rows
}

// readFrom makes the matrix read its numbers from a file, in which they start at offset.
func (m *matrix) readFrom(r io.ReaderAt, offset int64) {
	var buffer []byte
	m.numbers = func(first, n int64) ([]byte, error) {
		size := int(n) * m.kind.Size
		buffer = slices.Grow(buffer[:0], size)[:size]
		_, err := r.ReadAt(buffer, offset+first*int64(m.kind.Size))
		return buffer, err
	}
}

// shape decides which axis is time, and returns the channels to choose from.
// names are those that the file gives, or nil.
func (m *matrix) shape(names []string, h Hints) (f Description, all []channelInfo, err error) {
	if f.Source.Orientation, err = orient(m.rows, m.columns, len(names), h); err != nil {
		return f, nil, err
	}
	channels, samples := m.axes(f.Source.Orientation)
	if f.Samples = samples; channels > recording.MaxChannels {
		return f, nil, tooManyChannels(channels)
	}
	return f, f.named(names, int(channels)), nil
}

func (m *matrix) fill(dst [][]float64, s *recording.Source, first int64) error {
	channels, samples := m.axes(s.Orientation)
	n := int64(len(dst[0]))
	for i := range dst {
		if int64(s.Pick(i)) >= channels || first+n > samples {
			return errChanged
		}
	}
	if interleaved := m.byColumn == (s.Orientation == recording.ChannelsBySamples); !interleaved {
		for i := range dst {
			raw, err := m.numbers(int64(s.Pick(i))*samples+first, n)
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
			m.kind.Gather(dst[i][at:at+size], raw[s.Pick(i)*m.kind.Size:], int(channels))
		}
	}
	return nil
}

// orientationOf returns the constant that a spelling of an orientation stands for, or "".
func orientationOf(spelling string) string {
	switch key := text.Key(spelling); {
	case strings.HasPrefix(key, "channel"):
		return recording.ChannelsBySamples
	case strings.HasPrefix(key, "sample"), strings.HasPrefix(key, "time"):
		return recording.SamplesByChannels
	}
	return ""
}

// orient decides which axis of a matrix is time. names is how many channels the file names, or 0.
func orient(rows, columns int64, names int, h Hints) (string, error) {
	switch {
	case h.Orientation != "":
		return h.Orientation, nil
	case rows == int64(names) && columns != rows:
		return recording.ChannelsBySamples, nil
	case columns == int64(names) && columns != rows:
		return recording.SamplesByChannels, nil
	case h.Usual != "":
		return h.Usual, nil
	case rows < columns, columns == 1 && rows == 1:
		return recording.ChannelsBySamples, nil
	case rows > columns:
		return recording.SamplesByChannels, nil
	}
	return "", fmt.Errorf("the matrix is %d × %d, so either axis could be time; "+
		"set the orientation (--orientation) to %s or %s",
		rows, columns, recording.ChannelsBySamples, recording.SamplesByChannels)
}

func tooManyChannels(n int64) error {
	return fmt.Errorf("%d channels are more than the limit of %d; if the axes are swapped, "+
		"set the orientation (--orientation)", n, recording.MaxChannels)
}
