package events

import (
	"regexp"
	"strings"

	"github.com/szsweep/szsweep/internal/data/sheet"
	"github.com/szsweep/szsweep/internal/lib/text"
)

const (
	cellTime = `(?:\d{4}-\d\d-\d\d[ T]|\d\d?[./]\d\d?[./]\d{4} )?\d{1,9}(?::\d\d?){0,2}(?:[.,]\d+)?` +
		`(?: ?(?i:[ap]m|ms|sec|s|min))?`
	cellSpan = `^\s*(` + cellTime + `)\s*(?:[-–—]|to)\s*(` + cellTime + `)\s*(?:[;,|]|\s|$)`
)

var (
	spanPattern = regexp.MustCompile(cellSpan)
	onlyTimes   = regexp.MustCompile(`^\d(?:[-–—\d\s.,;:|/T]|(?i:to|[ap]m|ms|sec|s|min))*$`)
)

// IsSpans reports whether a cell holds times, and so is not the name of a file.
func IsSpans(cell string) bool { return onlyTimes.MatchString(cell) }

// Spans makes a log of a cell in a row of a table that gives seizures as "327-420; 0:31:02-0:32:43".
func (r *Reader) Spans(s *sheet.Sheet, line int, cell string) (*Log, error) {
	l := &Log{Name: s.File, Sheet: s.Name, Explicit: true, orders: r.DateOrders()}
	for rest := cell; strings.TrimSpace(rest) != ""; {
		m := spanPattern.FindStringSubmatch(rest)
		var edges [2]stamp
		for i := 0; i < 2 && m != nil; i++ {
			var err error
			if edges[i], err = parseStamp(m[i+1], &text.Numbers{Separator: s.Separator}, unit{}); err != nil {
				return nil, s.Errorf(line, "the events hold %w", err)
			}
		}
		if edges[0].bare() {
			edges[0].unit = edges[1].unit // as in "2-3 min"
		}
		if m == nil || !edges[0].fields && edges[1].length(1) <= edges[0].length(1) {
			return nil, s.Errorf(line, `the events %.60q are not start-end pairs; write them as "327-420; 1862-1963" or `+
				`"0:05:27-0:07:00", or name an events file`, cell)
		}
		l.rows, rest = append(l.rows, row{line: line, verdict: Seizure, onset: edges[0], end: edges[1]}), rest[len(m[0]):]
	}
	return l, l.settleUnits(r.Times)
}
