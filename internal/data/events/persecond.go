package events

import (
	"path/filepath"
	"regexp"
	"strconv"

	"github.com/szsweep/szsweep/internal/data/sheet"
	"github.com/szsweep/szsweep/internal/lib/text"
)

var perSecondName = regexp.MustCompile(`(?i)^annotations_\d{4}(_\w+)?\.csv$`)

// isPerSecond reports whether a table is one of the Helsinki neonatal data set: its column N is about eegN.edf, and
// has a 0 or a 1 for each second.
func isPerSecond(s *sheet.Sheet) bool {
	if len(s.Rows) < 2 || !perSecondName.MatchString(filepath.Base(s.File)) {
		return false
	}
	for i, cell := range s.Rows[0].Cells {
		if cell != strconv.Itoa(i+1) {
			return false
		}
	}
	return true
}

func readPerSecond(s *sheet.Sheet) (*Log, error) {
	l := &Log{Name: s.File, Explicit: true, Columns: []Column{{"1, 2, ...", "0 or 1 for each second of eeg1, eeg2, ..."}}}
	for column, number := range s.Rows[0].Cells {
		n, open := name{file: "eeg" + number}, false
		l.names = append(l.names, n)
		for _, cells := range s.Rows[1:] {
			cell := cells.Cell(column)
			yes, ok := ParseFlag(cell)
			switch {
			case !ok && !text.Missing(cell):
				return nil, s.Errorf(cells.Line, "column %s holds %.40q, where 0 or 1 is needed; copy the file again", number, cell)
			case yes && open:
				l.rows[len(l.rows)-1].duration.number++
			case yes && len(l.rows) == MaxEvents:
				return nil, s.Errorf(cells.Line, "the file has more than the limit of %d events; split it", MaxEvents)
			case yes:
				second := float64(cells.Line - s.Rows[0].Line - 1)
				l.rows = append(l.rows, row{name: n, line: cells.Line, verdict: Seizure, onset: seconds(second), duration: seconds(1)})
			}
			open = yes
		}
	}
	return l, nil
}
