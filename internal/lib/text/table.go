package text

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/lib/fault"
)

const (
	maxCells    = 1 << 23 // in a row
	maxQuoted   = 1 << 16 // bytes in a row that spans lines
	sampleLines = 64      // read ahead to find the separator, the decimal mark and the header
	sampleBytes = 1 << 20
	sampleCells = 256 // of each sampled row
)

// Table reads rows of cells parted by commas, semicolons, tabs, bars or spaces. It passes over blank rows, comments
// and whatever stands above the header. Errors name the file and line, and are the user's to mend.
type Table struct {
	Header   []string // set by FindHeader or GuessHeader; nil if there is none
	Units    []string // set by GuessHeader, if a row of units follows the header
	Row      []string // the current row, until the next call of Next
	Comments []string // the leading lines that start with #, without it
	Preamble []Line   // the leading comments; GuessHeader adds the other lines that stand above the header

	lines     *Lines
	ahead     []Line // sampled, and not yet returned
	keys      []string
	at        int // the line of the current row
	separator byte
	marks     marks
	err       error
}

// Line is a line of a file, with its number from 1.
type Line struct {
	Text   string
	Number int
}

// NewTable reads the first lines of r and works out how the table is written. The name is for messages.
func NewTable(name string, r io.Reader) (*Table, error) {
	t := &Table{lines: NewLines(name, r)}
	for size := 0; len(t.ahead) < sampleLines && (size < sampleBytes || len(t.ahead) < 3) && t.lines.Next(); {
		content := strings.Trim(t.lines.Text, "\" \t,;")
		size += len(content)
		if tooManyCells(content) {
			t.at = t.lines.Number
			return t, t.errTooWide()
		}
		switch first := len(t.ahead) == 0; {
		case first && len(t.lines.Text) == 5 && strings.EqualFold(t.lines.Text[:4], "sep="):
			t.separator = t.lines.Text[4]
		case first && strings.HasPrefix(t.lines.Text, "#") && size < sampleBytes && !numbersColumn(t.lines.Text):
			t.Comments = append(t.Comments, trim(t.lines.Text[1:]))
			t.Preamble = append(t.Preamble, Line{t.lines.Text, t.lines.Number})
		case !first || content != "":
			t.ahead = append(t.ahead, Line{t.lines.Text, t.lines.Number})
		}
	}
	if t.separator == 0 {
		t.separator = guessSeparator(t.ahead)
	}
	for _, l := range t.ahead {
		t.Row, _ = split(t.Row[:0], l.Text, t.separator)
		for _, cell := range t.Row[:min(len(t.Row), sampleCells)] {
			t.marks.learn(cell)
		}
	}
	return t, t.lines.Err()
}

// tooManyCells reports whether a line is past the limit by a count of its separators, which is far quicker than
// splitting it. Decimal commas part no cells, so commas count only where nothing else could be the separator.
func tooManyCells(line string) bool {
	if len(line) < maxCells {
		return false
	}
	for _, separator := range []string{"\t", ";", "|", ",", " "} {
		if n := strings.Count(line, separator); n > 0 {
			return n >= maxCells && (separator != " " || !strings.Contains(line, "  "))
		}
	}
	return false
}

func (t *Table) errTooWide() error {
	return t.Errorf("the row has more than the limit of %d cells; write one sample a line", maxCells)
}

// FirstLine returns the first line that is neither blank nor a comment, until a header has been looked for.
func (t *Table) FirstLine() string {
	if len(t.ahead) == 0 {
		return ""
	}
	return t.ahead[0].Text
}

// numbersColumn reports whether a line is a header whose first column is called "#".
func numbersColumn(text string) bool { return len(text) > 2 && strings.Contains(",;", text[1:2]) }

func blank(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return cell != "" })
}

// Separator returns the byte that parts the cells.
func (t *Table) Separator() byte { return t.separator }

func trimBlank(cells []string) []string {
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

func (t *Table) setHeader(cells []string) {
	t.Header = trimBlank(cells)
	t.keys = make([]string, len(t.Header))
	for i, name := range t.Header {
		t.keys[i] = Key(name)
	}
}

// Column returns the place of the first of the names, given as by Key, that the header has, or -1.
// Two columns of that name are an error, which stops Next.
func (t *Table) Column(names ...string) int {
	for _, name := range names {
		if i := slices.Index(t.keys, name); i >= 0 {
			if slices.Contains(t.keys[i+1:], name) && t.err == nil {
				t.err = t.Errorf("two columns are called %q; rename or remove one", t.Header[i])
			}
			return i
		}
	}
	return -1
}

func (t *Table) nextLine() (Line, bool) {
	if len(t.ahead) > 0 {
		l := t.ahead[0]
		t.ahead = t.ahead[1:]
		return l, true
	}
	ok := t.lines.Next()
	return Line{t.lines.Text, t.lines.Number}, ok
}

// Next moves to the next row. It returns false at the end, or after an error.
func (t *Table) Next() bool {
	for t.err == nil {
		l, ok := t.nextLine()
		if !ok {
			t.err = t.lines.Err()
			return false
		}
		t.at = l.Number
		var open bool
		for t.Row, open = split(t.Row[:0], l.Text, t.separator); open; t.Row, open = split(t.Row[:0], l.Text, t.separator) {
			more, ok := t.nextLine()
			if !ok || len(l.Text) > maxQuoted || more.Number > l.Number+sampleLines {
				t.err = t.Errorf("a quotation mark opens a cell and none closes it; close or remove it")
				return false
			}
			l.Text += "\n" + more.Text
		}
		cells := trimBlank(t.Row)
		switch {
		case len(t.Row) > maxCells:
			t.err = t.errTooWide()
		case len(cells) == 0, slices.Equal(cells, t.Header):
		case strings.HasPrefix(l.Text, "# "), len(cells) == 1 && len(t.Header) != 1 && strings.HasPrefix(l.Text, "#") && !Missing(cells[0]):
		case t.Header != nil && len(cells) > len(t.Header):
			t.err = t.Errorf("the row has %d cells and the header %d; name every column, and put quotes around a cell that holds %q",
				len(cells), len(t.Header), t.separator)
		default:
			return true
		}
	}
	return false
}

// Cell returns a cell of the current row, or "" if the row has no such column.
func (t *Table) Cell(column int) string {
	if column < 0 || column >= len(t.Row) {
		return ""
	}
	return t.Row[column]
}

// Line returns the line on which the current row starts.
func (t *Table) Line() int { return t.at }

// Err returns the error that stopped Next, if any.
func (t *Table) Err() error { return t.err }

// Errorf returns an error about the current row.
func (t *Table) Errorf(format string, args ...any) error {
	return fault.Inputf("%s:%d: %w", t.lines.name, max(t.at, 1), fmt.Errorf(format, args...))
}

func (t *Table) title(column int) string {
	if column >= 0 && column < len(t.Header) && t.Header[column] != "" {
		return fmt.Sprintf("the column %.40q", t.Header[column])
	}
	return fmt.Sprintf("column %d", column+1)
}
