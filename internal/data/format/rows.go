package format

import (
	"fmt"
	"math"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// MaxValues is the most values in a text file that is held whole: a feature table, or a signal with a channel a row.
const MaxValues = 1 << 27

// heldValues is about how much of a text signal with a sample a row is kept in memory, to be read again.
const heldValues = 1 << 21

var errTooManyValues = fmt.Errorf("with a channel a row, the limit is %d values; write a sample a row, or save as NPY",
	MaxValues)

// rowReader parses the rows of numbers in a text file, which are all equally long.
type rowReader interface {
	// rewind goes back to before the first row.
	rewind() error
	// appendRow appends the next row to values, or nothing at the end. With skip, the row's values do not matter.
	appendRow(values []float64, skip bool) ([]float64, error)
}

// rowBuffer gives any range of a rowReader's rows. Reading forwards, with or without overlap, parses each row once.
type rowBuffer struct {
	rows    rowReader
	started bool
	width   int       // 0 until a row has been read
	next    int64     // the number of the next row
	held    []float64 // the rows just before it, one after another
}

func (b *rowBuffer) restart() error {
	b.started, b.width, b.next, b.held = true, 0, 0, b.held[:0]
	return b.rows.rewind()
}

// advance appends the next row to held, and reports whether there was one.
func (b *rowBuffer) advance(skip bool) (bool, error) {
	longer, err := b.rows.appendRow(b.held, skip)
	if err != nil || len(longer) == len(b.held) {
		return false, err
	}
	b.width, b.held = len(longer)-len(b.held), longer
	b.next++
	return true, nil
}

// readAll goes through the file from its start, and shows each row to see, which may be nil.
// With whole, the rows stay held for as long as they could be channels.
func (b *rowBuffer) readAll(whole bool, see func(row []float64) error) error {
	if b.next > 0 || !b.started {
		if err := b.restart(); err != nil {
			return err
		}
	}
	for {
		if len(b.held) >= heldValues && (!whole || b.next > recording.MaxChannels) {
			b.held = b.held[:0]
		}
		if ok, err := b.advance(false); !ok {
			return err
		}
		if len(b.held) > MaxValues {
			return errTooManyValues
		}
		if see != nil {
			if err := see(b.held[len(b.held)-b.width:]); err != nil {
				return err
			}
		}
	}
}

// earliest returns the first row that is held, or else the next one.
func (b *rowBuffer) earliest() int64 { return b.next - int64(len(b.held)/max(b.width, 1)) }

// hold returns the values of the rows from row from on, which reach at least up to row to.
func (b *rowBuffer) hold(from, to int64) ([]float64, error) {
	if !b.started || from < b.earliest() {
		if err := b.restart(); err != nil {
			return nil, err
		}
	}
	if b.next < to && len(b.held) > heldValues {
		// Half stays, for a window that reaches back into the piece before.
		keep := min(len(b.held), b.width*int(max(b.next-from, int64(heldValues/2/b.width+1))))
		b.held = b.held[:copy(b.held, b.held[len(b.held)-keep:])]
	}
	for b.next < to {
		skip := b.next < from
		if ok, err := b.advance(skip); err != nil {
			return nil, err
		} else if !ok {
			return nil, errChanged
		}
		if skip {
			b.held = b.held[:0]
		}
	}
	return b.held[len(b.held)-int(b.next-from)*b.width:], nil
}

// fillFromColumns is source.fill for a sample a row.
func (b *rowBuffer) fillFromColumns(dst [][]float64, where *recording.Source, first int64) error {
	rows, err := b.hold(first, first+int64(len(dst[0])))
	if err != nil {
		return err
	}
	for i, out := range dst {
		pick := where.Pick(i)
		if pick >= b.width {
			return errChanged
		}
		for j := range out {
			out[j] = rows[j*b.width+pick]
		}
	}
	return nil
}

// fillFromRows is source.fill for a channel a row. The first skip values of a row are not samples.
func (b *rowBuffer) fillFromRows(dst [][]float64, where *recording.Source, first int64, skip int) error {
	last := 0
	for i := range dst {
		last = max(last, where.Pick(i))
	}
	rows, err := b.hold(0, int64(last)+1)
	if err != nil {
		return err
	}
	if int64(skip)+first+int64(len(dst[0])) > int64(b.width) {
		return errChanged
	}
	for i, out := range dst {
		copy(out, rows[where.Pick(i)*b.width+skip+int(first):])
	}
	return nil
}

// sampleOf reads a number that a program wrote, with either decimal mark and no thousands separator.
// A missing one is NaN.
func sampleOf(cell string) (float64, bool) {
	if v, ok := text.Decimal(cell); ok {
		return v, true
	}
	return math.NaN(), text.Missing(cell)
}
