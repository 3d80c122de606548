package events

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path"
	"slices"

	"github.com/szsweep/szsweep/internal/lib/clock"
	"github.com/szsweep/szsweep/internal/lib/spell"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// ErrUnnamed is the error of a log that names no recording, lies beside several, and has no clock to tell them by.
var ErrUnnamed = errors.New("the log does not say which recording each row is about; " +
	"add a column file, or give it with --column file=NAME" + inColumns)

// Placed is a log's seizures in its recordings.
type Placed struct {
	Seizures [][]Event // of each recording, in its own seconds and in the log's order
	// Named says of each recording that the log speaks of it, and Quiet that the log would if it had a seizure.
	Named, Quiet []bool
	Times        string // the kind of times, in words
	Doubts       []string
}

// placer places the rows of one log.
type placer struct {
	*Log
	*Placed
	recordings []Recording
	own        bool
	found      map[name][]int
}

// spot is a row's event within one recording.
type spot struct {
	row       *row
	recording int
	Event
}

// attempt is the outcome of one reading.
type attempt struct {
	reading
	spots   []spot
	inside  int    // how many rows lie in a recording
	outside []*row // the others, but for those that may lie in a recording that was not read
	undated bool   // a date could not be compared with the recording's
	err     error  // about the first row that makes this reading impossible
}

// Place puts the log's seizures in recordings. With own, the log was named for each of them; otherwise it only lies
// near them. Where its times could be meant in several ways, the one in which they fit the recordings is taken, and if
// more than one does, that is an error.
func (l *Log) Place(recordings []Recording, own bool) (*Placed, error) {
	n := len(recordings)
	p := &placer{l, &Placed{Seizures: make([][]Event, n), Named: make([]bool, n), Quiet: make([]bool, n)},
		recordings, own, map[name][]int{}}
	if err := p.match(); err != nil {
		return nil, err
	}
	var attempts []*attempt
	for _, how := range l.readings() {
		attempts = append(attempts, p.try(how))
	}
	best, err := p.choose(attempts)
	if err != nil {
		return nil, err
	}
	p.Times = l.describe(best.reading)
	if err := p.check(best); err != nil {
		return nil, err
	}
	return p.Placed, p.collect(best)
}

func (p *placer) doubt(format string, args ...any) {
	if message := fmt.Sprintf(format, args...); !slices.Contains(p.Placed.Doubts, message) {
		p.Placed.Doubts = append(p.Placed.Doubts, message)
	}
}

// match finds the recordings for each name in the log.
func (p *placer) match() error {
	m := newMatcher(p.recordings)
	names := p.names
	if !p.NamesRecordings() {
		names = []name{{}}
	}
	isOthers := func(r Recording) bool { return r.Subject != p.recordings[0].Subject }
	for _, n := range names {
		found := m.find(n)
		if n.file == "" && len(found) == 0 && len(names) == 1 && (p.own || !slices.ContainsFunc(p.recordings, isOthers)) {
			found = m.all // a lone subject, under another name than its folder's
			if len(found) > 1 && !p.own {
				p.doubt("it is taken to be about all the recordings of %s, though it calls its subject %.40q",
					p.recordings[0].Subject, n.subject)
			}
		}
		if n.file != "" && len(found) > 1 {
			return p.errorf(0, "%s could be %s or %s; write its folder too, or add a column subject",
				n.file, p.recordings[found[0]].Path, p.recordings[found[1]].Path)
		}
		p.found[n] = found
		for _, i := range found {
			p.Named[i] = true
		}
	}
	byFile := p.NamesFiles()
	var unnamed, strangers []string
	for i, r := range p.recordings {
		if p.Quiet[i] = byFile; !p.Named[i] {
			unnamed = append(unnamed, path.Base(r.Path))
		}
	}
	seen := map[name]bool{}
	for _, r := range p.rows {
		if len(p.found[r.name]) == 0 && !seen[r.name] {
			seen[r.name], strangers = true, append(strangers, cmp.Or(r.file, r.subject))
		}
	}
	if len(strangers) > 0 {
		hint := ""
		if near, ok := spell.Nearest(strangers[0], unnamed); ok {
			hint = fmt.Sprintf("; if it means %s, correct it, or that is taken to have none", near)
		}
		p.doubt("it gives seizures for %s, which is not among the recordings%s", text.List(strangers, 8), hint)
	}
	return nil
}

func (p *placer) try(how reading) *attempt {
	a := &attempt{reading: how}
	for i := range p.rows {
		r := &p.rows[i]
		found := p.found[r.name]
		absent := func(i int) bool { return p.recordings[i].Absent }
		if !slices.ContainsFunc(found, func(i int) bool { return !absent(i) }) {
			continue
		}
		place := p.fromStart
		if how.onClock {
			place = p.byClock
		}
		inside, err := place(a, r, found)
		switch {
		case err != nil:
			a.err = cmp.Or(a.err, err)
		case inside:
			a.inside++
		case !slices.ContainsFunc(found, absent):
			a.outside = append(a.outside, r)
		}
	}
	return a
}

// timingOf checks a row's times under a reading.
func (p *placer) timingOf(r *row, how reading, rate float64) (timing, error) {
	t, ok := r.timing(how, rate)
	switch {
	case !ok && !how.onClock:
		return t, p.errorf(r.line, "the times are in samples, and the rate is not known; write them in seconds")
	case !ok:
		return t, p.errorf(r.line, "the times are not clock times or dates like the others; correct them, or give %s",
			setDates)
	case !(math.Abs(t.onset) <= maxSeconds && t.duration <= maxSeconds):
		return t, p.errorf(r.line, "a seizure at %g s that lasts %g s is impossible; give times in seconds",
			t.onset, t.duration)
	case t.duration < 0:
		at := fmt.Sprintf("%g s", t.onset)
		if r.onset.fields {
			at = clock.FormatTime(t.onset)
		}
		return t, p.errorf(r.line, "the seizure at %s ends before it starts; correct its times", at)
	}
	return t, nil
}

// fromStart places a row whose times count from the start of its recording.
func (p *placer) fromStart(a *attempt, r *row, found []int) (inside bool, err error) {
	if len(found) > 1 && !p.own {
		return false, p.errorf(0, "%w", ErrUnnamed)
	}
	for _, i := range found {
		rec := &p.recordings[i]
		if rec.Absent {
			continue
		}
		t, err := p.timingOf(r, a.reading, cmp.Or(rec.Rate, math.NaN()))
		if err != nil {
			return false, err
		}
		e := Event{Onset: t.onset + p.shift(rec), Duration: t.duration}
		a.spots, inside = append(a.spots, spot{r, i, e}), inside || e.Onset <= rec.End && e.End() >= 0
	}
	return inside, nil
}

// shift returns the second of a recording from which the log's times count.
func (p *placer) shift(rec *Recording) float64 {
	mine, theirs := p.origin.trusted(), rec.start()
	shift := math.NaN()
	if mine.date.Known && theirs.date.Known {
		shift = mine.date.Value - theirs.date.Value
	} else if mine.clock.Known && theirs.clock.Known {
		shift = clock.Wrap(mine.clock.Value-theirs.clock.Value+clock.Day/2) - clock.Day/2
	}
	switch shift = tidy(shift); {
	case math.Abs(shift) >= max(rec.End, clock.Day):
		p.doubt("it says that it starts on %s, far from the start of %s; its times are counted from the recording's start",
			clock.Format(mine.date.Value), rec.Path)
	case math.Abs(shift) >= 1:
		p.doubt("it says that it starts %+.6g s from the start of %s, and its times are moved by that", shift, rec.Path)
		return shift
	}
	if p.stamped {
		return 0
	}
	if rec.First >= 1 {
		p.doubt("its times are counted from the first sample of %s, which is %.6g s after the start in that file's header",
			rec.Path, rec.First)
	}
	return rec.First
}

// startOf returns when a row's recording starts: by its header, and else by the row.
func (p *placer) startOf(r *row, rec *Recording) start {
	s := rec.start()
	if !s.clock.Known {
		return start{clock: r.origin}
	}
	if r.origin.Known && math.Abs(r.origin.Value-s.clock.Value) > 60 {
		p.doubt("it says that %s starts at %s, and that file's header at %s; the header is believed",
			rec.Path, clock.FormatTime(r.origin.Value), clock.FormatTime(s.clock.Value))
	}
	return s
}

// byClock places a row whose times are those of a clock.
func (p *placer) byClock(a *attempt, r *row, found []int) (inside bool, err error) {
	t, err := p.timingOf(r, a.reading, 1)
	if err != nil {
		return false, err
	}
	var hits []spot
	for _, i := range found {
		rec := &p.recordings[i]
		if rec.Absent {
			continue
		}
		s, onset := p.startOf(r, rec), 0.0
		if rec.Date.Known && math.Abs(t.midnight-rec.Date.Value) < 31*clock.Day { // wiped or not, the log has its date
			s = start{rec.Date, rec.Clock}
		}
		switch dated := !math.IsNaN(t.midnight); {
		case !s.clock.Known:
			return false, p.errorf(r.line, "the times are those of a clock, and %s does not say when it starts; give its "+
				"date and time in a manifest's column start, or write seconds from the recording's start", rec.Path)
		case dated && s.date.Known:
			onset = t.midnight - s.date.Value + t.onset
		default:
			a.undated = a.undated || dated
			if onset = clock.Wrap(t.onset - s.clock.Value); onset >= rec.End && onset+t.duration > clock.Day {
				onset -= clock.Day // it began just before the recording
			} else if onset+clock.Day < rec.End {
				return false, p.errorf(r.line, "%s could be on more than one day of %s; add a column date, and see that "+
					"the recording's header has its date", clock.FormatTime(t.onset), rec.Path)
			}
		}
		if e := (Event{Onset: tidy(onset), Duration: t.duration}); e.Onset < rec.End && (e.End() > 0 || e.Onset == 0) {
			hits = append(hits, spot{r, i, e})
		}
	}
	for i := 1; i < len(hits); i++ {
		if err := p.checkSameMoment(hits[0], hits[i]); err != nil {
			return false, err
		}
	}
	for _, hit := range hits {
		if len(hits) > 1 && hit.Duration > 0 { // it runs from one file into the next
			from := max(hit.Onset, 0)
			hit.Event = Event{Onset: from, Duration: tidy(min(hit.End(), p.recordings[hit.recording].End) - from)}
		}
		a.spots = append(a.spots, hit)
	}
	return len(hits) > 0, nil
}

// checkSameMoment refuses a row that fits two recordings, unless its seizure runs from one into the other.
func (p *placer) checkSameMoment(a, b spot) error {
	x, y := &p.recordings[a.recording], &p.recordings[b.recording]
	const slack = 5 // seconds by which headers' clocks are off
	apart := x.Date.Value + a.Onset - y.Date.Value - b.Onset
	if x.Subject == y.Subject && math.Abs(apart) < 1 && min(a.Onset, b.Onset) < slack && x.Date != y.Date {
		return nil
	}
	return p.errorf(a.row.line, "the seizure could be in %s or in %s; add a column file, date or subject", x.Path, y.Path)
}
