// Package text reads the text files that people write, however their editor or spreadsheet saved them.
//
// There is one decoder, behind Decode and Lines, and one table reader on top of it.
package text

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/szsweep/szsweep/internal/lib/fault"
)

// MaxLine is the length of the longest line, in bytes. It leaves room for a channel written as one row.
const MaxLine = 64 << 20

// Decode returns raw as UTF-8 with no byte-order mark and with \n between lines. It takes UTF-8, UTF-16 and UTF-32,
// and reads a line that is none of these as Windows-1252. The name is for messages.
func Decode(name string, raw []byte) ([]byte, error) {
	out := make([]byte, 0, len(raw))
	lines := NewLines(name, bytes.NewReader(raw))
	for lines.Next() {
		out = append(out, lines.Text...)
		if lines.ended {
			out = append(out, '\n')
		}
	}
	return out, lines.Err()
}

// Lines reads decoded lines one at a time, in memory proportional to the longest.
type Lines struct {
	Text   string // the current line, without its ending
	Number int    // of the current line, from 1

	name    string
	scanner *bufio.Scanner
	block   string // whole lines, read and not yet returned
	clean   bool   // block is valid UTF-8 with no NUL or byte-order mark
	ended   bool   // the current line had an ending
	err     error
}

// NewLines reads r as Decode would.
func NewLines(name string, r io.Reader) *Lines {
	buffered := bufio.NewReaderSize(r, 512)
	head, _ := buffered.Peek(256) // a failure comes back at the first read
	r = buffered
	if wide := wideEncoding(head); wide != nil {
		r = wide.NewDecoder().Reader(r)
	}
	scanner := bufio.NewScanner(r)
	scanner.Buffer(make([]byte, 32<<10), MaxLine)
	scanner.Split(wholeLines)
	return &Lines{name: name, scanner: scanner}
}

// wideEncoding recognises UTF-16 and UTF-32 by their mark, and unmarked UTF-16 by its zero bytes.
func wideEncoding(head []byte) encoding.Encoding {
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch start := string(head); {
	case strings.HasPrefix(start, "\xff\xfe\x00\x00"), strings.HasPrefix(start, "\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case strings.HasPrefix(start, "\xff\xfe"), strings.HasPrefix(start, "\xfe\xff"), zeros[1] > len(head)/4 && zeros[0] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case zeros[0] > len(head)/4 && zeros[1] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// wholeLines is a bufio.SplitFunc that yields all the complete lines at hand, so that they share one allocation.
func wholeLines(data []byte, atEOF bool) (int, []byte, error) {
	end := len(data)
	if !atEOF {
		rest := bytes.TrimSuffix(data, []byte("\r")) // it may be half of a CRLF
		end = 0
		for _, ending := range []byte("\r\n") {
			if bytes.IndexByte(rest[end:], ending) >= 0 { // far quicker than searching backwards through a long line
				end = bytes.LastIndexByte(rest, ending) + 1
			}
		}
	}
	if end == 0 {
		return 0, nil, nil
	}
	return end, data[:end], nil
}

// Next moves to the next line. It returns false at the end, or after an error.
func (l *Lines) Next() bool {
	if l.err != nil || l.block == "" && !l.fill() {
		return false
	}
	l.Number++
	end := 0
	for end < len(l.block) && l.block[end] != '\n' && l.block[end] != '\r' {
		end++
	}
	l.Text, l.ended = l.block[:end], end < len(l.block)
	l.block = strings.TrimPrefix(strings.TrimPrefix(l.block[end:], "\r"), "\n")
	if l.clean {
		return true
	}
	if strings.Contains(l.Text, "\x00") {
		l.err = fault.Inputf("%s:%d: this is not a text file; save it as plain text (a table as CSV)", l.name, l.Number)
		return false
	}
	if l.Text = strings.TrimLeft(l.Text, "\ufeff"); !utf8.ValidString(l.Text) {
		l.Text = Legacy([]byte(l.Text))
	}
	return true
}

func (l *Lines) fill() bool {
	if l.scanner.Scan() {
		l.block = l.scanner.Text()
		l.clean = utf8.ValidString(l.block) && !strings.Contains(l.block, "\x00") && !strings.Contains(l.block, "\ufeff")
		return true
	}
	if err := l.scanner.Err(); errors.Is(err, bufio.ErrTooLong) {
		l.err = fault.Inputf("%s:%d: the line is longer than the limit of %d MiB; write one sample a line", l.name, l.Number+1, MaxLine>>20)
	} else if err != nil {
		l.err = fault.Inputf("%s: %w", l.name, err)
	}
	return false
}

// Err returns the error that stopped Next, if any.
func (l *Lines) Err() error { return l.err }

// Legacy decodes a piece of free text that is UTF-8 or else Windows-1252, which covers Latin-1.
func Legacy(raw []byte) string {
	if utf8.Valid(raw) {
		return string(raw)
	}
	var out strings.Builder
	for _, b := range raw {
		out.WriteRune(charmap.Windows1252.DecodeByte(b))
	}
	return out.String()
}
