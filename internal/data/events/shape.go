package events

import (
	"math"
	"slices"

	"github.com/szsweep/szsweep/internal/data/sheet"
	"github.com/szsweep/szsweep/internal/lib/clock"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// shape is where the times are in a table whose header, if it has one, does not say.
type shape struct {
	onset, end, duration int  // -1 for none
	certain              bool // nothing but a log has such rows
}

func isTime(cell string) bool {
	s, err := parseStamp(cell, &text.Numbers{Separator: ';'}, unit{})
	return s.known && (err == nil || !s.fields)
}

// findBody takes the first row with two times for the first event, and the row above it, if as full, for a header.
func (t *table) findBody(top []sheet.Row) {
	first := slices.IndexFunc(top, func(row sheet.Row) bool {
		at := slices.IndexFunc(row.Cells, isTime)
		return at >= 0 && slices.ContainsFunc(row.Cells[at+1:], isTime)
	})
	if first < 0 {
		return
	}
	// A row with one time may be an event with a mistake in it, which must not pass for a title.
	for first > 0 && top[first-1].Filled() > 1 && slices.ContainsFunc(top[first-1].Cells, isTime) &&
		top[first-1].Filled() >= top[first].Filled()-1 {
		first--
	}
	if t.body = t.sheet.Rows[first:]; first > 0 && top[first-1].Filled() > 1 {
		t.header, t.line = top[first-1].Cells, top[first-1].Line
	}
}

// assignByShape finds the times by what the columns hold.
func (t *table) assignByShape() error {
	s, found := t.findShape()
	if !found {
		return t.sheet.Errorf(t.line, "it is not clear which columns hold the times; add a header with the columns "+
			"onset and duration (or start and end), or give %s", setColumns)
	}
	for column, role := range map[int]string{s.onset: roleOnset, s.end: roleEnd, s.duration: roleDuration} {
		if column >= 0 {
			t.roles[column] = role
		}
	}
	return nil
}

// series is the first values of a column of times, in seconds, with NaN for a cell that holds none.
type series struct {
	column int
	values []float64
	fields bool
}

func (t *table) timeSeries() (all []series) {
	top := t.body[:min(len(t.body), 256)]
	for i := range t.roles {
		if t.roles[i] != "" || !t.mostly(i, isTime) {
			continue
		}
		s := series{column: i}
		for _, row := range top {
			cell, _ := parseStamp(row.Cell(i), &t.sheet.Numbers, t.units[i]) // a bad cell is reported with its row
			v := cell.length(1)
			if !cell.known {
				v = math.NaN()
			}
			s.values, s.fields = append(s.values, v), s.fields || cell.fields
		}
		all = append(all, s)
	}
	return all
}

// findShape looks for three columns of which one is the difference of the others, or else for just two.
func (t *table) findShape() (shape, bool) {
	const most = 8
	all := t.timeSeries()
	if len(all) > most {
		return shape{}, false
	}
	for i, a := range all {
		for j, b := range all[i+1:] {
			for _, c := range all[i+j+2:] {
				forward, backward := differ(a, b, c), differ(a, c, b)
				if forward && !backward {
					return shape{a.column, b.column, c.column, inTurn(a, b)}, true
				} else if backward && !forward {
					return shape{a.column, c.column, b.column, inTurn(a, c)}, true
				}
			}
		}
	}
	if len(all) > 2 && t.counts(all[0].column) {
		all = all[1:]
	}
	inFields := func(s series) bool { return s.fields }
	if len(all) > 2 && all[0].fields && all[1].fields && !slices.ContainsFunc(all[2:], inFields) {
		all = all[:2]
	}
	if len(all) != 2 {
		return shape{}, false
	}
	return t.pairShape(all[0], all[1])
}

// differ reports whether the durations are the ends less the onsets, in four rows of five.
func differ(onsets, ends, durations series) bool {
	agree := 0
	for i, onset := range onsets.values {
		d, stated := ends.values[i]-onset, durations.values[i]
		if onsets.fields {
			d = clock.Wrap(d)
		}
		rounding := min(1, d/4)
		if d > 0 && (math.Abs(d-stated) <= rounding || math.Abs(d-stated*clock.Day) <= rounding ||
			math.Abs(d*clock.Day-stated) <= min(1, stated/4)) {
			agree++
		}
	}
	return 5*agree >= 4*len(onsets.values) || agree >= 2 && agree == len(onsets.values)-1
}

// inTurn reports whether rows are written as a clock is, or else each starts after the one before has ended. The
// rows of a signal do neither.
func inTurn(onsets, ends series) bool {
	for i := 1; i < len(onsets.values) && !onsets.fields; i++ {
		if !(onsets.values[i] > ends.values[i-1]) {
			return false
		}
	}
	return onsets.fields || len(onsets.values) > 1
}

// pairShape tells an end from a duration in a table with two columns of times, where only one of them is possible.
func (t *table) pairShape(a, b series) (shape, bool) {
	const longest = 3600 // seconds of a seizure, as a rule
	later, collide := 0, false
	for i, onset := range a.values {
		d := b.values[i] - onset
		if a.fields {
			d = clock.Wrap(d)
		}
		if d > 0 && (d < longest || !a.fields) {
			later++
		}
		collide = collide || i > 0 && onset > a.values[i-1] && a.values[i-1]+b.values[i-1] > onset
	}
	n, unnamed := len(a.values), t.header[a.column] == "" && t.header[b.column] == ""
	switch {
	case a.fields && b.fields && 5*later >= 4*n:
		return shape{a.column, b.column, -1, true}, true
	case !unnamed:
		return shape{}, false
	case a.fields && !b.fields, !collide && 2*later <= n:
		return shape{a.column, -1, b.column, false}, true
	}
	return shape{a.column, b.column, -1, false}, later == n && collide
}
