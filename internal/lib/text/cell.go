package text

import (
	"strconv"
	"strings"
	"unicode"
)

// Cell guards text for a CSV cell: what a spreadsheet would run as a formula gets a leading apostrophe.
// A plain number is left as it is.
func Cell(s string) string {
	start := strings.TrimLeft(s, " ")
	if start == "" || !strings.Contains("=+-@\t\r\n", start[:1]) {
		return s
	}
	if _, err := strconv.ParseFloat(s, 64); err == nil && strings.Trim(s, "0123456789+-.eE") == "" {
		return s
	}
	return "'" + s
}

// Key returns the letters and digits of a name in lower case, so that "Trial Type " and "trial_type" are equal.
func Key(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// Missing reports whether a cell is blank, or one of the usual ways to write "no value".
func Missing(cell string) bool {
	if len(cell) > 4 {
		return false
	}
	switch strings.ToLower(cell) {
	case "", "-", "?", "na", "n/a", "#n/a", "nan", "-nan", "null", "none":
		return true
	}
	return false
}

// blanks stands for the separator of a table whose cells are parted by runs of spaces.
const blanks = ' '

// split appends the cells of a line, trimmed and unquoted. It reports whether the line ends inside quotes.
func split(cells []string, line string, separator byte) (_ []string, open bool) {
	quotes := strings.IndexByte(line, '"') >= 0
	for len(cells) <= maxCells {
		if separator == blanks {
			if line = trim(line); line == "" {
				break
			}
		}
		quoted := ""
		if quotes && strings.HasPrefix(strings.TrimLeft(line, " "), `"`) {
			rest := strings.TrimLeft(line, " ")[1:]
			end := closingQuote(rest)
			if end < 0 {
				return append(cells, rest), true
			}
			quoted, line = strings.ReplaceAll(rest[:end], `""`, `"`), rest[end+1:]
		}
		end := strings.IndexByte(line, separator)
		if separator == blanks {
			end = strings.IndexAny(line, " \t")
		}
		cell := line
		if end >= 0 {
			cell, line = line[:end], line[end+1:]
		}
		if quoted != "" {
			cell = quoted + cell
		}
		if cells = append(cells, trim(cell)); end < 0 {
			break
		}
	}
	return cells, false
}

func closingQuote(s string) int {
	for i := 0; i < len(s); i++ {
		if s[i] == '"' {
			if i+1 == len(s) || s[i+1] != '"' {
				return i
			}
			i++
		}
	}
	return -1
}

func trim(s string) string {
	if s = strings.TrimSpace(s); s != "" && (s[0] >= 0x80 || s[len(s)-1] >= 0x80) {
		return strings.TrimSpace(strings.Trim(s, "\u200b\ufeff"))
	}
	return s
}
