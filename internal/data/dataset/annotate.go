package dataset

import (
	"fmt"
	"math"
	"path"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/data/events"
	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

// annotator finds the seizures of continuous recordings. It reads each annotation file once.
type annotator struct {
	*scanner
	folder *folder
	files  map[string]*events.File
	errs   map[string]error
	used   map[string]bool // by annotation file, and by that and a recording's stem
}

func (s *scanner) newAnnotator(d *folder) *annotator {
	return &annotator{s, d, map[string]*events.File{}, map[string]error{}, map[string]bool{}}
}

func (a *annotator) read(file string) (*events.File, error) {
	if _, ok := a.errs[file]; !ok {
		if a.files[file], a.errs[file] = events.ReadFile(a.full(file)); a.errs[file] == nil {
			for _, warning := range a.files[file].Warnings {
				a.warn(file, warning)
			}
		}
	}
	return a.files[file], a.errs[file]
}

// annotate settles which entries are continuous, and their seizures.
func (a *annotator) annotate(entries []*entry) {
	embedded, bids, clips := false, false, false
	for _, e := range entries {
		// Seizure times say more than the name of a folder does, and less than a manifest's label.
		timed := e.events != nil || e.eventsFile != "" || e.layout == layoutClasses && (len(e.facts.Events) > 0 || a.folder.sidecar(e.path) != "")
		if e.label == "" && !e.test && e.facts.Parts == nil || timed {
			e.continuous = true
			e.labelled, e.err = a.find(e, entries)
		} else if len(e.facts.Events) > 0 && e.label != "" {
			a.warn(e.path, "its label covers the whole file, and the seizures in its annotations are not used; leave the label blank to use them")
		}
		embedded = embedded || len(e.facts.Events) > 0
		bids = bids || e.labelled && e.layout == layoutBIDS
		clips = clips || e.label != ""
	}
	for _, e := range entries {
		switch {
		case !e.continuous, e.err != nil:
		case e.labelled:
			e.label = ""
		case e.facts.BadEvents != "":
			a.warn(e.path, e.facts.BadEvents+"; until then the recording is unlabelled")
		// Where the others show how seizures are marked, a file with no mark has none.
		case e.listed, embedded && e.facts.Annotated, bids && e.layout == layoutBIDS:
			e.labelled = true
		default:
			e.continuous = !clips || format.IsContinuous(e.path)
			if embedded || clips || len(a.used) > 0 {
				a.warn(e.path, "nothing says whether it has seizures, so it is unlabelled; add an events file, or a row in a manifest")
			}
		}
	}
}

// find sets an entry's seizures from the first source that speaks of it, and reports whether one did.
func (a *annotator) find(e *entry, all []*entry) (bool, error) {
	if e.events != nil {
		return true, nil
	}
	own := e.eventsFile
	if own == "" {
		own = a.folder.sidecar(e.path)
	}
	if own != "" {
		file, err := a.read(own)
		if err != nil {
			return false, err
		}
		if a.take(e, own, file, all) {
			return true, nil
		}
		return false, fault.InFile(a.full(own), fmt.Errorf("the file does not list %s; add it, or name another events file", path.Base(e.path)))
	}
	for dir := path.Dir(e.path); ; dir = path.Dir(dir) {
		for _, name := range a.folder.lists[dir] {
			file, err := a.read(name)
			if err != nil {
				return false, err
			}
			// A table that names no recording can only be about a lone one.
			if (len(file.Lists) == 0 || file.Lists[0].Recording != "" || a.alone(e, name)) && a.take(e, name, file, all) {
				return true, nil
			}
		}
		if dir == path.Dir(dir) {
			break
		}
	}
	e.events = e.facts.Events
	return len(e.events) > 0, nil
}

func (a *annotator) alone(e *entry, list string) bool {
	return listName.MatchString(path.Base(list)) && path.Dir(list) == path.Dir(e.path) && a.folder.signals[path.Dir(list)] == 1
}

func (a *annotator) take(e *entry, name string, file *events.File, all []*entry) bool {
	list, ok := file.For(e.path)
	if !ok && events.IsSienaList(path.Base(name)) {
		if list, ok = a.misspelt(file, e, all); ok {
			a.warn(name, fmt.Sprintf("%q is taken to mean %s", list.Recording, path.Base(e.path)))
		}
	}
	if !ok {
		return false
	}
	a.used[name], a.used[name+"\x00"+events.Stem(list.Recording)] = true, true
	e.events = list.Events
	if events.IsSummary(path.Base(name)) {
		e.clock = format.Known(list.Clock)
	}
	if clock := e.facts.Clock; list.ByClock && clock.Known && clock.Value != 0 && math.Abs(clock.Value-list.Clock) > 1 {
		moved, end := list.Rebased(clock.Value), float64(e.facts.Samples)/e.facts.Rate
		source := "list's"
		if !slices.ContainsFunc(moved, func(s recording.Event) bool { return s.Onset >= end }) {
			e.events, source = moved, "header's"
		}
		a.warn(e.path, fmt.Sprintf("its header and %s differ by %.0f s on when it starts; the %s time is used", name, math.Abs(clock.Value-list.Clock), source))
	}
	return true
}

// misspelt finds a recording in a Siena list that names no file at hand, and is nearest to this one's name.
func (a *annotator) misspelt(file *events.File, e *entry, all []*entry) (events.List, bool) {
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
		if !present[events.Stem(list.Recording)] && (typed == stem || len(unlisted) == 1 && strings.HasPrefix(stem, strings.TrimSuffix(typed, "-")+"-")) {
			return list, true
		}
	}
	return events.List{}, false
}

// unclaimed warns of seizures that annotation files give for recordings that are not at hand.
func (a *annotator) unclaimed() {
	for _, name := range a.folder.annotationFiles() {
		if !a.used[name] {
			if stem := stemOf(path.Dir(name), name); !a.used[a.folder.sidecars[stem]] {
				a.warn(name, "these annotations belong to no recording that was read; name the file after its recording, or give it in a manifest's column events")
			}
			continue
		}
		for _, list := range a.files[name].Lists {
			if len(list.Events) > 0 && !a.used[name+"\x00"+events.Stem(list.Recording)] {
				a.warn(name, fmt.Sprintf("it gives seizures for %s, which is not among the recordings", list.Recording))
			}
		}
	}
}

// annotations lists what annotation files say when there is no recording to go with them.
func (a *annotator) annotations() (all []Annotation, errs []error) {
	for _, name := range a.folder.annotationFiles() {
		file, err := a.read(name)
		if err != nil {
			errs = append(errs, err)
			continue
		}
		for _, list := range file.Lists {
			end := list.Duration
			if end == 0 {
				end = math.Inf(1)
			}
			seizures, warnings := events.Fit(list.Events, end)
			for _, warning := range warnings {
				a.warn(strings.TrimSuffix(name+": "+list.Recording, ": "), warning)
			}
			all = append(all, Annotation{name, list.Recording, seizures})
		}
	}
	return all, errs
}
