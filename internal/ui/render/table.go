// Package render writes results for people, as tables that fit a terminal, and for programs, as JSON and CSV.
package render

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/szsweep/szsweep/search/score"
)

// Width is the most columns that a line for people takes.
const Width = 100

// leastWidth is the narrowest terminal that is laid out for.
const leastWidth = 60

// Terminal is a writer that knows how many columns its lines have, or gives 0. Any other gets [Width].
type Terminal interface {
	io.Writer
	Columns() int
}

func widthOf(w io.Writer) int {
	if t, ok := w.(Terminal); ok && t.Columns() > 0 {
		return min(max(t.Columns(), leastWidth), Width)
	}
	return Width
}

// Undefined stands for a figure that has no value.
const Undefined = "n/a"

// Table is columns of text under headings.
type Table []Column

// Column is one column of a table. Numbers are set to the right.
type Column struct {
	Heading string
	Cells   []string
	Right   bool
}

// NewTable returns empty columns. A heading that starts with ">" makes a column of numbers.
func NewTable(headings ...string) Table {
	t := make(Table, len(headings))
	for i, heading := range headings {
		t[i].Heading, t[i].Right = strings.CutPrefix(heading, ">")
	}
	return t
}

// Add appends a row.
func (t Table) Add(cells ...any) {
	for i, cell := range cells {
		t[i].Cells = append(t[i].Cells, fmt.Sprint(cell))
	}
}

func (c Column) width() int {
	width := utf8.RuneCountInString(c.Heading)
	for _, cell := range c.Cells {
		width = max(width, utf8.RuneCountInString(cell))
	}
	return width
}

const gap = "  "

func (t Table) width() int {
	width := -len(gap)
	for _, c := range t {
		width += c.width() + len(gap)
	}
	return width
}

// Write prints the table.
func (t Table) Write(w io.Writer) {
	widths := make([]int, len(t))
	for i, c := range t {
		widths[i] = c.width()
	}
	for row := -1; row < len(t[0].Cells); row++ {
		cells := make([]string, len(t))
		for i, c := range t {
			text := c.Heading
			if row >= 0 {
				text = c.Cells[row]
			}
			if cells[i] = fmt.Sprintf("%-*s", widths[i], Plain(text)); c.Right {
				cells[i] = fmt.Sprintf("%*s", widths[i], Plain(text))
			}
		}
		fmt.Fprintln(w, strings.TrimRight(strings.Join(cells, gap), " "))
	}
}

// Plain replaces the characters with which a name could steer a terminal.
func Plain(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' {
			return '?'
		}
		return r
	}, text)
}

// Paragraph prints text in lines that fit. Lines after the first are indented.
func Paragraph(w io.Writer, format string, args ...any) {
	const indent = "    "
	text := []rune(Plain(fmt.Sprintf(format, args...)))
	for width := widthOf(w); len(text) > width; {
		cut := width
		for at := width; at > width/2; at-- {
			if text[at] == ' ' || text[at] == '+' || text[at-1] == ',' {
				cut = at
				break
			}
		}
		fmt.Fprintln(w, string(text[:cut]))
		text = []rune(indent + strings.TrimLeft(string(text[cut:]), " "))
	}
	fmt.Fprintln(w, string(text))
}

// Number writes a metric's value with the digits that suit it.
func Number(metric string, value float64) string {
	m, _ := score.Find(metric)
	return m.Format(value)
}

// Signed writes a difference in a metric.
func Signed(metric string, value float64) string {
	m, _ := score.Find(metric)
	return m.FormatSigned(value)
}

// Metric writes one of a row's metrics, or Undefined.
func Metric(metrics map[string]float64, name string) string {
	if value, ok := metrics[name]; ok {
		return Number(name, value)
	}
	return Undefined
}

// Count writes a number with its noun: "1 trial", "2 trials".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// Seconds writes a duration: "0.4s", "12s", "3m20s".
func Seconds(seconds float64) string {
	if seconds < 10 {
		return fmt.Sprintf("%.1fs", seconds)
	}
	return (time.Duration(math.Min(seconds, 9e9)+0.5) * time.Second).String()
}

// Bytes writes a size.
func Bytes(n int64) string {
	value, unit := float64(n), 0
	for ; value >= 1000 && unit < 4; unit++ {
		value /= 1000
	}
	return strings.TrimSuffix(strconv.FormatFloat(value, 'f', 1, 64), ".0") + " " + []string{"bytes", "kB", "MB", "GB", "TB"}[unit]
}
