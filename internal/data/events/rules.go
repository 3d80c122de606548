package events

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/szsweep/szsweep/internal/data/sheet"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/spell"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// The roles that a column of a seizure log can have.
const (
	roleFile     = "file"
	roleSubject  = "subject"
	roleOnset    = "onset"
	roleEnd      = "end"
	roleDuration = "duration"
	roleDate     = "date"
	roleKind     = "kind"
	roleFlag     = "flag"

	// These are recognised by their names alone.
	roleExcluded = "exclusion flag"
	roleOrigin   = "recording's start"
	roleLength   = "recording's length"

	roleIgnored  = "ignored on request"
	roleHarmless = "not needed"
	roleNote     = "note"
	roleUnknown  = "not read"
)

// Roles are the keys of Rules.Columns: those of a seizure log, and then those that only a manifest has.
var Roles = []string{
	roleFile, roleSubject, roleOnset, roleEnd, roleDuration, roleDate, roleKind, roleFlag,
	"label", "group", "events", "start", "rate", "latency",
}

// The values of Rules.Times that are not units.
const (
	timesElapsed = "elapsed"
	timesClock   = "clock"
)

var (
	timesWords = []string{timesElapsed, timesClock, "seconds", "milliseconds", "minutes", "hours", "days", "samples"}
	datesWords = []string{"day_first", "month_first"} // in the order of clock.Date
)

// How messages name the settings.
const (
	setTexts   = "--seizure TEXT or --not-seizure TEXT (read.seizures and read.not_seizures in a sweep file)"
	setTimes   = "--times (read.times in a sweep file)"
	setDates   = "--dates day_first or month_first (read.dates in a sweep file)"
	inColumns  = " (columns in a sweep file)"
	setColumns = "--column onset=NAME with end=NAME or duration=NAME, by name or number" + inColumns
)

// Rules are what the user says about tables and annotations. The zero value leaves everything to the files.
type Rules struct {
	// Columns gives the column that has one of Roles: its name, or its number from 1 in a log.
	Columns map[string]string
	// Ignore names the columns that do not matter.
	Ignore []string
	// Seizures and Others are texts that do and do not mean a seizure, in any case. A * stands for anything.
	Seizures, Others []string
	// Times is "elapsed", "clock", or the unit of numbers that state none.
	Times string
	// Dates is "day_first" or "month_first".
	Dates string
	// Sheet is the only sheet to read of a workbook that has one of this name.
	Sheet string
}

// Reader reads logs under one set of rules. It is not safe for concurrent use.
type Reader struct {
	Rules
	// IsRecording and IsSubject tell the names that the data set has, so that a column or a sheet can be known by
	// them. They may be nil.
	IsRecording, IsSubject func(name string) bool

	meanings map[string]meaning // by text
	matched  map[string]bool    // the settings that have applied to something
}

// NewReader checks the rules.
func NewReader(rules Rules) (*Reader, error) {
	for _, role := range slices.Sorted(maps.Keys(rules.Columns)) {
		if !slices.Contains(Roles, role) {
			return nil, fault.Inputf("a column cannot be the %.40q; %s", role, spell.Hint(role, Roles))
		}
	}
	rules.Times, rules.Dates = strings.ToLower(rules.Times), strings.ToLower(rules.Dates)
	if _, isUnit := units[rules.Times]; rules.Times != "" && !isUnit && !slices.Contains(timesWords, rules.Times) {
		return nil, fault.Inputf("times cannot be %.40q; %s", rules.Times, spell.Hint(rules.Times, timesWords))
	}
	if rules.Dates != "" && !slices.Contains(datesWords, rules.Dates) {
		return nil, fault.Inputf("dates cannot be %.40q; %s", rules.Dates, spell.Hint(rules.Dates, datesWords))
	}
	return &Reader{Rules: rules, meanings: map[string]meaning{}, matched: map[string]bool{}}, nil
}

// Mapped returns the place in a header of the column that the rules give a role, or -1.
func (r *Reader) Mapped(role string, header []string) int {
	at := slices.IndexFunc(header, func(name string) bool { return sameName(name, r.Columns[role]) })
	if at >= 0 {
		r.matched["column "+r.Columns[role]] = true
	}
	return at
}

// Ignored reports whether the rules say that the column of this name does not matter.
func (r *Reader) Ignored(name string) bool {
	at := slices.IndexFunc(r.Ignore, func(ignored string) bool { return sameName(name, ignored) })
	if at >= 0 {
		r.matched["column "+r.Ignore[at]] = true
	}
	return at >= 0
}

func sameName(a, b string) bool {
	return a != "" && b != "" && (a == b || text.Key(a) != "" && text.Key(a) == text.Key(b))
}

// numbered returns the place of a column that a setting gives by its number, or -1.
func (r *Reader) numbered(setting string, width int) int {
	n, err := strconv.Atoi(setting)
	if err != nil || n < 1 || n > width {
		return -1
	}
	r.matched["column "+setting] = true
	return n - 1
}

// DateOrders returns the orders, as indices of clock.Date, in which the rules allow a date to be read.
func (r *Reader) DateOrders() []int {
	if order := slices.Index(datesWords, r.Dates); order >= 0 {
		return []int{order}
	}
	return []int{0, 1}
}

// Stated returns what the rules say of a text: Seizure, Other, or "". A text spelt out wins over a pattern.
func (r *Reader) Stated(cell string) Verdict {
	if len(r.Seizures)+len(r.Others) == 0 {
		return ""
	}
	plain := sheet.Plain(cell)
	for _, exact := range []bool{true, false} {
		for i, patterns := range [][]string{r.Others, r.Seizures} {
			for _, pattern := range patterns {
				if p := sheet.Plain(pattern); p == plain || !exact && matches(p, plain) {
					r.matched["text "+pattern] = true
					return []Verdict{Other, Seizure}[i]
				}
			}
		}
	}
	return ""
}

// matches reports whether a text is as a pattern says, in which * stands for anything.
func matches(pattern, s string) bool {
	parts := strings.Split(pattern, "*")
	s, ok := strings.CutPrefix(s, parts[0])
	if !ok || len(parts) == 1 {
		return ok && s == ""
	}
	for _, part := range parts[1 : len(parts)-1] {
		if _, s, ok = strings.Cut(s, part); !ok {
			return false
		}
	}
	return strings.HasSuffix(s, parts[len(parts)-1])
}

// Unmatched describes the settings that have applied to nothing so far, and so may be misspelt.
func (r *Reader) Unmatched() []string {
	var unmatched []string
	check := func(kind string, names ...string) {
		for _, name := range names {
			if name != "" && !r.matched[kind+" "+name] {
				unmatched = append(unmatched, fmt.Sprintf("the %s %q", kind, name))
			}
		}
	}
	check("column", slices.Concat(slices.Sorted(maps.Values(r.Columns)), r.Ignore)...)
	check("text", slices.Concat(r.Seizures, r.Others)...)
	check("sheet", r.Sheet)
	return unmatched
}

// Sheets returns the sheet that the rules name, if the workbook has it, and otherwise all.
func (r *Reader) Sheets(all []*sheet.Sheet) []*sheet.Sheet {
	at := slices.IndexFunc(all, func(s *sheet.Sheet) bool { return sameName(s.Name, r.Sheet) })
	if at < 0 {
		return all
	}
	r.matched["sheet "+r.Sheet] = true
	return all[at : at+1]
}
