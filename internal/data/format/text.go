package format

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// textSource is a signal in a CSV, TSV or text file.
type textSource struct {
	name   string
	file   *os.File
	table  *text.Table
	buffer rowBuffer
	width  int
	words  []bool // the columns that hold text, which read as NaN
	unread bool   // the table's current row is the next one
	fresh  bool   // no row has been taken from the table
}

// openTextFile opens a text file as whichever kind of signal it holds.
func openTextFile(name string, h Hints) (source, error) {
	s := &textSource{name: name}
	s.buffer.rows = s
	var err error
	if s.file, s.table, err = OpenText(name); err != nil {
		return nil, err
	}
	if isLabChartText(s.table) {
		_ = s.Close() // it was only read
		return openLabChartText(name)
	}
	if err := s.begin(); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	if h.Orientation == "" && isClipTable(s.table) {
		_ = s.Close() // it was only read
		return openClipTable(name)
	}
	return s, nil
}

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

// begin finds the header and the first row of a table that has just been opened.
func (s *textSource) begin() error {
	t := s.table
	if s.unread = t.GuessHeader() && t.Next(); t.Err() != nil {
		return t.Err()
	} else if !s.unread {
		return errors.New("the file has no rows of numbers; a signal has a sample a row and a channel a column")
	}
	if s.width = len(t.Header); t.Header == nil {
		for s.width = len(t.Row); t.Row[s.width-1] == ""; {
			s.width--
		}
	}
	s.words, s.fresh = make([]bool, s.width), true
	for i := range s.words {
		s.words[i] = (i == 0 || t.Header != nil) && !text.IsNumber(t.Cell(i)) && !text.Missing(t.Cell(i))
	}
	return nil
}

func (s *textSource) rewind() (err error) {
	if s.fresh {
		return nil
	}
	if err = s.Close(); err != nil {
		return err
	}
	if s.file, s.table, err = OpenText(s.name); err != nil {
		return err
	}
	return s.begin()
}

func (s *textSource) appendRow(values []float64, skip bool) ([]float64, error) {
	t := s.table
	if !s.unread && !t.Next() {
		return values, t.Err()
	}
	s.unread, s.fresh = false, false
	if len(t.Row) < s.width || slices.ContainsFunc(t.Row[s.width:], func(cell string) bool { return cell != "" }) {
		return nil, t.Errorf("the row has %d cells, and those above have %d; complete or remove it, "+
			"and if commas are decimal marks, save with points", len(t.Row), s.width)
	}
	for i := range s.width {
		v, err := math.NaN(), error(nil)
		if !s.words[i] && !skip {
			if v, err = t.Number(i); err != nil {
				return nil, err
			}
		}
		values = append(values, v)
	}
	return values, nil
}

func (s *textSource) earliest() int64 { return s.buffer.earliest() }

func (s *textSource) fill(dst [][]float64, where *recording.Source, first int64) error {
	if where.Orientation == recording.ChannelsBySamples {
		return s.buffer.fillFromRows(dst, where, first, s.nameColumns())
	}
	return s.buffer.fillFromColumns(dst, where, first)
}

// namesColumns reports whether the header names channels. One of numbers may count or time the samples instead.
func (s *textSource) namesColumns() bool {
	header := s.table.Header
	return len(header) == 1 || len(header) > 1 && (!text.IsNumber(header[len(header)-1]) ||
		isTime(header, 0) && len(header) <= recording.MaxChannels)
}

// byRow reports whether the table, which has been read to its end, has a channel a row.
func (s *textSource) byRow(h Hints) (bool, error) {
	if s.namesColumns() && h.Orientation == "" {
		return false, nil
	}
	orientation, err := orient(s.buffer.next, int64(s.width), 0, h)
	return orientation == recording.ChannelsBySamples, err
}

// checkWidth refuses at once a table that is too wide to have a sample a row, and too large to have a channel a row.
func (s *textSource) checkWidth(h Hints) error {
	switch {
	case s.width <= recording.MaxChannels:
	case h.Orientation == recording.SamplesByChannels, h.Orientation == "" && s.namesColumns():
		return tooManyChannels(int64(s.width))
	case leastCells(s.file, s.table, s.width) > MaxValues:
		return errTooManyValues
	}
	return nil
}

func (s *textSource) describe(h Hints) (f Description, err error) {
	if err := s.buffer.restart(); err != nil {
		return f, err
	}
	if err := s.checkWidth(h); err != nil {
		return f, err
	}
	look := s.newLook()
	if err := s.buffer.readAll(true, look.add); err != nil {
		return f, err
	}
	if err := look.check(h); err != nil {
		return f, err
	}
	byRow, err := s.byRow(h)
	if err != nil {
		return f, err
	}
	stated := readPreamble(&f, s.table.Preamble)
	var all []channelInfo
	if byRow {
		f.Source.Orientation, f.Samples = recording.ChannelsBySamples, int64(s.width-s.nameColumns())
		f.Rate, f.RateInferred = stated.rate, true
		if s.buffer.next > recording.MaxChannels {
			return f, tooManyChannels(s.buffer.next)
		}
		all = f.named(look.rowNames, int(s.buffer.next))
	} else {
		f.Source.Orientation, f.Samples = recording.SamplesByChannels, s.buffer.next
		if s.width > recording.MaxChannels {
			return f, tooManyChannels(int64(s.width))
		}
		look.doubtFirstRow(&f)
		all = s.columns(look.times.column, look.times.describe(&f, stated.rate))
	}
	for i := range all {
		if all[i].name, all[i].unit = splitUnit(all[i].name, all[i].unit); all[i].unit == "" {
			all[i].unit = stated.unit
		}
	}
	if err := f.choose(all, h); err != nil {
		return f, err
	}
	if i := slices.IndexFunc(all, func(c channelInfo) bool { return c.consumed }); i >= 0 {
		f.LeftOut = slices.DeleteFunc(f.LeftOut, func(name string) bool { return name == all[i].name })
	}
	return f, nil
}

// nameColumns is 1 if each row starts with its channel's name or number, else 0.
func (s *textSource) nameColumns() int {
	if s.words[0] || len(s.table.Header) > 0 && s.table.Header[0] == "" {
		return 1
	}
	return 0
}

// columns returns the columns as channels. If timed, the column clock holds their times.
func (s *textSource) columns(clock int, timed bool) []channelInfo {
	header, all := s.table.Header, make([]channelInfo, s.width)
	// One or two columns that pandas numbered are called as they are with no header, which such a file resembles.
	skipped := s.nameColumns()
	numbered := strings.Join(header[min(skipped, len(header)):], ",")
	for i := range all {
		c := &all[i]
		switch {
		case header == nil && timed:
			c.name = fmt.Sprint("ch", i)
		case header == nil:
		case i >= skipped && (numbered == "0" || numbered == "0,1"):
			c.name = fmt.Sprint("ch", i+1-skipped)
		default:
			c.name = header[i]
		}
		if i < len(s.table.Units) && !text.Missing(s.table.Units[i]) {
			c.unit = s.table.Units[i]
		}
		switch {
		case timed && i == clock:
			c.unusable, c.consumed = "it holds the times", true
			if header == nil {
				c.name = "time"
			}
		case s.words[i]:
			c.unusable = "it holds text"
		case isTime(header, i):
			c.unusable = "it is a second column of times"
		case isIndex(header, i):
			if c.unusable = "it numbers the rows"; c.name == "" {
				c.name = "row index"
			}
		}
	}
	return all
}
