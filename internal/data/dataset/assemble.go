package dataset

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/szsweep/szsweep/internal/data/events"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/data/sheet"
	"github.com/szsweep/szsweep/internal/lib/channel"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// assemble orders and groups the entries, and puts them in the set as recordings.
func (s *scanner) assemble(set *Set, entries []*entry) error {
	tellContests(entries)
	slices.SortStableFunc(entries, func(a, b *entry) int {
		switch {
		case a.subject != b.subject:
			return natural(a.subject, b.subject)
		case a.number > 0 && b.number > 0:
			return cmp.Or(compareBools(a.test, b.test), cmp.Compare(a.label, b.label), cmp.Compare(a.number, b.number), natural(a.path, b.path))
		}
		return cmp.Or(compareBools(a.number > 0, b.number > 0), natural(a.path, b.path))
	})
	layouts, blank := map[string]bool{}, map[string]bool{}
	for _, e := range entries {
		layouts[e.layout], blank[e.path] = true, e.facts.Blank
		if !e.latency.Known {
			e.latency = e.facts.Latency
		}
	}
	s.groupClips(entries)
	set.Placed = map[string]string{}
	for subject := range runsOf(entries, func(e *entry) string { return e.subject }) {
		s.groupOverlaps(subject)
		s.checkLatencies(subject)
		s.compareClasses(subject)
		if source := s.placeInTime(subject); source != "" {
			set.Placed[subject[0].subject] = source
			carrySeizures(subject)
		}
	}
	var subjects []string
	set.Recordings = make([]recording.Recording, 0, len(entries))
	for _, e := range entries {
		for _, r := range s.recordings(e) {
			if len(subjects) == 0 || subjects[len(subjects)-1] != r.Subject {
				subjects = append(subjects, r.Subject)
			}
			if s.wanted(r.Subject) && (!r.Unlabelled || !s.SkipUnlabelled) {
				set.Recordings = append(set.Recordings, r)
			}
		}
	}
	if layouts[layoutFeatures] {
		slices.SortStableFunc(set.Recordings, func(a, b recording.Recording) int { return natural(a.Subject, b.Subject) })
		slices.Sort(subjects)
		if err := s.checkSubjects(slices.Compact(subjects)); err != nil {
			return err
		}
	}
	set.Layout = cmp.Or(strings.Join(slices.Sorted(maps.Keys(layouts)), ", "), set.Layout)
	s.joinDuplicates(set.Recordings, blank)
	s.compareRecordings(set.Recordings)
	s.compareSubjects(set.Recordings)
	return nil
}

func compareBools(a, b bool) int {
	switch {
	case a == b:
		return 0
	case b:
		return -1
	}
	return 1
}

// runsOf yields the runs of items that have the same key.
func runsOf[T any](items []T, key func(T) string) func(func([]T) bool) {
	return func(yield func([]T) bool) {
		for len(items) > 0 {
			n := 1
			for n < len(items) && key(items[n]) == key(items[0]) {
				n++
			}
			if !yield(items[:n]) {
				return
			}
			items = items[n:]
		}
	}
}

// settleRate takes the rate that the file states, else the user's, else that of its time column or layout.
func (s *scanner) settleRate(e *entry) {
	f, given := &e.facts, cmp.Or(e.rate, s.Rate)
	differs := given != 0 && f.Rate != 0 && math.Abs(given/f.Rate-1) > 0.005 && e.layout != layoutFeatures
	switch {
	case f.Rate == 0:
		e.rate = cmp.Or(given, bonnRate)
	case f.RateInferred && given != 0:
		if e.rate = given; differs {
			s.warn(e.path, fmt.Sprintf("its times or comments give %.6g Hz; the %.6g Hz given is used, and the times are not", f.Rate, given))
			f.Segments = nil
		}
	default:
		if e.rate = f.Rate; differs {
			s.warn(e.path, fmt.Sprintf("the file states %.6g Hz, which is used in place of the %.6g Hz given", f.Rate, given))
		}
	}
}

func (e *entry) end() float64 {
	return (&recording.Recording{Rate: e.rate, Samples: e.facts.Samples, Segments: e.facts.Segments}).End()
}

func (s *scanner) recordings(e *entry) []recording.Recording {
	f := &e.facts
	for _, doubt := range f.Doubts {
		s.warn(e.path, doubt)
	}
	for _, u := range f.Unused {
		s.account.addUnused(e.path, u.Kind, u.Name, u.Reason)
	}
	r := recording.Recording{
		Path: e.path, Subject: e.subject, Label: e.label, Group: e.group, Run: e.run,
		Continuous: e.continuous, Unlabelled: e.label == "" && !e.labelled, Latency: e.latency.Pointer(), Start: e.start.Pointer(),
		Rate: e.rate, Samples: f.Samples, Channels: f.Channels, LeftOut: f.LeftOut, Segments: f.Segments,
		Events: []recording.Event{}, Pieces: f.Pieces, Source: f.Source,
	}
	if len(e.events) > 0 {
		var warnings []string
		r.Events, warnings = events.Fit(e.events, r.End())
		for _, warning := range warnings {
			s.warn(e.path, warning)
		}
		s.checkRecorded(&r)
	}
	if gaps, seconds := gapsOf(&r); gaps > 0 {
		s.warn(e.path, fmt.Sprintf("gaps, which no window spans: %d, of %.6g s in all", gaps, seconds))
	}
	if f.Parts == nil {
		return []recording.Recording{r}
	}
	parts := make([]recording.Recording, len(f.Parts))
	for i, p := range f.Parts {
		r.Subject, r.Label, r.Group, r.Unlabelled = p.Subject, p.Label, p.Group, p.Label == ""
		r.Table, r.Samples, r.Pieces, r.Source.Rows = !f.Clips, p.Samples, f.PartPieces[i], p.Rows
		r.Times = p.Times
		parts[i] = r
	}
	return parts
}

// gapsOf counts the gaps between a recording's segments, and their seconds. A cut that takes no time is no gap.
func gapsOf(r *recording.Recording) (gaps int, seconds float64) {
	for i := 1; i < len(r.Segments); i++ {
		before := r.Segments[i-1]
		if gap := r.Segments[i].Start - before.Start - float64(before.Samples)/r.Rate; gap > 0.25/r.Rate {
			gaps, seconds = gaps+1, seconds+gap
		}
	}
	return gaps, seconds
}

// checkRecorded warns of seizures that are shorter than a sample, or lie where the file has no samples.
func (s *scanner) checkRecorded(r *recording.Recording) {
	for _, e := range r.Events {
		recorded := 0.0
		for _, segment := range r.Segments {
			recorded += max(0, min(e.End(), segment.Start+float64(segment.Samples)/r.Rate)-max(e.Onset, segment.Start))
		}
		if e.Duration*r.Rate < 1 {
			s.warn(r.Path, fmt.Sprintf("the seizure at %.8g s is shorter than one sample; check the unit of its times", e.Onset))
		} else if r.Segments != nil && recorded < e.Duration-1 {
			s.warn(r.Path, fmt.Sprintf("%.6g s of the seizure at %.8g s lie outside the signal, in a gap or before the first "+
				"sample; check its times", e.Duration-recorded, e.Onset))
		}
	}
}

// compareSubjects warns of subjects whose names differ in no letter or digit, and so may be one.
func (s *scanner) compareSubjects(recordings []recording.Recording) {
	first := map[string]string{}
	for subject := range runsOf(recordings, func(r recording.Recording) string { return r.Subject }) {
		name := subject[0].Subject
		key := strings.Join(subjectParts.FindAllString(sheet.Plain(name), -1), " ")
		if first[key] != "" && first[key] != name {
			s.warn("", fmt.Sprintf("the subjects %+.40q and %+.40q look alike, and are taken for two; if they are one, spell "+
				"them alike", first[key], name))
		}
		first[key] = cmp.Or(first[key], name)
	}
}

var subjectParts = regexp.MustCompile(`\pL+|[1-9]\d*`)

// joinDuplicates warns of recordings with the same samples, and puts those of one subject in one group.
// Blank recordings are equal without being copies.
func (s *scanner) joinDuplicates(recordings []recording.Recording, blank map[string]bool) {
	type group struct{ subject, name string }
	joined := map[group]group{}
	final := func(r *recording.Recording) group {
		g := group{r.Subject, r.Group}
		for next, ok := joined[g]; ok; next, ok = joined[g] {
			g = next
		}
		return g
	}
	firsts, own := make(map[digest.Sum]*recording.Recording, len(recordings)), map[group]*recording.Recording{}
	for i := range recordings {
		r := &recordings[i]
		if blank[r.Path] {
			continue
		}
		key := r.Pieces[0]
		if len(r.Pieces) > 1 {
			key = digest.Of(r.Pieces)
		}
		anyone, mine := firsts[key], group{r.Subject, string(key[:])}
		if anyone == nil {
			firsts[key] = r
		}
		twin := own[mine]
		if twin == nil && !r.Unlabelled {
			own[mine] = r
		}
		switch {
		case anyone == nil:
		case twin == nil || r.Unlabelled:
			s.warn("", fmt.Sprintf("duplicates: %s and %s hold the same samples; remove one, or scores on it will be too good", title(anyone), title(r)))
		default:
			s.warn("", fmt.Sprintf("duplicates: %s and %s hold the same samples, and share a fold", title(twin), title(r)))
			twin.Group = cmp.Or(twin.Group, r.Group, "duplicates-"+strconv.Itoa(i))
			r.Group, r.Run, twin.Run = cmp.Or(r.Group, twin.Group), false, false
			if a, b := final(twin), final(r); a != b {
				joined[b] = a
			}
		}
	}
	for i := range recordings {
		recordings[i].Group = final(&recordings[i]).name
	}
}

func title(r *recording.Recording) string {
	if r.Table {
		return fmt.Sprintf("%s (group %s)", r.Path, r.Group)
	}
	return r.Path
}

// compareRecordings warns where a subject's recordings differ in their rate or their channels.
func (s *scanner) compareRecordings(recordings []recording.Recording) {
	for subject := range runsOf(recordings, func(r recording.Recording) string { return r.Subject }) {
		first := &subject[0]
		for _, r := range subject[1:] {
			if math.Abs(r.Rate/first.Rate-1) > 1e-4 {
				s.warn(r.Path, fmt.Sprintf("mixed rates: %.6g Hz, where %s has %.6g Hz", r.Rate, first.Path, first.Rate))
			}
			if slices.Equal(first.Channels, r.Channels) {
				continue
			}
			if _, missing := channel.Match(first.Channels, r.Channels); len(missing) > 0 {
				s.warn(r.Path, fmt.Sprintf("no channel %s, unlike %s", text.List(missing, 8), first.Path))
			}
			if _, extra := channel.Match(r.Channels, first.Channels); len(extra) > 0 {
				s.warn(r.Path, fmt.Sprintf("also the channel %s, unlike %s", text.List(extra, 8), first.Path))
			}
		}
	}
}
