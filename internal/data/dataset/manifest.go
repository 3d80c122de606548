package dataset

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/szsweep/szsweep/internal/data/events"
	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/data/sheet"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/spell"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// manifestRoles are the columns of a manifest, each with its other names as text.Key gives them.
var manifestRoles = []struct {
	role  string
	names []string
}{
	{"file", events.FileColumns},
	{"subject", events.SubjectColumns},
	{"label", format.LabelColumns},
	{"group", format.GroupColumns},
	{"rate", strings.Fields("rate ratehz fs fshz sfreq srate samplingrate samplingratehz samplerate samplingfrequency")},
	{"latency", strings.Fields("latency latencys")},
	{"events", strings.Fields("events seizures seizuretimes seizureintervals eventsfile annotations annotationfile")},
	{"start", strings.Fields("start starts recordingstart recordingstarttime filestart acqtime startdatetime")},
	{"date", strings.Fields("date startdate recordingdate")},
	{"variable", []string{"variable"}},
	{"orientation", []string{"orientation"}},
	{"unit", []string{"unit", "units"}},
}

// manifest is a sheet with a row for each file.
type manifest struct {
	*scanner
	sheet    *sheet.Sheet
	file     string
	header   sheet.Row
	columns  map[string]int
	onset    int // the columns that may give a part of the file, which must then be all of it; or -1
	end      int
	length   int
	labels   []events.Text
	spelling map[[2]string]string // the first of each subject and of each of its groups
}

// manifestHeader returns the place among a sheet's rows of a manifest's header, or -1.
func (s *scanner) manifestHeader(one *sheet.Sheet) int {
	return slices.IndexFunc(one.Rows[:min(len(one.Rows), 64)], func(row sheet.Row) bool {
		return s.rules.Mapped("file", row.Cells) >= 0 ||
			slices.ContainsFunc(row.Cells, func(cell string) bool { return slices.Contains(events.FileColumns, text.Key(cell)) })
	})
}

// readManifest returns an entry for each row of a manifest that lies in the root.
func (s *scanner) readManifest(file string) ([]*entry, error) {
	sheets, err := sheet.ReadFile(s.full(file))
	if err != nil {
		return nil, err
	}
	sheets = s.rules.Sheets(sheets)
	at := slices.IndexFunc(sheets, func(one *sheet.Sheet) bool { return s.manifestHeader(one) >= 0 })
	if at < 0 {
		return nil, sheets[0].Errorf(1, `a manifest needs a header with a column "path", or --column file=NAME; its `+
			"other columns are subject, label, group, events, start, rate, latency, variable, orientation and unit")
	}
	for i, other := range sheets {
		if i != at {
			s.warn(file, fmt.Sprintf("the sheet %.40q is not read; to read it in place of %.40q, give --sheet",
				other.Name, sheets[at].Name))
		}
	}
	m := &manifest{scanner: s, sheet: sheets[at], file: file, columns: map[string]int{}, spelling: map[[2]string]string{}}
	top := s.manifestHeader(m.sheet)
	m.header = m.sheet.Rows[top]
	rows := slices.DeleteFunc(m.sheet.Rows[top+1:], func(row sheet.Row) bool {
		return slices.Equal(row.Cells, m.header.Cells)
	})
	columns, err := m.findColumns(rows)
	if err != nil {
		return nil, err
	}
	entries, err := m.readRows(rows)
	if err != nil {
		return nil, err
	}
	s.account.addLog(file, LogReading{Sheet: m.sheet.Name, Columns: columns, Texts: m.labels})
	for _, e := range entries {
		if e.spans != nil {
			e.spans.Columns = columns
		}
	}
	return entries, m.readStarts(rows, entries)
}

// findColumns gives each column its role, and warns of those that have none.
func (m *manifest) findColumns(rows []sheet.Row) ([]events.Column, error) {
	header := m.header.Cells
	columns := make([]events.Column, len(header))
	for i, name := range header {
		if columns[i].Name = cmp.Or(name, "column "+strconv.Itoa(i+1)); m.rules.Ignored(name) {
			columns[i].Role = "ignored on request"
		}
	}
	var lacking []string
	for _, mapped := range []bool{true, false} {
		for _, r := range manifestRoles {
			at, known := m.rules.Mapped(r.role, header), false
			if _, known = m.columns[r.role]; known {
				continue
			}
			for _, name := range r.names {
				for i := 0; i < len(header) && !mapped; i++ {
					if text.Key(header[i]) == name && columns[i].Role == "" && at < 0 {
						at = i
					} else if at >= 0 && text.Key(header[i]) == name && name == text.Key(header[at]) {
						return nil, m.sheet.Errorf(m.header.Line, "two columns are called %q; rename or remove one", header[i])
					}
				}
			}
			if at >= 0 {
				m.columns[r.role], columns[at].Role = at, r.role
			} else if !mapped {
				m.columns[r.role], lacking = -1, append(lacking, r.role)
			}
		}
	}
	m.accountForColumns(columns, rows, lacking)
	return columns, nil
}

func (m *manifest) accountForColumns(columns []events.Column, rows []sheet.Row, lacking []string) {
	m.onset, m.end, m.length = m.columns["start"], -1, -1
	var unread []string
	for i, c := range columns {
		filled := slices.ContainsFunc(rows, func(row sheet.Row) bool { return row.Cell(i) != "" })
		switch key := text.Key(m.header.Cells[i]); {
		case c.Role != "":
			continue
		case !filled, key == "" && i == 0,
			slices.Contains([]string{"note", "notes", "comment", "comments", "index", "unnamed0"}, key):
			columns[i].Role = "not needed"
			continue
		}
		switch events.TimeRole(c.Name) {
		case "onset":
			m.onset = i
		case "end":
			m.end = i
		case "duration":
			m.length = i
		}
		columns[i].Role = "not read"
		if near, ok := spell.Nearest(text.Key(c.Name), lacking); ok {
			unread = append(unread, fmt.Sprintf("%.40q (did you mean %q?)", c.Name, near))
		} else {
			unread = append(unread, fmt.Sprintf("%.40q", c.Name))
		}
	}
	if len(unread) > 0 {
		m.warn(m.file, "columns that are not read: "+text.List(unread, 32)+"; if one gives the subject, label, group, "+
			"events or start, say so with --column ROLE=NAME (columns in a sweep file)")
	}
}

func (m *manifest) readRows(rows []sheet.Row) ([]*entry, error) {
	if len(rows) == 0 {
		return nil, fault.Inputf("%s: the manifest has no rows; add one for each file", m.sheet.File)
	} else if len(rows) > MaxFiles {
		return nil, m.sheet.Errorf(rows[MaxFiles].Line, "the manifest has more than the limit of %d rows; split it", MaxFiles)
	}
	entries, lines := make([]*entry, len(rows)), map[string]int{}
	for i, row := range rows {
		if len(row.Cells) > len(m.header.Cells) {
			return nil, m.sheet.Errorf(row.Line, "the row has %d cells and the header %d; name every column, and put quotes "+
				"around a cell that holds a comma", len(row.Cells), len(m.header.Cells))
		}
		e, err := m.readRow(row)
		if err != nil {
			return nil, err
		}
		if line, twice := lines[e.path]; twice {
			return nil, m.sheet.Errorf(row.Line, "%s is also on line %d; list each file once, with all its seizures in the "+
				"column events", e.path, line)
		}
		entries[i], lines[e.path], e.origin = e, row.Line, m.sheet.File+":"+strconv.Itoa(row.Line)
	}
	return entries, nil
}

func (m *manifest) readRow(row sheet.Row) (e *entry, err error) {
	cell := func(role string) string { return row.Cell(m.columns[role]) }
	if cell("file") == "" || m.columns["subject"] >= 0 && cell("subject") == "" {
		return nil, m.sheet.Errorf(row.Line, "the row has no path or no subject; fill them in on every row")
	}
	e = m.newEntry(m.locate(cell("file")))
	e.layout, e.listed, e.nameless = layoutManifest, m.columns["events"] >= 0, cell("subject") == ""
	e.subject = m.oneSpelling("", cmp.Or(cell("subject"), filepath.Base(m.root)))
	if !text.Missing(cell("group")) {
		e.group = m.oneSpelling(e.subject, cell("group"))
	}
	if e.label, e.test, err = m.readLabel(cell("label")); err != nil {
		return nil, m.sheet.Errorf(row.Line, "%w", err)
	}
	if e.rate, err = m.readRate(cell("rate")); err != nil {
		return nil, m.sheet.Errorf(row.Line, "%w", err)
	}
	if e.latency, err = m.seconds(row, m.columns["latency"]); err != nil {
		return nil, err
	}
	e.hints.Variable = cmp.Or(cell("variable"), e.hints.Variable)
	if err := e.hints.Set(cell("orientation"), cell("unit")); err != nil {
		return nil, m.sheet.Errorf(row.Line, "%w", err)
	}
	e.stated = m.statedLength(row)
	switch seizures := cell("events"); {
	case text.Missing(seizures):
	case events.IsSpans(seizures):
		e.spans, err = m.rules.Spans(m.sheet, row.Line, seizures)
	default:
		e.eventsFile = m.locate(seizures)
	}
	return e, err
}

// oneSpelling returns the first spelling of a subject, or of one of a subject's groups, that differs from this one in
// no more than case and spaces. Taking two for one can only keep more apart in validation.
func (m *manifest) oneSpelling(subject, name string) string {
	name = norm.NFC.String(name)
	key := [2]string{subject, sheet.Plain(name)}
	first := cmp.Or(m.spelling[key], name)
	if m.spelling[key] = first; first != name {
		m.warn(m.file, fmt.Sprintf("%.40q and %+.40q differ only in case or spaces, and are taken for one; if they are "+
			"two, rename one", first, name))
	}
	return first
}

func (m *manifest) readLabel(cell string) (label string, test bool, err error) {
	yes, isFlag := events.ParseFlag(cell)
	switch stated := m.rules.Stated(cell); {
	case text.Missing(cell):
		return "", false, nil
	case stated == events.Seizure:
		label = recording.Ictal
	case stated == events.Other:
		label = recording.Interictal
	case slices.Contains([]string{"test", "unlabelled", "unlabeled", "unknown"}, text.Key(cell)):
		test = true
	case isFlag && yes && len(cell) != 1 || cell == "1":
		label = recording.Ictal
	case isFlag && len(cell) != 1 && cell != "-1" || cell == "0":
		label = recording.Interictal
	default:
		if label = recording.ParseLabel(cell); label == "" {
			return "", false, fmt.Errorf("the label %.40q is not known; write ictal, interictal or preictal, or say what it "+
				"means with --seizure TEXT or --not-seizure TEXT", cell)
		}
	}
	m.labels = append(m.labels, events.Text{Text: cell, Count: 1, Verdict: events.Verdict(cmp.Or(label, "unlabelled"))})
	return label, test, nil
}

// readRate returns 0 for a blank cell.
func (m *manifest) readRate(cell string) (float64, error) {
	digits, scale := strings.TrimSuffix(strings.ToLower(cell), "hz"), 1.0
	if kilo, ok := strings.CutSuffix(digits, "k"); ok {
		digits, scale = kilo, 1e3
	}
	if digits = strings.TrimSpace(digits); !text.IsNumber(digits) {
		digits = cell
	}
	rate, err := m.sheet.Parse(digits)
	if err != nil {
		return 0, fmt.Errorf("the rate is %w", err)
	} else if math.IsNaN(rate) {
		return 0, nil
	}
	return rate * scale, format.CheckRate(rate * scale)
}

// commonReading returns what every row of a manifest says alike of how to read its file.
func commonReading(entries []*entry) (common recording.Reading) {
	for i, e := range entries {
		r := recording.Reading{Rate: e.rate, Unit: e.hints.Unit, Orientation: e.hints.Orientation, Variable: e.hints.Variable}
		if i == 0 {
			common = r
		}
		common.Rate = ifEqual(common.Rate, r.Rate)
		common.Unit, common.Variable = ifEqual(common.Unit, r.Unit), ifEqual(common.Variable, r.Variable)
		common.Orientation = ifEqual(common.Orientation, r.Orientation)
	}
	return common
}

func ifEqual[T comparable](a, b T) (same T) {
	if a == b {
		return a
	}
	return same
}

// locate turns a path in a manifest into one from the root. It allows for backslashes,
// and for the two ways in which systems spell accented letters.
func (s *scanner) locate(cell string) string {
	file := path.Clean(strings.ReplaceAll(cell, `\`, "/"))
	if filepath.IsAbs(file) {
		if relative, err := filepath.Rel(s.root, file); err == nil {
			file = filepath.ToSlash(relative)
		}
	}
	for _, form := range []norm.Form{norm.NFC, norm.NFD} {
		if other := form.String(file); other != file && !exists(s.full(file)) && exists(s.full(other)) {
			return other
		}
	}
	return file
}

func exists(name string) bool {
	_, err := os.Stat(name)
	return err == nil
}
