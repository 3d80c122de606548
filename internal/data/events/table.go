package events

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/sheet"
	"github.com/szsweep/szsweep/internal/lib/clock"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// headerRows is how far down a header is looked for.
const headerRows = 64

var (
	durationComment = regexp.MustCompile(`(?i)^duration\s*=\s*([\d.]+)`)
	originComment   = regexp.MustCompile(`^orig_time\s*:\s*(.+)`)
	summingWord     = anyWord(`totals? sum mean average avg median count sd std sem summe`)
)

// table is a sheet on its way to becoming a Log.
type table struct {
	*Reader
	sheet  *sheet.Sheet
	log    *Log
	header []string // as wide as the widest row; blank where a column has no name
	named  bool     // the header names the times
	line   int      // of the header
	body   []sheet.Row
	roles  []string // of each column; "" until it is known
	units  []unit
	sums   []string // the lines that sum up the rows above them
}

// newTable finds a sheet's header and body.
func (r *Reader) newTable(s *sheet.Sheet, marks bool) *table {
	t := &table{Reader: r, sheet: s, log: &Log{Name: s.File, Sheet: s.Name, orders: r.DateOrders()}, body: s.Rows, line: 1}
	top := s.Rows[:min(len(s.Rows), headerRows)]
	at := slices.IndexFunc(top, func(row sheet.Row) bool { return r.isHeader(row.Cells, false) })
	if at < 0 && marks {
		at = slices.IndexFunc(top, func(row sheet.Row) bool { return r.isHeader(row.Cells, true) })
	}
	comment := commentedHeader(s)
	switch {
	case at >= 0:
		t.header, t.line, t.body, t.named = top[at].Cells, top[at].Line, s.Rows[at+1:], true
	case r.isHeader(comment, false):
		t.header, t.named = comment, true
	case len(top) > 0 && strings.HasPrefix(text.Key(strings.Join(top[0].Cells, "")), "versiontse"):
		t.header, t.body, t.named = []string{"start", "stop", "label", "confidence"}, s.Rows[1:], true
	default:
		t.findBody(top)
	}
	header := t.header
	t.body = slices.DeleteFunc(slices.Clone(t.body), func(row sheet.Row) bool { return slices.Equal(row.Cells, header) })
	width := len(header)
	for _, row := range t.body {
		width = max(width, len(row.Cells))
	}
	t.header, t.roles, t.units = make([]string, width), make([]string, width), make([]unit, width)
	for i, title := range header {
		t.header[i], t.units[i] = title, readHeading(title).unit
	}
	t.takeUnitsRow()
	t.takeSums()
	return t
}

// commentedHeader returns the cells of the last comment above a table, where MNE and NumPy write the header.
func commentedHeader(s *sheet.Sheet) []string {
	if len(s.Comments) == 0 {
		return nil
	}
	cells := strings.FieldsFunc(s.Comments[len(s.Comments)-1], func(c rune) bool {
		return c == rune(s.Separator) || c == ',' || c == '\t'
	})
	for i := range cells {
		cells[i] = strings.TrimSpace(cells[i])
	}
	return cells[:min(len(cells), sheet.MaxColumns)]
}

// takeUnitsRow reads a row of units below the header.
func (t *table) takeUnitsRow() {
	if !t.named || len(t.body) == 0 {
		return
	}
	found := make([]unit, len(t.units))
	for i, cell := range t.body[0].Cells {
		key := text.Key(cell)
		if found[i] = units[key]; found[i] == (unit{}) && key != "" && key != "hhmmss" {
			return
		}
	}
	for i, u := range found {
		t.units[i] = cmp.Or(u, t.units[i])
	}
	t.body = t.body[1:]
}

// takeSums sets aside the last rows, where they give a total or a mean.
func (t *table) takeSums() {
	for n := len(t.body); n > 1; n-- {
		last := t.body[n-1]
		first := last.Cells[slices.IndexFunc(last.Cells, func(cell string) bool { return cell != "" })]
		lone := last.Filled() == 1 && last.Cells[0] == "" && text.IsNumber(first) && t.body[0].Filled() > 2
		if title := words(first); !lone && (len(title) == 0 || !summingWord.MatchString(title[0]) || format.IsSignal(first)) {
			return
		}
		t.body, t.sums = t.body[:n-1], append([]string{strconv.Itoa(last.Line)}, t.sums...)
	}
}

// column returns the place of the column that has a role, or -1.
func (t *table) column(role string) int { return slices.Index(t.roles, role) }

// title names a column in messages, and setting names it as the user would in a setting.
func (t *table) title(column int) string {
	if t.header[column] == "" {
		return "column " + strconv.Itoa(column+1)
	}
	return fmt.Sprintf("the column %.40q", t.header[column])
}

func (t *table) setting(role string, column int) string {
	if name := t.header[column]; name != "" && !strings.ContainsAny(name, "'\n") && len(name) <= 40 {
		if strings.ContainsAny(name, ` ()[]?*#&;|<>"$`) {
			name = "'" + name + "'"
		}
		return "--column " + role + "=" + name
	}
	return "--column " + role + "=" + strconv.Itoa(column+1)
}

// every reports whether a column has any value, and all its values pass a test.
func (t *table) every(column int, test func(cell string) bool) (any bool) {
	for _, row := range t.body {
		if cell := row.Cell(column); !text.Missing(cell) {
			if any = true; !test(cell) {
				return false
			}
		}
	}
	return any
}

// some reports whether any value of a column passes a test.
func (t *table) some(column int, test func(cell string) bool) bool {
	return slices.ContainsFunc(t.body, func(row sheet.Row) bool {
		return !text.Missing(row.Cell(column)) && test(row.Cell(column))
	})
}

func (t *table) filled(column int) bool { return t.some(column, func(string) bool { return true }) }

// ReadTable reads a table with a row for each event: SzCORE's, BIDS's, TUSZ's, MNE's, or a lab's own.
func (r *Reader) ReadTable(s *sheet.Sheet) (*Log, error) {
	if isPerSecond(s) {
		return readPerSecond(s)
	}
	t := r.newTable(s, true)
	if len(s.Rows) == 0 && !t.named {
		return nil, s.Errorf(1, "the file is empty; export it again, or write the header onset,duration for no seizure")
	} else if len(t.body) > MaxEvents {
		return nil, s.Errorf(t.body[MaxEvents].Line, "the file has more than the limit of %d events; split it", MaxEvents)
	}
	if err := t.assignRoles(); err != nil {
		return nil, err
	}
	kinds, err := t.findKinds()
	if err != nil {
		return nil, err
	}
	if err := t.readRows(kinds); err != nil {
		return nil, err
	}
	t.readComments()
	t.account()
	return t.log, t.log.settleUnits(r.Times)
}

func (t *table) readRows(k *kinds) error {
	file, subject, length := t.column(roleFile), t.column(roleSubject), t.column(roleLength)
	seen := map[name]bool{}
	for _, cells := range t.body {
		r := row{line: cells.Line, name: name{cells.Cell(file), cells.Cell(subject)}}
		if file >= 0 && r.file == "" {
			return t.sheet.Errorf(r.line, "the row names no recording; fill in %s", t.title(file))
		} else if file < 0 && subject >= 0 && r.subject == "" {
			return t.sheet.Errorf(r.line, "the row names no subject; fill in %s", t.title(subject))
		}
		if r.name != (name{}) && !seen[r.name] {
			seen[r.name], t.log.names = true, append(t.log.names, r.name)
		}
		if s, err := t.stamp(cells, length); err != nil {
			return err
		} else if v := s.length(1); v > 0 && v < maxSeconds {
			t.log.Duration = v
		}
		if r.name != (name{}) && t.isQuiet(cells, k) {
			continue
		}
		var err error
		if r.text, r.verdict, err = k.judgeRow(cells); err != nil {
			return err
		}
		if r.verdict == Other || r.verdict == Unknown {
			continue
		}
		if err := t.readTimes(cells, &r); err != nil {
			return err
		}
		t.log.rows = append(t.log.rows, r)
	}
	t.log.Texts = k.texts.texts
	return k.checkUnknown()
}

// isQuiet reports whether a row only names a recording, to say that it has no seizure.
func (t *table) isQuiet(cells sheet.Row, k *kinds) bool {
	onset := cells.Cell(t.column(roleOnset))
	return (text.Missing(onset) || !startsWithDigit(onset) && t.meaningOf(onset).denies) &&
		text.Missing(cells.Cell(t.column(roleEnd))) && text.Missing(k.cell(cells))
}

func startsWithDigit(cell string) bool { return cell != "" && cell[0] >= '0' && cell[0] <= '9' }

func (t *table) stamp(cells sheet.Row, column int) (stamp, error) {
	if column < 0 {
		return stamp{}, nil
	}
	s, err := parseStamp(cells.Cell(column), &t.sheet.Numbers, t.units[column])
	if err != nil {
		return s, t.sheet.Errorf(cells.Line, "%s holds %w", t.title(column), err)
	}
	return s, nil
}

func (t *table) readTimes(cells sheet.Row, r *row) error {
	var origin stamp
	for i, into := range []*stamp{&r.onset, &r.end, &r.duration, &origin} {
		var err error
		if *into, err = t.stamp(cells, t.column([]string{roleOnset, roleEnd, roleDuration, roleOrigin}[i])); err != nil {
			return err
		}
	}
	if !r.onset.known {
		return t.sheet.Errorf(r.line, "the seizure has no onset; fill in %s", t.title(t.column(roleOnset)))
	}
	if at, ok := origin.onClock(); ok && origin.fields {
		r.origin = format.Known(at.Seconds)
	}
	if column := t.column(roleDate); !text.Missing(cells.Cell(column)) {
		date, ok := parseDate(cells.Cell(column))
		if !ok {
			return t.sheet.Errorf(r.line, "%s holds %.40q, which is not a date; write it as 2024-03-05, or give %s",
				t.title(column), cells.Cell(column), t.setting("ignore", column)+inColumns)
		}
		r.date = &date
	}
	return nil
}

// readComments reads what TUSZ and MNE say of the recording above the table.
func (t *table) readComments() {
	for _, comment := range t.sheet.Comments {
		if m := durationComment.FindStringSubmatch(comment); m != nil {
			if v, err := strconv.ParseFloat(m[1], 64); err == nil && v < maxSeconds {
				t.log.Duration = v
			}
		}
		if m := originComment.FindStringSubmatch(comment); m != nil {
			if at, ok := clock.Parse(m[1]); ok && at.Dated {
				t.log.origin = start{format.Known(at.Date[0] + at.Seconds), format.Known(at.Seconds)}
			}
		}
	}
}

// account lists the columns with their roles, and names what was not read.
func (t *table) account() {
	var unread []string
	for i, role := range t.roles {
		if t.header[i] == "" && !t.filled(i) {
			continue
		}
		title := cmp.Or(t.header[i], "column "+strconv.Itoa(i+1))
		if role == "" {
			role, unread = roleUnknown, append(unread, fmt.Sprintf("%.40q", title))
		}
		t.log.Columns = append(t.log.Columns, Column{title, role})
		t.log.channel = t.log.channel || strings.HasPrefix(text.Key(title), "channel")
	}
	if len(unread) > 0 {
		t.log.doubt("columns that are not read: %s; if one says what, whose or when an event is, give its role with "+
			"--column ROLE=NAME%s", text.List(unread, 32), inColumns)
	}
	if len(t.sums) > 0 {
		t.log.doubt("rows that sum up the others are not read: %s", text.List(t.sums, 8))
	}
	if t.sheet.Hidden > 0 {
		t.log.doubt("%d hidden rows are read like the others; delete those that are not seizures", t.sheet.Hidden)
	}
}
