package text

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

var (
	// Either mark could be a decimal mark or part the thousands.
	twoWays     = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)
	oneMark     = regexp.MustCompile(`^[-+]?\d*[.,]\d+([eE][-+]?\d+)?$`)
	pointGroups = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([. ]\d{3})+(,\d+)?$`)
	commaGroups = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([,' ]\d{3})+(\.\d+)?$`)
	clock       = regexp.MustCompile(`^(?:(\d{1,3}):)?([0-5]?\d):([0-5]\d(?:[.,]\d+)?)$`)

	typography = strings.NewReplacer("\u2212", "-", "\u2013", "-", "\u00a0", " ", "\u202f", " ", "\u2019", "'")
)

// marks holds which decimal marks the first rows of a table show beyond doubt.
type marks struct{ point, comma bool }

func (m *marks) learn(cell string) {
	point, comma := strings.Contains(cell, "."), strings.Contains(cell, ",")
	switch {
	case point && comma:
		m.point = m.point || commaGroups.MatchString(cell)
		m.comma = m.comma || pointGroups.MatchString(cell)
	case point && !m.point, comma && !m.comma:
		if oneMark.MatchString(cell) && !twoWays.MatchString(cell) {
			m.point, m.comma = m.point || point, m.comma || comma
		}
	}
}

// ambiguous reports whether the mark in a number such as 1,234 could also part the thousands. It is read by what the
// other cells show, and in a table with semicolons a comma is taken for a decimal mark.
func (m marks) ambiguous(cell string, separator byte) bool {
	if len(cell) < 5 {
		return false
	}
	switch cell[len(cell)-4] {
	case '.':
		return m.comma && twoWays.MatchString(cell)
	case ',':
		return (m.point || !m.comma && separator != ';') && twoWays.MatchString(cell)
	}
	return false
}

const ambiguousMark = "whose mark could be a decimal mark or part the thousands; " +
	"save the numbers with one kind of decimal mark and no thousands separator"

// Numbers reads the numbers of a table that is held whole, by the decimal marks that its cells show.
type Numbers struct {
	Separator byte // between the table's cells
	marks     marks
}

// Learn notes the decimal mark of a cell, if the cell shows it beyond doubt.
func (n *Numbers) Learn(cell string) { n.marks.learn(cell) }

// Parse reads a cell as a number. A missing value is NaN. An error completes the sentence "the column holds".
func (n *Numbers) Parse(cell string) (float64, error) {
	v, ok := parse(cell)
	switch {
	case Missing(cell):
		return math.NaN(), nil
	case !ok:
		return 0, fmt.Errorf("%.40q, which is not a number; correct it or leave the cell blank", cell)
	case n.marks.ambiguous(cell, n.Separator):
		return v, fmt.Errorf("%q, %s", cell, ambiguousMark)
	}
	return v, nil
}

// Decimal reads a number in which a lone point or comma is the decimal mark, and reports whether the cell is one.
func Decimal(cell string) (float64, bool) {
	v, ok := parse(cell)
	return v, ok && !Missing(cell)
}

// IsNumber reports whether a cell holds a number, with either decimal mark.
func IsNumber(cell string) bool {
	_, ok := Decimal(cell)
	return ok
}

// integer is the quick way for a converter's counts, which most text signals hold.
func integer(cell string) (float64, bool) {
	digits, negative := strings.CutPrefix(cell, "-")
	if len(digits) == 0 || len(digits) > 15 {
		return 0, false
	}
	var n int64
	for i := range len(digits) {
		if digits[i]-'0' > 9 {
			return 0, false
		}
		n = 10*n + int64(digits[i]-'0')
	}
	if negative {
		return -float64(n), true
	}
	return float64(n), true
}

// parse reads a number in which a lone point or comma is the decimal mark.
func parse(cell string) (float64, bool) {
	if v, ok := integer(cell); ok {
		return v, true
	}
	if strings.IndexByte(cell, ',') < 0 {
		if v, err := strconv.ParseFloat(cell, 64); err == nil {
			return v, !strings.ContainsAny(cell, "xX_")
		}
	}
	switch cell = typography.Replace(cell); {
	case strings.Count(cell, ",")+strings.Count(cell, ".") <= 1 && !strings.ContainsAny(cell, " '"):
		cell = strings.Replace(cell, ",", ".", 1)
	case commaGroups.MatchString(cell):
		cell = strings.NewReplacer(",", "", "'", "", " ", "").Replace(cell)
	case pointGroups.MatchString(cell):
		cell = strings.NewReplacer(".", "", " ", "", ",", ".").Replace(cell)
	}
	v, err := strconv.ParseFloat(cell, 64)
	return v, err == nil && !strings.ContainsAny(cell, "xX_")
}

// Number reads a cell of the current row. A missing value is NaN.
func (t *Table) Number(column int) (float64, error) {
	cell := t.Cell(column)
	v, ok := parse(cell)
	if !ok || v != v {
		if Missing(cell) {
			return math.NaN(), nil
		}
		return 0, t.Errorf("%s holds %.40q, which is not a number; correct it or leave the cell blank", t.title(column), cell)
	}
	if t.marks.ambiguous(cell, t.separator) {
		return 0, t.Errorf("%s holds %q, %s", t.title(column), cell, ambiguousMark)
	}
	return v, nil
}

// Seconds reads a cell of the current row as a time: a number, with or without "s", or [h:]mm:ss.
func (t *Table) Seconds(column int) (float64, error) {
	cell := t.Cell(column)
	if strings.Contains(cell, ":") {
		if m := clock.FindStringSubmatch(cell); m != nil {
			hours, _ := parse("0" + m[1])
			minutes, _ := parse(m[2])
			seconds, _ := parse(m[3])
			return 3600*hours + 60*minutes + seconds, nil
		}
	}
	return t.Quantity(column, "seconds", "sec", "s")
}

// Quantity is Number for a cell that may end in one of the given units, which are in lower case.
func (t *Table) Quantity(column int, units ...string) (float64, error) {
	cell := t.Cell(column)
	for _, unit := range units {
		if end := len(cell) - len(unit); end > 0 && strings.EqualFold(cell[end:], unit) && IsNumber(trim(cell[:end])) {
			t.Row[column] = trim(cell[:end])
			break
		}
	}
	return t.Number(column)
}
