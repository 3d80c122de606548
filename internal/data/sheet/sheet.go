// Package sheet reads the small tables that people keep by hand, such as seizure logs and manifests, from text files
// and from Excel workbooks alike. A table is held whole, as rows of text, and its header is left to the caller.
package sheet

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// Limits on one file, over all its sheets.
const (
	MaxRows    = 1 << 21
	MaxColumns = 1 << 10
	MaxCells   = 1 << 24
	MaxText    = 256 << 20 // bytes of a text file
)

// Sheet is one table: a text file, or one sheet of a workbook.
type Sheet struct {
	File     string   // for messages
	Name     string   // "" for a text file
	Comments []string // the leading lines of a text file that start with #, without it
	Rows     []Row    // those that are not blank
	Hidden   int      // how many of the rows the workbook hides
	text.Numbers
}

// Row is a row of trimmed cells. In a workbook, times are written as 09:00:41.25 and dates as 2024-03-05 09:00:41.
type Row struct {
	Line  int // from 1
	Cells []string
}

// Cell returns a cell, or "" if the row has no such column.
func (r Row) Cell(column int) string {
	if column < 0 || column >= len(r.Cells) {
		return ""
	}
	return r.Cells[column]
}

// Filled counts the cells that are not blank.
func (r Row) Filled() (n int) {
	for _, cell := range r.Cells {
		if cell != "" {
			n++
		}
	}
	return n
}

// Errorf returns an error, which is the user's to mend, about a line of the sheet.
func (s *Sheet) Errorf(line int, format string, args ...any) error {
	where := fmt.Sprintf("%s:%d", s.File, max(line, 1))
	if s.Name != "" {
		where = fmt.Sprintf("%s: sheet %.40q, row %d", s.File, s.Name, max(line, 1))
	}
	return fault.Inputf("%s: %w", where, fmt.Errorf(format, args...))
}

// IsWorkbook reports whether a file's name is that of a workbook that can be read.
func IsWorkbook(name string) bool {
	return slices.Contains([]string{".xlsx", ".xlsm"}, strings.ToLower(filepath.Ext(name)))
}

// IsOldWorkbook reports whether a file's name is that of a spreadsheet in a format that is not read.
func IsOldWorkbook(name string) bool {
	return slices.Contains([]string{".xls", ".xlsb", ".ods", ".numbers"}, strings.ToLower(filepath.Ext(name)))
}

// ReadFile returns the sheets of a workbook that are not empty, or the one table of a text file.
func ReadFile(name string) ([]*Sheet, error) {
	if IsOldWorkbook(name) {
		return nil, fault.Inputf("%s: this kind of spreadsheet is not read; save it as .xlsx or as CSV", name)
	}
	f, err := os.Open(name)
	if err != nil {
		return nil, fault.InFile(name, err)
	}
	defer f.Close()
	if IsWorkbook(name) {
		return ReadWorkbook(name, f)
	}
	if info, err := f.Stat(); err == nil && info.Size() > MaxText {
		return nil, fault.Inputf("%s: the table is larger than the limit of %d MiB; split it", name, MaxText>>20)
	}
	s, err := ReadText(name, f)
	return []*Sheet{s}, err
}

// Peek returns the first rows of a text file, to tell what it holds. A row that cannot be read ends them.
func Peek(name string) *Sheet {
	const enough = 8 << 10
	f, err := os.Open(name)
	if err != nil {
		return &Sheet{File: name}
	}
	defer f.Close()
	head := &io.LimitedReader{R: f, N: enough}
	s, _ := ReadText(name, head)
	if head.N == 0 && len(s.Rows) > 0 {
		s.Rows = s.Rows[:len(s.Rows)-1] // the last row may be cut short
	}
	return s
}

// ReadText reads a text table. With an error, it returns the rows before it. The name is for messages.
func ReadText(name string, r io.Reader) (*Sheet, error) {
	s := &Sheet{File: name}
	t, err := text.NewTable(name, r)
	if err != nil {
		return s, err
	}
	s.Comments, s.Separator = t.Comments, t.Separator()
	var size size
	for t.Next() {
		row, err := s.add(t.Line(), t.Row, &size)
		if err != nil {
			return s, err
		}
		for _, cell := range row.Cells {
			s.Learn(cell)
		}
	}
	return s, t.Err()
}

// wideDigits are those that a keyboard for Chinese or Japanese types.
const wideDigits = "０１２３４５６７８９"

// size counts what has been read of a file.
type size struct{ rows, cells int }

// add copies a row into the sheet, unless it is blank.
func (s *Sheet) add(line int, cells []string, read *size) (Row, error) {
	read.rows++
	read.cells += len(cells)
	for len(cells) > 0 && strings.TrimSpace(cells[len(cells)-1]) == "" {
		cells = cells[:len(cells)-1]
	}
	switch {
	case len(cells) > MaxColumns:
		return Row{}, s.Errorf(line, "the row has more than the limit of %d columns; remove some", MaxColumns)
	case read.rows > MaxRows || read.cells > MaxCells:
		return Row{}, s.Errorf(line, "the file has more than the limit of %d rows or %d cells; split it",
			MaxRows, MaxCells)
	case len(cells) == 0:
		return Row{}, nil
	}
	row := Row{line, make([]string, len(cells))}
	for i, cell := range cells {
		row.Cells[i] = strings.TrimSpace(cell)
		if strings.ContainsAny(cell, wideDigits) && strings.Trim(cell, wideDigits+"．：－／　 0123456789.:-/") == "" {
			row.Cells[i] = Plain(cell)
		}
	}
	s.Rows = append(s.Rows, row)
	return row, nil
}

// Plain returns the form in which two typed texts are compared: in lower case, with single ordinary spaces, and with
// one spelling for accents and for full-width letters.
func Plain(cell string) string {
	return strings.Join(strings.Fields(strings.ToLower(norm.NFKC.String(cell))), " ")
}
