package dataset

import (
	"fmt"
	"math"
	"path"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/data/events"
	"github.com/szsweep/szsweep/internal/data/recording"
)

// readListing reads a CHB-MIT summary or a Siena list, and passes on its warnings.
func (s *scanner) readListing(file string) (*events.Listing, error) {
	listing, err := events.ReadListing(s.full(file))
	if err != nil {
		return nil, err
	}
	for _, warning := range listing.Warnings {
		s.warn(file, warning)
	}
	times, seizures := "seconds from the recording's start", 0
	if events.IsSienaList(path.Base(file)) {
		times = "clock times, placed by the recording's start"
	}
	for _, list := range listing.Lists {
		seizures += len(list.Events)
	}
	s.account.addLog(file, LogReading{Times: times, Seizures: seizures})
	return listing, nil
}

// consultListing gives a claim to each recording that a summary or a Siena list names.
func (a *annotator) consultListing(file string) {
	near, rank := a.under(path.Dir(file)), rankList-strings.Count(file, "/")
	if !slices.ContainsFunc(near, func(e *entry) bool { return e.present }) {
		if len(near) == 0 && len(a.all) > 0 {
			a.warn(file, "it lists no recording that was read; put it in the folder of its recordings")
		}
		return
	}
	listing, err := a.readListing(file)
	if err != nil {
		a.blame(&logFile{path: file, rank: rank}, near, err)
		return
	}
	claimed := map[string]bool{}
	for _, e := range near {
		list, ok := listing.For(e.path)
		if !ok && events.IsSienaList(path.Base(file)) {
			if list, ok = misspelt(listing, e, near); ok && e.present {
				a.warn(file, fmt.Sprintf("%q is taken to mean %s", list.Recording, path.Base(e.path)))
			}
		}
		if claimed[list.Recording] = ok; !ok || !e.present {
			continue
		}
		if !list.ByClock {
			e.clock, e.clockDoubt = list.Clock, list.ClockDoubt
		}
		e.claims = append(e.claims, claim{source: file, rank: rank, seizures: a.rebase(e, file, list)})
	}
	for _, list := range listing.Lists {
		if len(list.Events) > 0 && !claimed[list.Recording] && a.folder.only == "" && !a.folder.partial {
			a.warn(file, fmt.Sprintf("it gives seizures for %s, which is not among the recordings", list.Recording))
		}
	}
}

// rebase counts seizures that were given as times of day from the header's start, if they all fit then.
func (a *annotator) rebase(e *entry, file string, list events.List) []recording.Event {
	header := e.facts.Clock
	apart := math.Abs(header.Value - list.Clock.Value)
	if !list.ByClock || !header.Known || header.Value == 0 || apart <= 1 {
		return list.Events
	}
	seizures, source := list.Rebased(header.Value), "header's"
	if slices.ContainsFunc(seizures, func(s recording.Event) bool { return s.Onset >= e.end() }) {
		seizures, source = list.Events, "list's"
	}
	a.warn(e.path, fmt.Sprintf("its header and %s differ by %.0f s on when it starts; the %s time is used",
		file, apart, source))
	return seizures
}

// misspelt finds a recording in a Siena list that names no file at hand, and is nearest to this one's name.
func misspelt(file *events.Listing, e *entry, all []*entry) (events.List, bool) {
	plain := strings.NewReplacer("o", "0", " ", "")
	var unlisted []string
	present := map[string]bool{}
	for _, other := range all {
		if path.Dir(other.path) == path.Dir(e.path) {
			present[events.Stem(other.path)] = true
			if _, ok := file.For(other.path); !ok {
				unlisted = append(unlisted, events.Stem(other.path))
			}
		}
	}
	for _, list := range file.Lists {
		typed, stem := plain.Replace(events.Stem(list.Recording)), events.Stem(e.path)
		// A letter O for a zero; or, where only one file is left, a name without its number.
		if !present[events.Stem(list.Recording)] &&
			(typed == stem || len(unlisted) == 1 && strings.HasPrefix(stem, strings.TrimSuffix(typed, "-")+"-")) {
			return list, true
		}
	}
	return events.List{}, false
}
