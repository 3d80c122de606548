package text

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

var (
	voltageName = regexp.MustCompile(`(?i)^[(\[]?([muµμn]v|(milli|micro)?volts?)[)\]]?$`)
	unitName    = regexp.MustCompile(`(?i)^[(\[]?([muµμn]?v|[muµμ]?s|m?sec|(milli)?seconds|min|` +
		`(milli|micro)?volts?|-|n/?a|a\.?u\.?|%|°c|deg ?c|g|bpm|mmhg|counts?|samples?|hh:mm:ss.*|)[)\]]?$`)
)

// isUnits reports whether a row gives units: all its cells are known ones, or several are voltages.
func isUnits(row []string) bool {
	known, voltages := 0, 0
	for _, cell := range row[:min(len(row), sampleCells)] {
		if IsNumber(cell) {
			return false
		}
		if unitName.MatchString(cell) {
			known++
		}
		if voltageName.MatchString(cell) {
			voltages++
		}
	}
	return !blank(row) && (known == min(len(row), sampleCells) || voltages >= 2 || voltages == 1 && 2*known > len(row))
}

// unquote takes off the single quotes that PhysioNet's exports put around names and units.
func unquote(cells []string) []string {
	for i, cell := range cells {
		if len(cell) >= 2 && cell[0] == '\'' && cell[len(cell)-1] == '\'' {
			cells[i] = trim(cell[1 : len(cell)-1])
		}
	}
	return cells
}

// guessSeparator returns the separator that cuts the most lines into the same number of cells.
func guessSeparator(sample []Line) byte {
	var cells, last []string
	best, most, filled := byte(','), 0, 0
	for _, l := range sample {
		if strings.Trim(l.Text, " \t,;") != "" {
			filled++
		}
	}
	for _, separator := range []byte("\t;|,") {
		widths := map[int]int{}
		for _, l := range sample {
			if strings.IndexByte(l.Text, separator) < 0 {
				continue
			}
			if cells, _ = split(cells[:0], l.Text, separator); len(cells) > 1 && !blank(cells) {
				if widths[len(cells)]++; widths[len(cells)] > most {
					best, most = separator, widths[len(cells)]
				}
			}
		}
	}
	for i := len(sample) - 1; i >= 0 && len(last) == 0; i-- {
		last, _ = split(nil, sample[i].Text, blanks)
	}
	if (2*most < filled || 2*most == filled && best == '\t') && len(last) > 1 && IsNumber(last[0]) {
		return blanks
	}
	if best == ',' && oneColumn(sample) {
		return ';'
	}
	return best
}

// oneColumn reports whether the commas are the decimal marks of one column, under a name of one word.
func oneColumn(sample []Line) bool {
	name, marked := "", false
	for _, l := range sample {
		switch cell := trim(l.Text); {
		case oneMark.MatchString(cell):
			marked = true
		case IsNumber(cell), Missing(cell):
		case marked:
			return false
		default:
			name = cell
		}
	}
	return marked && name != "" && !strings.ContainsAny(name, " ,")
}

// FindHeader looks among the first rows for one that has, for each list, a column with one of its names,
// given as by Key. It reports whether there is one; if not, the table is as it was.
func (t *Table) FindHeader(lists ...[]string) bool {
	for i, l := range t.ahead {
		cells, _ := split(nil, l.Text, t.separator)
		if !slices.ContainsFunc(lists, func(names []string) bool {
			return !slices.ContainsFunc(cells, func(cell string) bool {
				return cell != "" && cell[0] > '9' && slices.Contains(names, Key(cell))
			})
		}) {
			t.setHeader(cells)
			t.ahead, t.at = t.ahead[i+1:], l.Number
			return true
		}
	}
	return false
}

// GuessHeader prepares a table of numbers whose column names are unknown. The header, if any, is the nearest row
// or comment above the numbers that is as wide as they are. GuessHeader reports whether it found numbers.
func (t *Table) GuessHeader() bool {
	var rows [][]string
	first := -1
	for i := 0; i < len(t.ahead) && (first < 0 || i == first+1); i++ {
		cells, _ := split(nil, t.ahead[i].Text, t.separator)
		rows = append(rows, unquote(cells))
		switch {
		case first < 0 && numeric(cells):
			first = i
		case first >= 0 && numeric(cells) && (numberedHeader(rows[first], cells) || t.pairedHeader(first)):
			first = i
		}
	}
	if first < 0 {
		return false
	}
	width := len(trimBlank(rows[first]))
	fits := func(row []string) bool {
		return len(trimBlank(row)) >= width && len(trimBlank(row)) <= len(rows[first])
	}
	header, units := -1, -1
	for i, row := range rows[:first] {
		switch {
		case header >= 0 && isUnits(row):
			t.Units, units = row, i
		case isSetting(t.ahead[i].Text):
		case fits(row) && (header < 0 || !slices.ContainsFunc(row, IsNumber) || slices.ContainsFunc(rows[header], IsNumber)):
			header = i
		}
	}
	var comment []string
	if n := len(t.Comments); n > 0 {
		comment, _ = split(nil, t.Comments[n-1], t.separator)
	}
	switch t.at = t.ahead[first].Number; {
	case header >= 0:
		t.setHeader(rows[header])
		// A row with any number in it is data, however much else it holds.
		first = header + 1 + slices.IndexFunc(rows[header+1:first+1], func(row []string) bool {
			return fits(row) && slices.ContainsFunc(row, IsNumber) || numeric(row)
		})
	case fits(comment) && !isSetting(t.Comments[len(t.Comments)-1]):
		t.setHeader(comment)
		t.Preamble = t.Preamble[:len(t.Preamble)-1]
	case slices.ContainsFunc(rows[:first], func(row []string) bool {
		return width > 1 && len(trimBlank(row)) > max(2, width/2)
	}):
		t.err = t.Errorf("the row has %d numbers, and the header above it another number of names; "+
			"give each column one name", width)
	}
	for i, l := range t.ahead[:first] {
		if i != header && i != units && !blank(rows[i]) {
			t.Preamble = append(t.Preamble, l)
		}
	}
	t.ahead = t.ahead[first:]
	return true
}

// numberedHeader reports whether a row of numbers names the columns of the next: as "time,1,2,3" does,
// or as pandas does with 0, 1, 2, ...
func numberedHeader(row, next []string) bool {
	if !IsNumber(row[0]) && !Missing(row[0]) {
		return IsNumber(next[0])
	}
	indexed := row[0] == "" && IsNumber(next[0])
	if row[0] == "" {
		row = row[1:]
	}
	for i, cell := range row {
		if cell != fmt.Sprint(i) {
			return false
		}
	}
	return len(row) > 2 || indexed
}

// pairedHeader reports whether a sampled line is "0,1" as pandas names two columns. It is, and not a sample, if both
// columns go on with fractions, and the first does not rise as times do.
func (t *Table) pairedHeader(at int) bool {
	if cells, _ := split(nil, t.ahead[at].Text, t.separator); !slices.Equal(trimBlank(cells), []string{"0", "1"}) {
		return false
	}
	rest, fractions, rising, last := t.ahead[at+1:], 0, true, 0.0
	for _, l := range rest {
		cells, _ := split(nil, l.Text, t.separator)
		if len(cells) >= 2 && strings.ContainsAny(cells[0], ".,") && strings.ContainsAny(cells[1], ".,") {
			fractions++
		}
		v, _ := parse(append(cells, "")[0])
		rising, last = rising && v > last, v
	}
	return !rising && 4*fractions >= 3*len(rest)
}

var setting = regexp.MustCompile(`^[%#]?[^=:,;\t]{1,40}(= *|: +)[^=:,;\t]+[,;\t]*$`)

// isSetting reports whether a line is like "Sample rate = 250 Hz", which names no columns however many words it has.
func isSetting(line string) bool { return len(line) < 256 && setting.MatchString(line) }

// numeric reports whether a row is one of numbers, perhaps with a time stamp or a note among them.
func numeric(cells []string) bool {
	numbers, words := 0, 0
	for _, cell := range cells[:min(len(cells), sampleCells)] {
		switch {
		case IsNumber(cell), strings.EqualFold(cell, "nan"):
			numbers++
		case !Missing(cell) && (cell[0] > '9' || !strings.Contains(cell, ":")):
			words++
		}
	}
	return numbers > words
}
