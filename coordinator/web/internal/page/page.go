// Package page builds the pages of the dashboard and the report. Each is a list of sections, which one
// template writes with its style and script inside it, so that it loads nothing else.
package page

import (
	"bufio"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"io"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/szsweep/szsweep/coordinator/web/internal/figure"
	"github.com/szsweep/szsweep/internal/infra/api"
)

// Page is one document.
type Page struct {
	Title string
	// Sweep is the link to the page's sweep, if it has one, and Tabs are that sweep's pages.
	Sweep link
	Tabs  []link
	// Banners warn that data are simulated, or folds leaky.
	Banners  []string
	Sections []section
	// Report is set for a page that stands alone, and so links only within itself.
	Report bool
	Footer string
}

// section shows those of its parts that are set, in this order.
type section struct {
	ID, Title string
	// Class is "answer", which sets two Parts side by side, or "".
	Class string
	// Live has the script fetch the page again and again, and replace the section, which needs an ID.
	Live bool
	// Foldable makes the title open and close the section, and Folded has it closed at first.
	Foldable, Folded bool

	Form     *form
	Text     []string
	Stats    []stat
	Progress *float64
	Problems []string
	Doubts   *callout
	List     []string
	Table    *table
	Picker   *picker
	Figures  []figure.Figure
	Code     string
	Links    []link
	Notes    []string
	Parts    []section
}

// draw draws the figures of a section and its parts, with one range for all their axes of the same label.
func (s section) draw() {
	var figures []figure.Figure
	s.each(func(part section) { figures = append(figures, part.Figures...) })
	figure.ShareAxes(figures)
	s.each(func(part section) { figure.Draw(part.Figures) })
}

// each visits a section and all parts below it.
func (s section) each(visit func(section)) {
	visit(s)
	for _, part := range s.Parts {
		part.each(visit)
	}
}

// callout is a short list that stands out, and the way to the rest of it.
type callout struct {
	Title string
	List  []string
	More  link
}

// picker is the button that overlays the trials ticked in a table. A page has at most one.
type picker struct {
	Action string
	api.BoardID
}

type link struct {
	Text, Href string
	Current    bool
}

// stat is a headline figure.
type stat struct{ Label, Value, Detail string }

type table struct {
	Head []cell
	Rows [][]cell
}

type cell struct {
	Text, Href, Tip string
	// Detail follows the text in small type, and Badge as a label.
	Detail, Badge string
	// Class is "number", "code", "step", "summary" or "".
	Class string
	// Sorted is a heading's "ascending" or "descending".
	Sorted   string
	Progress *float64
	// Pick makes the cell a box that picks this trial, and Picked ticks it.
	Pick   string
	Picked bool
}

func number(text string) cell { return cell{Text: text, Class: "number"} }

// newTable takes headings, of which those of numbers start with ">".
func newTable(headings ...string) *table {
	t := &table{}
	for _, h := range headings {
		if text, ok := strings.CutPrefix(h, ">"); ok {
			t.Head = append(t.Head, number(text))
		} else {
			t.Head = append(t.Head, cell{Text: h})
		}
	}
	return t
}

func (t *table) add(cells ...cell) { t.Rows = append(t.Rows, cells) }

// drop removes a column.
func (t *table) drop(column int) {
	t.Head = slices.Delete(t.Head, column, column+1)
	for i, row := range t.Rows {
		t.Rows[i] = slices.Delete(row, column, column+1)
	}
}

// form is the controls of a page, which are the parameters of its address.
type form struct {
	Choices []choice
	Hidden  map[string]string
	// Picks are the overlaid trials, which stay when another subject is chosen.
	Picks []string
	// Search adds the leaderboard's filter, and its switch for folded rows.
	Search, Folds bool
	Filter        string
	Unfolded      bool
}

type choice struct {
	Name, Label string
	// Options have their value in Href.
	Options []link
}

var (
	//go:embed assets/page.html
	layout string
	//go:embed assets/style.css
	style string
	//go:embed assets/script.js
	script string
)

// Policy returns the Content-Security-Policy of the pages: their own style and script, and nothing from elsewhere.
var Policy = sync.OnceValue(func() string {
	hash := func(source string) string {
		sum := sha256.Sum256([]byte(source))
		return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
	}
	return "default-src 'none'; style-src " + hash(style) + "; script-src " + hash(script) +
		"; img-src data:; connect-src 'self'; form-action 'self'; base-uri 'none'"
})

var parsed = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("page").Funcs(template.FuncMap{
		"style":     func() template.CSS { return template.CSS(style) },
		"script":    func() template.JS { return template.JS(script) },
		"policy":    Policy,
		"breakable": breakable,
	}).Parse(layout))
})

var joints = regexp.MustCompile(`(\S[+(,])([a-z])`)

// breakable lets a long label wrap between its steps and between their parameters.
func breakable(label string) template.HTML {
	escaped := template.HTMLEscapeString(label)
	if strings.Contains(escaped, "=[") { // A list of numbers may break too, which a number such as 1,000 may not.
		escaped = strings.ReplaceAll(escaped, ",", ",<wbr>")
	}
	if !strings.ContainsAny(escaped, "+(,") {
		return template.HTML(escaped)
	}
	return template.HTML(joints.ReplaceAllString(escaped, "$1<wbr>$2"))
}

// Write writes the page as HTML.
func (p *Page) Write(w io.Writer) error {
	for _, s := range p.Sections {
		s.draw()
	}
	out := bufio.NewWriterSize(w, 64<<10)
	if err := parsed().Execute(out, p); err != nil {
		return err
	}
	return out.Flush()
}

// Problem returns a page that says why another could not be made.
func Problem(title, cause string) *Page {
	return &Page{Title: title, Sections: []section{{Title: title, Problems: []string{cause}, Links: []link{{Text: "All sweeps", Href: "/"}}}}}
}
