package dataset

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/szsweep/szsweep/internal/data/events"
	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/clock"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// The sources of the recordings' starts, as Set.Placed names them.
const (
	byManifest = "the manifest"
	byScans    = "scans.tsv"
	byHeaders  = "the files' headers"
	bySummary  = "the summary"
)

// clockSlack is how many seconds a header's clock may be off.
const clockSlack = 5

// placing is when one source says that a subject's recordings start.
type placing struct {
	source string
	starts []float64 // of each entry; nil if the source cannot be used
	fault  string    // why not, if the user should know
	doubt  string    // to be said if it is used
}

// placeInTime gives one subject's entries their starts, sorts them by those, and returns the source, or "". The
// starts come from the manifest, else scans.tsv, else the files' headers, else a summary's clock. Each source that is
// passed over for a fault, or that disagrees with the one that is used, gets a warning.
func (s *scanner) placeInTime(entries []*entry) string {
	all := []placing{placeBy(byManifest, entries, func(e *entry) format.Optional { return e.start })}
	if !slices.ContainsFunc(entries, func(e *entry) bool { return !e.continuous }) {
		headers := placeBy(byHeaders, entries, func(e *entry) format.Optional { return e.facts.Date })
		summary := placeBy(bySummary, entries, func(e *entry) format.Optional { return e.clock })
		for _, e := range entries {
			summary.doubt = cmp.Or(summary.doubt, e.clockDoubt)
		}
		mendDays(entries, &headers, summary)
		all = append(all, placeBy(byScans, entries, func(e *entry) format.Optional { return e.acquired }), headers, summary)
	}
	subject := entries[0].subject
	chosen := slices.IndexFunc(all, func(p placing) bool { return p.starts != nil })
	for i, p := range all {
		switch {
		case p.fault != "" && chosen < 0:
			s.warn("", fmt.Sprintf("%s: %s, so its recordings are not placed in time; give each a start in a manifest",
				subject, p.fault))
		case p.fault != "" && i < chosen:
			s.warn("", fmt.Sprintf("%s: %s, so its recordings are placed by %s", subject, p.fault, all[chosen].source))
		case i == chosen && p.doubt != "":
			s.warn("", subject+": "+p.doubt+"; to place the recordings otherwise, give each a start in a manifest")
		case i > chosen && p.starts != nil:
			if apart := disagreeing(entries, all[chosen], p); len(apart) > 0 {
				s.warn("", fmt.Sprintf("%s: %s and %s disagree on the start of %s; the recordings are placed by %s",
					subject, all[chosen].source, p.source, text.List(apart, 5), all[chosen].source))
			}
		}
	}
	if chosen < 0 {
		for _, e := range entries {
			e.start = format.Optional{}
		}
		return ""
	}
	first := slices.Min(all[chosen].starts)
	for i, e := range entries {
		e.start = format.Known(all[chosen].starts[i] - first)
	}
	slices.SortStableFunc(entries, func(a, b *entry) int { return cmp.Compare(a.start.Value, b.start.Value) })
	return all[chosen].source
}

// placeBy asks one source. Only a manifest is believed when it puts one recording within another.
func placeBy(source string, entries []*entry, start func(*entry) format.Optional) placing {
	p := placing{source: source}
	var missing []string
	for _, e := range entries {
		if p.starts = append(p.starts, start(e).Value); !start(e).Known {
			missing = append(missing, e.path)
		}
	}
	if len(missing) > 0 {
		if p.starts = nil; len(missing) < len(entries) {
			p.fault = fmt.Sprintf("there is no start for %s in %s", text.List(missing, 5), source)
		}
		return p
	}
	pairs := overlapping(entries, p.starts)
	if len(pairs) == 0 {
		return p
	}
	overlap := fmt.Sprintf("by %s, these overlap: %s", source, text.List(pairs, 3))
	if source == byManifest {
		p.doubt = overlap
		return p
	}
	first, last := slices.Min(p.starts), slices.Max(p.starts)
	if wiped := first == last && (clock.Wrap(first) == 0 || events.Wiped(first)); !wiped {
		p.fault = overlap
	}
	p.starts = nil
	return p
}

// overlapping names the pairs of continuous recordings of which one starts within the other.
func overlapping(entries []*entry, starts []float64) (pairs []string) {
	var order []int
	for i, e := range entries {
		if e.continuous {
			order = append(order, i)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(starts[a], starts[b]) })
	for n := 1; n < len(order); n++ {
		i, j := order[n-1], order[n]
		if length := entries[i].end(); starts[j] < starts[i]+length-min(clockSlack, length/2) {
			pairs = append(pairs, entries[i].path+" and "+entries[j].path)
		}
	}
	return pairs
}

// mendDays deals with headers that have one date and true times of day, as an anonymiser leaves them. A summary that
// agrees on those times knows the days. Without one, files that are named in order pass midnight where the clock does.
func mendDays(entries []*entry, headers *placing, summary placing) {
	first := entries[0].facts.Date.Value
	if slices.ContainsFunc(entries, func(e *entry) bool {
		return !e.facts.Date.Known || math.Floor(e.facts.Date.Value/clock.Day) != math.Floor(first/clock.Day)
	}) {
		return
	}
	if summary.starts != nil {
		if headers.starts != nil && len(disagreeing(entries, *headers, summary)) == 0 &&
			slices.Max(summary.starts)-slices.Min(summary.starts) != slices.Max(headers.starts)-slices.Min(headers.starts) &&
			math.Floor(slices.Max(summary.starts)/clock.Day) > math.Floor(slices.Min(summary.starts)/clock.Day) {
			headers.starts, headers.fault = nil, "the files' headers all have one date, where the summary passes midnight"
		}
		return
	}
	starts, days := make([]float64, len(entries)), 0.0
	var stepped []string
	for i, e := range entries {
		if starts[i] = e.facts.Date.Value + days; i > 0 && starts[i] < starts[i-1]-clock.Day/2 {
			days, starts[i], stepped = days+clock.Day, starts[i]+clock.Day, append(stepped, e.path)
		}
	}
	switch {
	case !events.Wiped(first):
	case len(stepped) > 0 && slices.IsSorted(starts) && len(overlapping(entries, starts)) == 0:
		*headers = placing{source: byHeaders, starts: starts, doubt: "the dates in the headers are wiped, so a new day is " +
			"taken to begin where the clock steps back in the order of the files' names: at " + text.List(stepped, 5)}
	case !slices.IsSorted(headers.starts):
		headers.doubt = "the dates in the headers are wiped and their times are not in the order of the files' names; " +
			"the recordings are taken to be of one day"
	}
}

// disagreeing names the entries that two sources put at different times, once their usual difference is taken off.
// Whole days do not count against a source that has no true dates.
func disagreeing(entries []*entry, a, b placing) (names []string) {
	const tolerance = 60 // seconds
	apart := make([]float64, len(entries))
	for i := range entries {
		apart[i] = a.starts[i] - b.starts[i]
	}
	usual := slices.Sorted(slices.Values(apart))[len(apart)/2]
	for i, e := range entries {
		d := apart[i] - usual
		if b.source == bySummary || b.source == byHeaders && events.Wiped(e.facts.Date.Value) {
			d = clock.Wrap(d+clock.Day/2) - clock.Day/2
		}
		if math.Abs(d) > tolerance {
			names = append(names, e.path)
		}
	}
	return names
}

// carrySeizures gives the part of a seizure that lies past the end of its file to the file that follows without a
// pause. The entries are one subject's, in order of time.
func carrySeizures(entries []*entry) {
	for i := 1; i < len(entries); i++ {
		before, e := entries[i-1], entries[i]
		offset, end := e.start.Value-before.start.Value, before.end()
		if !before.labelled || !e.labelled || math.Abs(offset-end) > clockSlack {
			continue
		}
		for j, seizure := range before.events {
			if seizure.Onset >= end || seizure.End() <= max(end, offset)+1e-6 {
				continue
			}
			before.events[j].Duration = end - seizure.Onset
			rest := recording.Event{Duration: seizure.End() - offset}
			if len(e.events) > 0 && e.events[0].Onset <= rest.Duration { // its own log has the rest too
				rest.Duration, e.events = max(rest.Duration, e.events[0].End()), e.events[1:]
			}
			e.events = append([]recording.Event{rest}, e.events...)
		}
	}
}
