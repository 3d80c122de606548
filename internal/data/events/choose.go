package events

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/szsweep/szsweep/internal/lib/clock"
	"github.com/szsweep/szsweep/internal/lib/text"
)

func (a *attempt) whole() bool { return a.err == nil && len(a.outside) == 0 }

func (a *attempt) sameAs(b *attempt) bool {
	return slices.EqualFunc(a.spots, b.spots, func(x, y spot) bool {
		return x.recording == y.recording && math.Abs(x.Onset-y.Onset) < 1 && math.Abs(x.Duration-y.Duration) < 1
	})
}

func (a *attempt) inOrder() bool {
	for i := 1; i < len(a.spots); i++ {
		if a.spots[i].recording == a.spots[i-1].recording && a.spots[i].Onset < a.spots[i-1].Onset {
			return false
		}
	}
	return true
}

// typical returns the median duration of the seizures that have one, or NaN.
func (a *attempt) typical() float64 {
	var durations []float64
	for _, s := range a.spots {
		if s.Duration > 0 {
			durations = append(durations, s.Duration)
		}
	}
	if slices.Sort(durations); len(durations) == 0 {
		return math.NaN()
	}
	return durations[len(durations)/2]
}

// choose returns the reading in which the rows fit their recordings.
func (p *placer) choose(all []*attempt) (*attempt, error) {
	possible := slices.DeleteFunc(slices.Clone(all), func(a *attempt) bool { return a.err != nil })
	slices.SortStableFunc(possible, func(a, b *attempt) int { return cmp.Compare(b.inside, a.inside) })
	if len(possible) == 0 || possible[0].inside == 0 && !possible[0].whole() {
		// The last reading is by the clock, if there is one, and its error says the most.
		for _, a := range slices.Backward(all) {
			if a.err != nil && (len(possible) == 0 || a.onClock && !possible[0].onClock) {
				return nil, cmp.Or(p.plainerError(all), a.err)
			}
		}
	}
	best := possible[0]
	for _, rival := range possible[1:] {
		switch {
		case rival.inside == 0, 2*rival.inside < best.inside, best.sameAs(rival):
		case best.whole() && !rival.whole():
			if !best.onClock {
				p.doubt("its times are counted from the recording's start, but most would also fit as clock times; if "+
					"they are, give %s clock", "--times")
			}
		case best.onClock && rival.onClock:
			return nil, p.errorf(0, "its dates fit the recordings with the day first and with the month first; give %s",
				setDates)
		default:
			var err error
			if best, err = p.breakTie(best, rival); err != nil {
				return nil, err
			}
		}
	}
	return best, p.checkRivals(best, all)
}

// plainerError returns the error of counting from the start, for a log whose times are spelt as lengths.
func (p *placer) plainerError(all []*attempt) error {
	if !all[0].onClock && p.anyRow(func(r *row) bool { return r.onset.Elapsed || r.onset.Short }) {
		return all[0].err
	}
	return nil
}

// checkRivals refuses to count times from the start where they may as well be those of a clock that cannot be placed.
func (p *placer) checkRivals(best *attempt, all []*attempt) error {
	spelt := p.anyRow(func(r *row) bool { return r.onset.Elapsed || r.onset.Short || !r.onset.fields })
	if best.onClock || len(all) == 1 || all[1].err == nil || spelt || len(best.spots) == 0 {
		return nil
	}
	const hour = 3600
	rec := &p.recordings[best.spots[0].recording]
	switch {
	case rec.start().clock.Known && rec.End > clock.Day && rec.Clock.Value != 0:
		return p.ambiguous(best.spots[0].row)
	case rec.Rate > 0 && best.spots[0].Onset >= hour:
		p.doubt("its times are counted from the recording's start; if they are those of a clock, give the date and time "+
			"of that start in a manifest's column start, and %s", "--times clock")
	}
	return nil
}

// breakTie decides between counting from the start and reading a clock, where both fit.
func (p *placer) breakTie(a, b *attempt) (*attempt, error) {
	if a.onClock {
		a, b = b, a
	}
	const unlikely = 600 // seconds of a typical seizure
	spelt := p.anyRow(func(r *row) bool { return r.onset.Elapsed })
	dated := p.anyRow(func(r *row) bool { return r.date != nil })
	switch short := p.anyRow(func(r *row) bool { return r.onset.Short }); {
	case short && b.typical() >= unlikely:
		return a, nil
	case dated && !spelt:
		return b, nil
	case b.whole() && b.inOrder() && !a.inOrder() && len(b.spots) > 2:
		p.doubt("its times are read as those of a clock, since only then are they in order; if they count from the "+
			"recording's start, give %s", "--times elapsed")
		return b, nil
	case spelt && !dated && a.whole() && a.inOrder():
		p.doubt("its times are counted from the recording's start, but would also fit as clock times; give %s or clock",
			"--times elapsed")
		return a, nil
	}
	return nil, p.ambiguous(a.spots[0].row)
}

func (p *placer) ambiguous(r *row) error {
	return p.errorf(r.line, "%s could be a time of day or the time since the recording's start, and both fit the "+
		"recording; give --times clock or --times elapsed (read.times in a sweep file)", clock.FormatTime(r.onset.length(1)))
}

func lines(rows []*row) string {
	numbers := make([]string, len(rows))
	for i, r := range rows {
		numbers[i] = strconv.Itoa(r.line)
	}
	return text.List(numbers, 8)
}

// check refuses a reading that puts nothing where it can be, and says what is odd in the others.
func (p *placer) check(a *attempt) error {
	if a.inside == 0 && len(a.outside) > 0 {
		if err := p.nothingFits(a); err != nil {
			return err
		}
	}
	if a.onClock && len(a.outside) > 0 {
		p.doubt("the seizures in rows %s lie in no recording, and are dropped; check their times and dates",
			lines(a.outside))
	}
	if a.undated {
		p.doubt("its dates cannot be compared with a recording that has none, so only the times of day are used")
	}
	if a.onClock && p.anyRow(func(r *row) bool { _, unix := epoch(r.onset.number); return r.onset.Zoned || unix }) {
		p.doubt("its times have a time zone, and a recording's header has none; they are taken to be of the same clock")
	}
	const shortest, longest = 0.5, 1800 // seconds of a typical seizure
	if d := a.typical(); (d < shortest || d > longest) && p.everyRow(func(r *row) bool { return r.onset.bare() }) {
		p.doubt("its seizures typically last %.3g s; if its numbers are not seconds, give their unit with %s", d, setTimes)
	}
	p.checkSwallowing(a)
	return p.checkDurations(a)
}

func (p *placer) nothingFits(a *attempt) error {
	r := a.outside[0]
	rec := &p.recordings[p.found[r.name][0]]
	if a.onClock || r.onset.fields && rec.start().clock.Known && !r.onset.Elapsed {
		from := clock.FormatTime(rec.Clock.Value)
		if rec.start().date.Known {
			from = clock.Format(rec.Date.Value)
		}
		return p.errorf(r.line, "no seizure lies in a recording: %s starts at %s and lasts %.8g s; correct the times, or "+
			"give the true start in a manifest's column start", rec.Path, from, rec.End)
	}
	const plausible = 1 // seconds of a seizure
	for _, perSecond := range []float64{rec.Rate, 1e3} {
		if r.onset.bare() && perSecond > 1 && a.typical()/perSecond >= plausible &&
			!slices.ContainsFunc(a.spots, func(s spot) bool { return s.Onset/perSecond > p.recordings[s.recording].End }) {
			return p.errorf(r.line, "as seconds, no seizure lies in its recording, but as samples or milliseconds they "+
				`would; write the unit in the header, as in "onset (ms)", or give %s`, setTimes)
		}
	}
	return nil
}

// checkSwallowing names a row whose end lies past several later rows, as a typing mistake makes it.
func (p *placer) checkSwallowing(a *attempt) {
	const several = 3
	for i := 0; i < len(a.spots) && !p.channel; i++ {
		s, n := a.spots[i], 0
		for _, next := range a.spots[i+1:] {
			if next.recording != s.recording || next.Duration == 0 || next.Onset <= s.Onset || next.End() > s.End() {
				break
			}
			n++
		}
		if i += n; n >= several && s.row.line > 0 {
			p.doubt("the seizure in row %d lasts %.6g s and swallows the next %d rows, which become one seizure with it; "+
				"check its end", s.row.line, s.Duration, n)
			return
		}
	}
}

// checkDurations compares the durations with the ends, where rows give both. The duration is used, unless the ends
// show that it is in another unit.
func (p *placer) checkDurations(a *attempt) error {
	var differing []*row
	var ratios []float64
	both := 0
	for _, s := range a.spots {
		t, _ := s.row.timing(a.reading, p.recordings[s.recording].Rate)
		if math.IsNaN(t.span) {
			continue
		}
		rounding := 1.001
		if a.onClock && (s.row.onset.Short || math.Mod(t.onset, 60) == 0 && math.Mod(t.span, 60) == 0) {
			rounding = 60
		}
		if both++; math.Abs(t.span-t.duration) > rounding {
			differing, ratios = append(differing, s.row), append(ratios, t.span/t.duration)
		}
	}
	switch {
	case len(differing) == 0:
	case 2*len(differing) < both:
		p.doubt("in rows %s the duration is not the end less the start; the duration is used", lines(differing))
	case slices.Min(ratios) > 0 && slices.Max(ratios)/slices.Min(ratios) < 1.1 && math.Abs(math.Log10(ratios[0])) > 1.5:
		p.doubt("its durations are in another unit than its starts and ends, and are not used")
		for i, s := range a.spots {
			if t, _ := s.row.timing(a.reading, p.recordings[s.recording].Rate); t.span > 0 {
				a.spots[i].Duration = t.span
			}
		}
	default:
		return p.errorf(differing[0].line, "the duration is not the end less the start; correct it, or leave one of the "+
			"two columns out with --column ignore=NAME%s", inColumns)
	}
	return nil
}

// UnpairedError is that of a seizure with a mark for only one of its edges.
type UnpairedError struct{ error }

// collect joins marks into seizures. A doubtful row is refused, unless it lies within a seizure and so changes nothing.
func (p *placer) collect(a *attempt) error {
	sure := make([][]spot, len(p.recordings))
	for _, s := range a.spots {
		if s.row.verdict != Doubtful {
			sure[s.recording] = append(sure[s.recording], s)
		}
	}
	merged := make([][]Event, len(p.recordings))
	var unpaired error
	for i, spots := range sure {
		var err error
		if p.Seizures[i], err = pair(spots); err != nil && unpaired == nil {
			unpaired = p.errorf(0, "%w", UnpairedError{err})
		}
		merged[i] = Merge(p.Seizures[i])
	}
	var doubtful []Text
	line := 0
	for _, s := range a.spots {
		if s.row.verdict == Doubtful && !within(merged[s.recording], s.Event) {
			doubtful, line = append(doubtful, Text{Text: s.row.text, Count: 1}), cmp.Or(line, s.row.line)
		}
	}
	if len(doubtful) > 0 {
		return p.errorf(line, "it is not clear whether these texts mean a seizure: %s; say which do with %s",
			ListTexts(SumTexts(doubtful)), setTexts)
	}
	return unpaired
}
