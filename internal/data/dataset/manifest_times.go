package dataset

import (
	"math"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/data/events"
	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/sheet"
	"github.com/szsweep/szsweep/internal/lib/clock"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// seconds reads a cell that gives a length of time, or a moment on no clock.
func (m *manifest) seconds(row sheet.Row, column int) (format.Optional, error) {
	v, err := events.Seconds(m.header.Cell(column), row.Cell(column), &m.sheet.Numbers)
	if err != nil {
		return format.Optional{}, m.sheet.Errorf(row.Line, "the column %.40q holds %w", m.header.Cell(column), err)
	}
	return format.Known(v), nil
}

// statedLength returns how long a row says that its stretch is, where it has an end or a duration that is a time.
func (m *manifest) statedLength(row sheet.Row) format.Optional {
	if length, _ := m.seconds(row, m.length); length.Known && m.onset >= 0 { // other cells were warned of as not read
		return length
	}
	onset, _ := m.seconds(row, m.onset)
	if end, _ := m.seconds(row, m.end); end.Known && onset.Known {
		return format.Known(end.Value - onset.Value)
	}
	return format.Optional{}
}

// readStarts reads the column start, which holds either seconds from any moment, or dates and times.
func (m *manifest) readStarts(rows []sheet.Row, entries []*entry) error {
	moments, orders, dated := make([]clock.Time, len(rows)), m.rules.DateOrders(), -1
	for i, row := range rows {
		cell, date := row.Cell(m.columns["start"]), row.Cell(m.columns["date"])
		at, isTime := clock.Parse(cell)
		if isTime && !at.Dated && !text.Missing(date) {
			at, _ = clock.Parse(strings.TrimSuffix(date, " 00:00:00") + " " + cell)
		}
		if moments[i] = at; at.Dated {
			orders = slices.DeleteFunc(orders, func(order int) bool { return math.IsNaN(at.Date[order]) })
			if dated = i; len(orders) == 0 {
				return m.sheet.Errorf(row.Line, "the date %.40q is not written like the others; write all as 2024-03-05", cell)
			}
		}
	}
	stepsBack := false
	for i, row := range rows {
		at, e := moments[i], entries[i]
		if !at.Dated {
			var err error
			if e.start, err = m.seconds(row, m.columns["start"]); err != nil {
				return err
			} else if e.start.Known && dated >= 0 {
				return m.sheet.Errorf(row.Line, "the start has no date, unlike that on line %d; give every start one", rows[dated].Line)
			}
			stepsBack = stepsBack || i > 0 && e.subject == entries[i-1].subject && at.Seconds < moments[i-1].Seconds-clock.Day/2
			continue
		}
		if len(orders) > 1 && at.Date[0] != at.Date[1] {
			return m.sheet.Errorf(row.Line, "the date in %.40q could have the day or the month first; give --dates day_first or "+
				"month_first (read.dates in a sweep file)", row.Cell(m.columns["date"])+row.Cell(m.columns["start"]))
		}
		e.start = format.Known(at.Date[orders[0]] + at.Seconds)
		e.dated = e.start
	}
	m.readSerialStarts(entries)
	if stepsBack {
		m.warn(m.file, "its starts have no dates and step back by over 12 hours; if they pass midnight, add a column date")
	}
	return nil
}

// readSerialStarts recognises the counts of days as which spreadsheets store dates. As seconds, they would put whole
// recordings within moments of each other.
func (m *manifest) readSerialStarts(entries []*entry) {
	first, last, fine := math.Inf(1), math.Inf(-1), false
	for _, e := range entries {
		v := e.start.Value
		if e.label != "" || e.start.Known && !clock.IsSerial(v) {
			return
		} else if e.start.Known {
			first, last, fine = min(first, v), max(last, v), fine || math.Abs(v*1e3-math.Round(v*1e3)) > 1e-4
		}
	}
	const year, twoMonths = 366, 60
	if !(fine && last-first < year || last > first && last-first < twoMonths) {
		return
	}
	for _, e := range entries {
		if e.start.Known {
			e.dated = format.Known(math.Round(clock.FromSerial(e.start.Value)))
			e.start = e.dated
		}
	}
	m.warn(m.file, "its starts are read as a spreadsheet's counts of days, the first being "+
		clock.Format(math.Round(clock.FromSerial(first)))+"; if they are seconds, count them from the first recording")
}

// checkStated refuses a row that gives a stretch of another length than its file, whose label would cover too much.
func (e *entry) checkStated() error {
	if !e.stated.Known || math.Abs(e.stated.Value-e.end()) <= 1+e.end()/100 {
		return nil
	}
	return fault.Inputf("the row gives a stretch of %.6g s, and %s lasts %.6g s; a row is about a whole file, so write "+
		"seizures in the column events, or give --column ignore=NAME for the end or duration", e.stated.Value, e.path, e.end())
}
