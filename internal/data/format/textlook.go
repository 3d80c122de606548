package format

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// textLook gathers, row by row, the signs that a table of numbers is not what it seems to be.
type textLook struct {
	*textSource
	times    *timeColumn
	doubtful []doubtfulColumn
	rowNames []string

	commaDecimals bool    // every row could be one number with a decimal comma
	counting      bool    // there is no header, and the first row is 0, 1, ... as pandas names columns
	fractions     bool    // some value is not a whole number
	flags         bool    // every value is 0 or 1
	seen          [2]bool // which of those there are

	class     int // the column of labels, or -1
	lastClass string
	changes   int64 // of the label from one row to the next
}

// doubtfulColumn starts with text. It is a column of notes, unless most of it turns out to be numbers.
type doubtfulColumn struct {
	column  int
	err     error // about its first cell
	numbers int64
}

// newLook starts at a table's first row.
func (s *textSource) newLook() *textLook {
	t := s.table
	l := &textLook{textSource: s, times: newTimeColumn(t), flags: true, class: classColumn(t.Header)}
	l.commaDecimals = t.Header == nil && s.width == 2 && t.Separator() == ','
	l.counting = t.Header == nil && (slices.Equal(t.Row, []string{"0"}) || slices.Equal(t.Row, []string{"0", "1"}))
	for i, words := range s.words {
		if words {
			_, err := t.Number(i)
			l.doubtful = append(l.doubtful, doubtfulColumn{column: i, err: err})
		}
	}
	return l
}

// add takes the table's current row, whose numbers are given.
func (l *textLook) add(row []float64) error {
	t, rows := l.table, l.buffer.next
	if l.width > recording.MaxChannels && rows > recording.MaxChannels {
		return tooManyChannels(int64(l.width))
	}
	l.commaDecimals = l.commaDecimals && strings.Trim(t.Row[1], "0123456789") == "" &&
		strings.Trim(t.Row[0], "-0123456789") == ""
	for i := range l.doubtful {
		if text.IsNumber(t.Cell(l.doubtful[i].column)) {
			l.doubtful[i].numbers++
		}
	}
	l.times.addRow(t, row)
	if l.words[0] && rows <= recording.MaxChannels {
		l.rowNames = append(l.rowNames, strings.Clone(t.Row[0]))
	}
	l.fractions = l.fractions || row[0] != math.Trunc(row[0])
	// The first row may be a header of numbers.
	for i := 0; l.flags && rows > 1 && i < len(row); i++ {
		switch v := row[i]; {
		case v == 0 || v == 1:
			l.seen[int(v)] = true
		case !math.IsNaN(v):
			l.flags = false
		}
	}
	if cell := t.Cell(l.class); cell != l.lastClass {
		l.lastClass = cell
		l.changes++
	}
	return nil
}

// check refuses a table that is not a signal, or that could be read in two ways.
func (l *textLook) check(h Hints) error {
	const enough = 16 // rows, to judge by
	rows := l.buffer.next
	for _, d := range l.doubtful {
		if 2*d.numbers > rows {
			return d.err
		}
	}
	switch {
	case l.flags && l.seen[0] && l.seen[1] && rows >= enough && len(h.Channels) == 0:
		return errors.New("the table holds only 0 and 1, so it is one of labels and not a signal; " +
			"give the seizures' times in an events file, or in a manifest's column events")
	case l.commaDecimals && !l.times.counts():
		return errors.New(`rows such as "12,5" could be two channels, or one with a decimal comma; ` +
			"add a header row that names the channels")
	case rows >= enough && 4*l.changes > rows && !l.times.named && h.Orientation == "":
		return fmt.Errorf("the column %.40q changes from row to row, so a row seems to be a clip or a window, not a "+
			"sample; list clips in a manifest, give a feature table the columns label and group, or set the "+
			"orientation (--orientation) to %s", l.table.Header[l.class], recording.SamplesByChannels)
	}
	return nil
}

// doubtFirstRow warns of a first row that could be pandas' names for the columns.
// Among a converter's counts, a lone 0 is too common to doubt.
func (l *textLook) doubtFirstRow(f *Description) {
	if l.counting && (l.width > 1 || l.fractions) && !l.times.regular() {
		f.Doubt("its first row is read as a sample, and could be the numbers that pandas gives to columns; " +
			"name the channels in a header")
	}
}
