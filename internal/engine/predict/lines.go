package predict

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

// mostLine bounds a line of samples.
const mostLine = 1 << 20

// Lines reads a live signal: a line for each instant, with a number for each channel, parted by commas,
// semicolons, tabs or spaces. A first line that is not numbers names the channels.
type Lines struct {
	// Channels is nil if there was no such line.
	Channels []string

	in      *bufio.Reader
	line    int
	samples [][]float64
	pending bool // samples holds the first line, which has not been returned
}

// NewLines waits for the first line.
func NewLines(r io.Reader) (*Lines, error) {
	l := &Lines{in: bufio.NewReaderSize(r, mostLine)}
	cells, err := l.cells()
	if err != nil {
		return nil, err
	}
	l.samples = make([][]float64, len(cells))
	if l.pending = l.parse(cells) == nil; !l.pending {
		l.Channels = cells
	}
	return l, nil
}

// Width returns the number of channels.
func (l *Lines) Width() int { return len(l.samples) }

// Next waits for a line, and returns it with all others that have arrived, as channels by time.
// The samples are overwritten by the next call. At the end it returns io.EOF.
func (l *Lines) Next() ([][]float64, error) {
	if !l.pending {
		for c := range l.samples {
			l.samples[c] = l.samples[c][:0]
		}
	}
	for l.pending = false; len(l.samples[0]) == 0 || l.lineWaits(); {
		cells, err := l.cells()
		if errors.Is(err, io.EOF) && len(l.samples[0]) > 0 {
			break
		}
		if err == nil {
			err = l.parse(cells)
		}
		if err != nil {
			return nil, err
		}
	}
	return l.samples, nil
}

func (l *Lines) lineWaits() bool {
	buffered, _ := l.in.Peek(l.in.Buffered())
	return bytes.IndexByte(bytes.TrimLeft(buffered, " \t\r\n"), '\n') >= 0
}

// cells returns those of the next line that is not blank.
func (l *Lines) cells() ([]string, error) {
	for {
		raw, err := l.in.ReadSlice('\n')
		if l.line++; errors.Is(err, bufio.ErrBufferFull) {
			return nil, fmt.Errorf("line %d is longer than %d bytes; send text with a line for each instant", l.line, mostLine)
		}
		line := strings.TrimSpace(strings.TrimPrefix(string(raw), "\ufeff"))
		if line == "" && err != nil {
			return nil, err
		} else if line == "" {
			continue
		}
		at := slices.IndexFunc(separators, func(s string) bool { return strings.Contains(line, s) })
		if at < 0 {
			return strings.Fields(line), nil
		}
		cells := strings.Split(line, separators[at])
		for i := range cells {
			cells[i] = strings.Trim(cells[i], " \"")
		}
		return cells, nil
	}
}

var separators = []string{"\t", ";", ","}

func (l *Lines) parse(cells []string) error {
	if len(cells) != len(l.samples) {
		return fmt.Errorf("line %d has %d values, and the first had %d; send one for each channel", l.line, len(cells), len(l.samples))
	}
	for c, cell := range cells {
		value, err := strconv.ParseFloat(cell, 64)
		if err != nil {
			return fmt.Errorf("line %d: %.20q is not a number; use a decimal point, and NaN for a missing sample", l.line, cell)
		}
		l.samples[c] = append(l.samples[c], value)
	}
	return nil
}
