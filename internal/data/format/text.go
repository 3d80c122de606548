package format

import (
	"errors"
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// MaxValues is the most values in a text file that is held whole: a feature table, or a signal with a channel a row.
const MaxValues = 1 << 27

// heldValues is how much of a text signal with a sample a row is kept in memory. A longer one is parsed again.
const heldValues = 1 << 21

// unitSuffix splits a column's name such as "Fp1 (mV)".
var unitSuffix = regexp.MustCompile(`^(.*?)\s*[(\[]\s*([^()\[\]]+?)\s*[)\]]$`)

// textSource is a signal in a CSV, TSV or text file.
type textSource struct {
	name   string
	file   *os.File
	table  *text.Table
	width  int
	words  []bool    // the columns that hold text, which read as NaN
	unread bool      // the table's current row is the next one
	row    int64     // the number of the next row
	held   []float64 // the rows just before it, one after another
}

func openTextSignal(name string, _ Hints) (source, error) { return &textSource{name: name}, nil }

func (s *textSource) Close() error {
	if s.file == nil {
		return nil
	}
	f := s.file
	s.file = nil
	return f.Close()
}

// OpenText opens a text file as rows of cells. The caller closes the file.
func OpenText(name string) (*os.File, *text.Table, error) {
	f, err := os.Open(name)
	if err != nil {
		return nil, nil, fault.InFile(name, err)
	}
	t, err := text.NewTable(name, f)
	if err != nil {
		return nil, nil, errors.Join(err, f.Close())
	}
	return f, t, nil
}

func (s *textSource) rewind() (err error) {
	if err = s.Close(); err != nil {
		return err
	}
	if s.file, s.table, err = OpenText(s.name); err != nil {
		return err
	}
	t := s.table
	if s.unread = t.GuessHeader() && t.Next(); t.Err() != nil {
		return t.Err()
	} else if !s.unread {
		return errors.New("the file has no rows of numbers; a signal has a sample a row and a channel a column")
	}
	if s.width, s.row, s.held = len(t.Header), 0, s.held[:0]; t.Header == nil {
		for s.width = len(t.Row); t.Row[s.width-1] == ""; {
			s.width--
		}
	}
	s.words, s.held = make([]bool, s.width), slices.Grow(s.held, 1<<13)
	for i := range s.words {
		s.words[i] = (i == 0 || t.Header != nil) && !text.IsNumber(t.Cell(i)) && !text.Missing(t.Cell(i))
	}
	return nil
}

// advance appends the next row to held, and reports whether there was one.
func (s *textSource) advance() (bool, error) {
	t := s.table
	if !s.unread && !t.Next() {
		return false, t.Err()
	}
	s.unread = false
	if len(t.Row) < s.width || slices.ContainsFunc(t.Row[s.width:], func(cell string) bool { return cell != "" }) {
		return false, t.Errorf("the row has %d cells, and those above have %d; complete or remove it, and if commas are decimal marks, save with points", len(t.Row), s.width)
	}
	for i := range s.width {
		v, err := math.NaN(), error(nil)
		if !s.words[i] {
			if v, err = t.Number(i); err != nil {
				return false, err
			}
		}
		s.held = append(s.held, v)
	}
	s.row++
	return true, nil
}

// byRow reports whether a table of this many rows has a channel a row.
func (s *textSource) byRow(rows int64, h Hints) (bool, error) {
	names := len(s.table.Header)
	if names > recording.MaxChannels || names > 1 && text.IsNumber(s.table.Header[names-1]) && !isTime(s.table.Header, 0) {
		names = 0
	}
	if names > 0 && h.Orientation == "" {
		return false, nil
	}
	orientation, err := orient(rows, int64(s.width), 0, h)
	return orientation == recording.ChannelsBySamples, err
}

// doubtfulColumn starts with text. It is a column of notes, unless most of it turns out to be numbers.
type doubtfulColumn struct {
	column  int
	err     error // about its first cell
	numbers int64
}

func (s *textSource) doubtfulColumns() (columns []doubtfulColumn) {
	for i, words := range s.words {
		if words {
			_, err := s.table.Number(i)
			columns = append(columns, doubtfulColumn{column: i, err: err})
		}
	}
	return columns
}

func (s *textSource) describe(h Hints) (f Description, err error) {
	if err := s.rewind(); err != nil {
		return f, err
	}
	clock := newTimeColumn(s.table)
	doubtful := s.doubtfulColumns()
	var rowNames []string
	commaDecimals := s.table.Header == nil && s.width == 2 && s.table.Separator() == ','
	for {
		if len(s.held) >= heldValues && s.row > recording.MaxChannels {
			s.held = s.held[:0]
		}
		if ok, err := s.advance(); err != nil {
			return f, err
		} else if !ok {
			break
		}
		if s.width > recording.MaxChannels && s.row > recording.MaxChannels {
			return f, tooManyChannels(int64(s.width))
		}
		if len(s.held) > MaxValues {
			return f, fmt.Errorf("with a channel a row, the limit is %d values; write a sample a row, or save as NPY", MaxValues)
		}
		clock.add(s.table, s.held[len(s.held)-s.width:])
		commaDecimals = commaDecimals && strings.Trim(s.table.Row[1], "0123456789") == "" && strings.Trim(s.table.Row[0], "-0123456789") == ""
		for i := range doubtful {
			if text.IsNumber(s.table.Cell(doubtful[i].column)) {
				doubtful[i].numbers++
			}
		}
		if s.words[0] && s.row <= recording.MaxChannels {
			rowNames = append(rowNames, strings.Clone(s.table.Row[0]))
		}
	}
	for _, d := range doubtful {
		if 2*d.numbers > s.row {
			return f, d.err
		}
	}
	if commaDecimals && !clock.counts() {
		return f, errors.New(`rows such as "12,5" could be two channels, or one with a decimal comma; add a header row that names the channels`)
	}
	if byRow, err := s.byRow(s.row, h); err != nil {
		return f, err
	} else if byRow {
		return s.describeRows(rowNames, h)
	}
	return s.describeColumns(clock, h)
}

func (s *textSource) describeRows(names []string, h Hints) (f Description, err error) {
	if s.row > recording.MaxChannels {
		return f, tooManyChannels(s.row)
	}
	f.Source.Orientation, f.Samples = recording.ChannelsBySamples, int64(s.width-s.nameColumns())
	if names == nil {
		names = make([]string, s.row)
	}
	err = f.choose(names, nil, h)
	f.scale(nil, h)
	return f, err
}

// nameColumns is 1 if each row starts with its channel's name or number, else 0.
func (s *textSource) nameColumns() int {
	if s.words[0] || len(s.table.Header) > 0 && s.table.Header[0] == "" {
		return 1
	}
	return 0
}

func (s *textSource) describeColumns(clock *timeColumn, h Hints) (f Description, err error) {
	f.Source.Orientation, f.Samples = recording.SamplesByChannels, s.row
	if s.width > recording.MaxChannels {
		return f, tooManyChannels(int64(s.width))
	}
	names, gains := make([]string, s.width), make([]float64, s.width)
	copy(names, s.table.Header)
	for i, name := range names {
		if m := unitSuffix.FindStringSubmatch(name); m != nil && gainOf(m[2]) != 0 {
			names[i], gains[i] = m[1], gainOf(m[2])
		} else if i < len(s.table.Units) {
			gains[i] = gainOf(s.table.Units[i])
		}
	}
	timed := clock.settle(&f)
	if timed && s.table.Header == nil {
		names[0] = "time"
		for i := range names[1:] {
			names[i+1] = fmt.Sprint("ch", i+1)
		}
	}
	usable := func(i int) bool {
		return !s.words[i] && (!timed || i != clock.column) && !isTime(s.table.Header, i) && !isIndex(s.table.Header, i)
	}
	err = f.choose(names, usable, h)
	if timed {
		f.LeftOut = slices.DeleteFunc(f.LeftOut, func(name string) bool { return name == names[clock.column] })
	}
	f.scale(func(pick int) float64 { return gains[pick] }, h)
	return f, err
}

func (s *textSource) fill(dst [][]float64, where *recording.Source, first int64) error {
	from, to := first, first+int64(len(dst[0]))
	if where.Orientation == recording.ChannelsBySamples {
		from, to = 0, 0
		for i := range dst {
			to = max(to, int64(where.Pick(i))+1)
		}
	}
	if err := s.hold(from, to); err != nil {
		return err
	}
	rows := s.held[len(s.held)-int(s.row-from)*s.width:]
	for i, out := range dst {
		if where.Orientation == recording.ChannelsBySamples {
			if row := rows[where.Pick(i)*s.width:][s.nameColumns():s.width]; first > int64(len(row)) || copy(out, row[first:]) < len(out) {
				return errChanged
			}
			continue
		}
		if where.Pick(i) >= s.width {
			return errChanged
		}
		for j := range out {
			out[j] = rows[j*s.width+where.Pick(i)]
		}
	}
	return nil
}

// hold brings the rows [from, to) into held. Reading forwards, with or without overlap, parses each row once.
func (s *textSource) hold(from, to int64) error {
	if s.table == nil || from < s.row-int64(len(s.held)/s.width) {
		if err := s.rewind(); err != nil {
			return err
		}
	}
	if s.row < to && len(s.held) >= heldValues {
		s.held = s.held[:copy(s.held, s.held[len(s.held)-int(max(0, s.row-from))*s.width:])]
	}
	for s.row < to {
		if s.row <= from {
			s.held = s.held[:0]
		}
		if ok, err := s.advance(); err != nil {
			return err
		} else if !ok {
			return errChanged
		}
	}
	return nil
}
