package events

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/sheet"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// assignRoles settles which columns say when an event is, and whose: by the rules, by their names, and last by what
// they hold.
func (t *table) assignRoles() error {
	t.applyRules()
	for _, role := range []string{roleOnset, roleDuration, roleEnd, roleFile, roleSubject, roleOrigin, roleLength} {
		if err := t.assignByName(role, func(column int) bool { return !t.every(column, isPlainDate) }); err != nil {
			return err
		}
	}
	holdsDates := func(column int) bool {
		return t.some(column, func(cell string) bool { _, ok := parseDate(cell); return ok }) ||
			text.Key(t.header[column]) == "date" && t.filled(column)
	}
	if err := t.assignByName(roleDate, holdsDates); err != nil {
		return err
	}
	t.completeNumbers()
	t.assignByValues()
	t.takeUnitColumn()
	if t.column(roleOnset) < 0 {
		if err := t.assignByShape(); err != nil {
			return err
		}
	}
	onset := t.header[t.column(roleOnset)]
	t.log.times, t.log.Explicit = readHeading(onset).times, NamesSeizures(onset)
	t.log.byFile = t.column(roleFile) >= 0
	if t.column(roleLength) >= 0 && t.Times == "" { // SzCORE's format, which prescribes seconds
		for i, u := range t.units {
			t.units[i] = cmp.Or(u, inSeconds)
		}
	}
	return t.checkWidths()
}

func (t *table) applyRules() {
	for i, title := range t.header {
		if t.Ignored(title) {
			t.roles[i] = roleIgnored
		}
	}
	for _, ignored := range t.Ignore {
		if at := t.numbered(ignored, len(t.roles)); at >= 0 {
			t.roles[at] = roleIgnored
		}
	}
	for _, role := range Roles[:slices.Index(Roles, roleFlag)+1] {
		at := t.Mapped(role, t.header)
		if at < 0 {
			at = t.numbered(t.Columns[role], len(t.roles))
		}
		if at >= 0 {
			t.roles[at] = role
		}
	}
}

// candidates returns the free columns whose names suit a role, the likeliest first.
func (t *table) candidates(role string) (columns []int) {
	ranks := make([]int, len(t.header))
	for i, title := range t.header {
		if t.roles[i] == "" && title != "" {
			if ranks[i] = rankAs(role, title); ranks[i] >= 0 {
				columns = append(columns, i)
			}
		}
	}
	slices.SortStableFunc(columns, func(a, b int) int { return cmp.Compare(ranks[a], ranks[b]) })
	return columns
}

// assignByName gives a role to the likeliest column that suits it, unless one has it already.
func (t *table) assignByName(role string, suits func(column int) bool) error {
	columns := slices.DeleteFunc(t.candidates(role), func(column int) bool { return !suits(column) })
	if t.column(role) >= 0 || len(columns) == 0 {
		return nil
	}
	if len(columns) > 1 && sameName(t.header[columns[0]], t.header[columns[1]]) {
		return t.sheet.Errorf(t.line, "two columns are called %q; rename or remove one", t.header[columns[0]])
	}
	t.roles[columns[0]] = role
	return nil
}

// isPlainDate reports whether a cell is a date, and could be neither a number nor a time.
func isPlainDate(cell string) bool {
	_, isDate := parseDate(cell)
	_, err := parseStamp(cell, &text.Numbers{}, unit{})
	return isDate && err != nil
}

// assignByValues knows a column of files, subjects or dates by what it holds.
func (t *table) assignByValues() {
	names := func(known func(string) bool) func(string) bool {
		return func(cell string) bool { return known != nil && !text.IsNumber(cell) && known(cell) }
	}
	for i := range t.roles {
		switch {
		case t.roles[i] != "":
		case t.column(roleFile) < 0 && (t.every(i, format.IsSignal) || t.mostly(i, names(t.IsRecording))):
			t.roles[i] = roleFile
		case t.column(roleSubject) < 0 && t.mostly(i, names(t.IsSubject)):
			t.roles[i] = roleSubject
		case t.column(roleDate) < 0 && !t.named && t.every(i, isPlainDate):
			t.roles[i] = roleDate
		}
	}
}

// completeNumbers turns the 1 in a column "rat" or "night" into rat1 or night1, where the data set has such names.
func (t *table) completeNumbers() {
	if t.IsSubject == nil {
		return
	}
	for i, title := range t.header {
		prefix := strings.TrimSuffix(strings.TrimSuffix(text.Key(title), "id"), "no")
		completes := func(cell string) bool { return isWhole(cell) && !t.IsSubject(cell) && t.IsSubject(prefix+cell) }
		if prefix == "" || t.roles[i] != "" && t.roles[i] != roleSubject || !t.mostly(i, completes) {
			continue
		}
		for j, row := range t.body {
			if isWhole(row.Cell(i)) {
				t.body[j].Cells = slices.Clone(row.Cells)
				t.body[j].Cells[i] = prefix + row.Cells[i]
			}
		}
	}
}

// takeUnitColumn reads a column "unit" that gives one unit of time for all rows.
func (t *table) takeUnitColumn() {
	for i, title := range t.header {
		if t.roles[i] != "" || len(t.body) == 0 || !slices.Contains([]string{"unit", "units", "timeunit"}, text.Key(title)) {
			continue
		}
		u := units[text.Key(t.body[0].Cell(i))]
		if u != (unit{}) && t.every(i, func(cell string) bool { return units[text.Key(cell)] == u }) {
			t.roles[i] = "unit"
			for j := range t.units {
				t.units[j] = cmp.Or(t.units[j], u)
			}
		}
	}
}

// mostly reports whether the value of a column passes a test in more than half of the first rows.
func (t *table) mostly(column int, test func(cell string) bool) bool {
	top, passed := t.body[:min(len(t.body), 256)], 0
	for _, row := range top {
		if cell := row.Cell(column); !text.Missing(cell) && test(cell) {
			passed++
		}
	}
	return 2*passed > len(top)
}

// checkWidths refuses a row of a text file that is wider than its header: a comma may have cut a number in two.
func (t *table) checkWidths() error {
	if !t.named || t.sheet.Name != "" {
		return nil
	}
	width := len(t.header)
	for width > 0 && t.header[width-1] == "" && t.roles[width-1] == "" {
		width--
	}
	at := slices.IndexFunc(t.body, func(row sheet.Row) bool { return len(row.Cells) > width })
	if at < 0 {
		return nil
	}
	return t.sheet.Errorf(t.body[at].Line, "the row has %d cells and the header %d; name every column, and put quotes "+
		"around a cell that holds %q", len(t.body[at].Cells), width, t.sheet.Separator)
}

// counts reports whether a column numbers the rows, from 0 or 1.
func (t *table) counts(column int) bool {
	if len(t.body) == 0 {
		return false
	}
	first, err := strconv.Atoi(t.body[0].Cell(column))
	for i, row := range t.body {
		if err != nil || first > 1 || row.Cell(column) != strconv.Itoa(first+i) {
			return false
		}
	}
	return true
}

// Likeness says how much a table looks like a seizure log.
type Likeness struct {
	Named   bool // its header names an onset, and an end or a duration
	Shaped  bool // it has no such header, but its rows are starts and ends beyond doubt
	Grouped bool // it has a column group, as feature tables do
	Others  int  // how many more columns of numbers it has, with names that logs do not have
}

// IsLog reports whether the table can be read as a log.
func (l Likeness) IsLog() bool { return l.Named || l.Shaped }

// Sniff looks at a table, or at its first rows.
func (r *Reader) Sniff(s *sheet.Sheet) (l Likeness) {
	if isPerSecond(s) {
		return Likeness{Shaped: true}
	}
	top := *s
	top.Rows = s.Rows[:min(len(s.Rows), 2*headerRows)]
	t := r.newTable(&top, false)
	if l.Named = t.named; !l.Named {
		const widest = 8
		if len(t.header) <= widest {
			t.assignByValues()
			shape, found := t.findShape()
			l.Shaped = found && shape.certain
		}
		return l
	}
	for i, title := range t.header {
		known := slices.ContainsFunc([]string{roleHarmless, roleKind, roleFlag, roleSubject, roleFile, roleLength},
			func(role string) bool { return rankAs(role, title) >= 0 })
		l.Grouped = l.Grouped || slices.Contains(format.GroupColumns, text.Key(title))
		if !known && title != "" && text.Key(title) != "group" && readHeading(title).role == "" && t.every(i, text.IsNumber) {
			l.Others++
		}
	}
	return l
}
