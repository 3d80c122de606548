package dataset

import (
	"cmp"
	"errors"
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

// The ranks of the sources of a recording's seizures. The lowest that speaks of it is used.
const (
	rankManifest  = 0
	rankBeside    = 100 // a file named after it
	rankInherited = 200 // a BIDS events file with fewer entities; less one for each that it has
	rankElsewhere = 300 // a file named after it, in another folder
	rankList      = 400 // a list in its folder or above; less one for each folder that the list is below the root
	rankWFDB      = 500
	rankEmbedded  = 600
)

// claim is what one source says of one recording.
type claim struct {
	source, sheet string
	rank          int
	seizures      []recording.Event
	silent        bool // the source would list the recording if it had a seizure, and does not
	err           error
}

func (c claim) title() string {
	switch {
	case c.rank == rankEmbedded:
		return "its own annotations"
	case c.sheet != "":
		return fmt.Sprintf("%s (sheet %.40q)", c.source, c.sheet)
	}
	return c.source
}

// annotator finds the seizures of continuous recordings.
type annotator struct {
	*scanner
	folder *folder
	all    []*entry // also those that are not read
	below  map[string][]*entry
	files  []*logFile

	isRecording, isSubject func(string) bool

	// unsettled gives, for a folder, a file in it that may hold seizures and is not used. No recording beside such a
	// file is taken to be free of seizures for want of a mark.
	unsettled map[string]string
	marked    map[string]bool // the layouts, and the extensions of sources, that have labelled a recording
	embedded  bool            // some recording's own annotations mark a seizure
}

func (s *scanner) newAnnotator(d *folder) *annotator {
	a := &annotator{
		scanner: s, folder: d, all: slices.Concat(d.entries, d.absent),
		unsettled: map[string]string{}, marked: map[string]bool{},
	}
	a.all = slices.DeleteFunc(a.all, func(e *entry) bool { return e.layout == layoutFeatures })
	a.findLogs()
	return a
}

// annotate settles which entries are continuous, and their seizures.
func (a *annotator) annotate(entries []*entry) {
	if before := len(a.all); slices.ContainsFunc(a.all, func(e *entry) bool { return e.facts.OnlyAnnotations }) {
		a.all = slices.DeleteFunc(a.all, func(e *entry) bool { return e.facts.OnlyAnnotations })
		if a.below = nil; len(a.all) < before {
			a.findLogs()
		}
	}
	for _, e := range entries {
		e.present = true
	}
	for _, file := range a.folder.listings {
		a.consultListing(file)
	}
	for _, f := range a.files {
		a.consult(f)
	}
	clips := false
	for _, e := range entries {
		a.consultOwn(e)
		a.settle(e)
		clips = clips || e.label != ""
	}
	a.unclaimed()
	for _, e := range entries {
		if e.continuous && !e.labelled && e.err == nil && !e.doubted {
			a.settleSilence(e, clips)
		}
	}
}

// consultOwn adds the claims of a manifest's cell and of the file's own annotations.
func (a *annotator) consultOwn(e *entry) {
	take := func(l *events.Log, source string, rank int) {
		placed, err := l.Place(describe([]*entry{e}), true)
		a.record(source, l, placed)
		if c := (claim{source: source, rank: rank, err: err}); err != nil {
			e.claims = append(e.claims, c)
		} else if c.seizures = placed.Seizures[0]; len(c.seizures) > 0 || rank == rankManifest {
			e.claims = append(e.claims, c)
		}
	}
	if e.spans != nil {
		take(e.spans, a.folder.manifests[0], rankManifest)
	}
	if len(e.facts.Annotations) > 0 {
		l := a.rules.Annotations(a.full(e.path), e.facts.Annotations)
		isSeizure := func(t events.Text) bool { return t.Verdict == events.Seizure }
		a.embedded = a.embedded || slices.ContainsFunc(l.Texts, isSeizure)
		take(l, e.path, rankEmbedded)
	}
}

// settle takes an entry's seizures from the first source that speaks of it, and compares them with the others'.
func (a *annotator) settle(e *entry) {
	if e.facts.Parts != nil {
		return
	}
	// A source that lists seizures says more than one of the same rank that lists none, or than one that is silent.
	slices.SortStableFunc(e.claims, func(x, y claim) int {
		return cmp.Or(compareBools(x.silent, y.silent), cmp.Compare(x.rank, y.rank),
			compareBools(x.err == nil, y.err == nil), compareBools(len(x.seizures) == 0, len(y.seizures) == 0))
	})
	timed := slices.IndexFunc(e.claims, func(c claim) bool { return len(c.seizures) > 0 })
	// Seizure times say more than the name of a folder does, and less than a manifest's label.
	e.continuous = e.label == "" && !e.test || len(e.claims) > 0 && e.claims[0].rank == rankManifest ||
		e.layout == layoutClasses && (timed >= 0 || len(e.claims) > 0 && e.claims[0].rank == rankBeside)
	if !e.continuous && e.label != "" && timed >= 0 {
		a.warn(e.path, fmt.Sprintf("its label covers the whole file, and the seizures in %s are not used; leave the label "+
			"blank to use them", e.claims[timed].title()))
	}
	if !e.continuous || len(e.claims) == 0 {
		return
	}
	first := e.claims[0]
	if first.err == nil {
		first.err = a.compare(e, first)
	}
	_, unpaired := errors.AsType[events.UnpairedError](first.err)
	switch {
	case first.err == nil:
		e.events, e.labelled, e.label = first.seizures, true, ""
		a.marked[e.layout], a.marked[format.Extension(first.source)] = true, true
	case a.LabelsOptional, unpaired && first.rank == rankEmbedded:
		e.doubted, e.label = true, ""
		a.warn("", first.err.Error()+"; until then the recording is unlabelled")
	default:
		e.err = first.err
	}
}

// compare reports the sources that give other seizures than the first. Between two of one rank, the user must choose.
func (a *annotator) compare(e *entry, first claim) error {
	for _, other := range e.claims[1:] {
		switch {
		case other.err != nil && other.rank != rankWFDB && other.source != first.source:
			a.warn("", other.err.Error()+"; that source is not used")
		case len(other.seizures) == 0 || agree(first.seizures, other.seizures):
		case other.rank == first.rank:
			return fault.Inputf("%s: %s and %s give different seizures for it; merge them, or remove one, or name one with "+
				"--sheet or in a manifest's column events", a.full(e.path), first.title(), other.title())
		default:
			a.warn(e.path, fmt.Sprintf("its seizures are taken from %s; those in %s differ, and are not used",
				first.title(), other.title()))
		}
	}
	return nil
}

func agree(a, b []recording.Event) bool {
	return slices.EqualFunc(events.Merge(a), events.Merge(b), func(x, y recording.Event) bool {
		return math.Abs(x.Onset-y.Onset) <= 1 && math.Abs(x.End()-y.End()) <= 1
	})
}

// settleSilence deals with a recording of which no source speaks. Where the others show how seizures are marked, a
// file with no mark has none.
func (a *annotator) settleSilence(e *entry, clips bool) {
	implied := e.listed || a.embedded && e.facts.Annotated || e.layout == layoutBIDS && a.marked[layoutBIDS] ||
		e.layout == layoutCHBMIT && a.marked[".seizures"] && len(a.folder.listings) == 0
	if unsettled := cmp.Or(a.unsettled[path.Dir(e.path)], a.unsettled["."]); unsettled != "" && implied && !e.listed {
		a.warn(e.path, "it has no seizure marked, but "+unsettled+" may hold some and is not used, so it is unlabelled")
		return
	}
	if e.labelled = implied; implied {
		return
	}
	e.continuous = !clips || e.facts.Continuous
	if len(a.marked) > 0 || a.embedded || clips {
		a.warn(e.path, "nothing says whether it has seizures, so it is unlabelled; add an events file, or a row in a manifest")
	}
}

// unclaimed warns of the logs that belong to no recording.
func (a *annotator) unclaimed() {
	if len(a.all) == 0 || a.folder.only != "" {
		return
	}
	for _, f := range a.files {
		if f.used {
			continue
		}
		a.warn(f.path, "these annotations belong to no recording that was read; name the file after its recording, or give "+
			"it in a manifest's column events")
		if logs, err := a.read(f); err != nil || slices.ContainsFunc(logs, (*events.Log).HasSeizures) {
			a.unsettled[path.Dir(f.path)] = f.path
		}
	}
	for _, file := range a.folder.unread {
		a.unsettled[path.Dir(file)] = file
	}
}

// annotations lists what annotation files say when there is no recording to go with them.
func (a *annotator) annotations() (all []Annotation, errs []error) {
	for _, file := range slices.SortedFunc(slices.Values(slices.Concat(a.folder.logs, a.folder.listings)), natural) {
		if a.folder.only != "" && file != a.folder.only {
			continue
		}
		lists, err := a.listsOf(file)
		if err != nil {
			errs = append(errs, err)
		}
		for _, list := range lists {
			seizures, warnings := events.Fit(list.Events, cmp.Or(list.Duration, math.Inf(1)))
			for _, warning := range warnings {
				a.warn(strings.TrimSuffix(file+": "+list.Recording, ": "), warning)
			}
			all = append(all, Annotation{file, list.Recording, seizures})
		}
	}
	return all, errs
}

// listsOf reads a file of seizure times by itself.
func (s *scanner) listsOf(file string) (all []events.List, err error) {
	if events.IsListing(path.Base(file)) {
		listing, err := s.readListing(file)
		if err != nil {
			return nil, err
		}
		return listing.Lists, nil
	}
	logs, err := s.rules.ReadFile(s.full(file))
	for _, l := range logs {
		lists, placed, err := l.Alone()
		if s.record(file, l, placed); err != nil {
			return nil, err
		}
		all = append(all, lists...)
	}
	return all, err
}
