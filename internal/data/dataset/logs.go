package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/data/events"
	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/lib/clock"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/text"
)

var (
	// logWords are the parts of a file's name that say that it is a log, and not whose.
	logWords = regexp.MustCompile(`(?i)(^|[ ._-])(?:(?:events?|annotations?|annots?|seizures?|sz|swds?|logs?|labels?|` +
		`times|list|markers?|scoring|diary|seizurelog|seizuretimes|anfälle)(?:[ ._-]|$))+`)
	bidsSuffix = regexp.MustCompile(`_i?eeg$`)
)

// calledLog reports whether a file's name says that it is a log, and returns the rest of the name.
func calledLog(file string) (rest string, called bool) {
	stem := strings.TrimSuffix(path.Base(file), path.Ext(file))
	rest = strings.Trim(logWords.ReplaceAllString(stem, "$1"), " ._-")
	return rest, logWords.MatchString(stem)
}

// logFile is a file of seizure times, with the recordings that its name and place say it is about.
type logFile struct {
	path   string
	owners []*entry // those that it is named after, or that a manifest names it for
	near   []*entry // those that its rows may name
	rank   int

	read bool
	logs []*events.Log
	err  error
	used bool
}

// findLogs works out which recordings each log may be about.
func (a *annotator) findLogs() {
	byStem, byKey := map[string][]*entry{}, map[string][]*entry{}
	for _, e := range a.all {
		if len(a.folder.logs) == 0 {
			break
		}
		stem := events.Stem(e.path)
		for _, key := range slices.Compact([]string{stem, bidsSuffix.ReplaceAllString(stem, "")}) {
			byStem[path.Dir(e.path)+"/"+key] = append(byStem[path.Dir(e.path)+"/"+key], e)
			byStem[key] = append(byStem[key], e)
		}
		for _, key := range events.SubjectKeys(e.path, e.subject) {
			byKey[key] = append(byKey[key], e)
		}
	}
	a.isRecording = func(name string) bool { return byStem[events.Stem(name)] != nil }
	a.isSubject = func(name string) bool { return text.Key(name) != "" && byKey[text.Key(name)] != nil }
	known := a.files
	a.files = nil
	for _, file := range a.folder.logs {
		f := &logFile{path: file}
		if at := slices.IndexFunc(known, func(old *logFile) bool { return old.path == file && old.read }); at >= 0 {
			f.read, f.logs, f.err = true, known[at].logs, known[at].err
		}
		a.findOwners(f, byStem, byKey)
		a.files = append(a.files, f)
	}
	byPath := map[string]*logFile{}
	for _, e := range a.all {
		if e.eventsFile != "" && byPath[e.eventsFile] == nil {
			byPath[e.eventsFile] = &logFile{path: e.eventsFile, near: a.all, rank: rankManifest}
			a.files = append(a.files, byPath[e.eventsFile])
		}
		if f := byPath[e.eventsFile]; f != nil {
			f.owners = append(f.owners, e)
		}
	}
	a.files = slices.DeleteFunc(a.files, func(f *logFile) bool { return byPath[f.path] != nil && byPath[f.path] != f })
}

func (a *annotator) findOwners(f *logFile, byStem, byKey map[string][]*entry) {
	dir, base := path.Dir(f.path), path.Base(f.path)
	rest, called := calledLog(f.path)
	stems := []string{events.Stem(strings.TrimSuffix(base, path.Ext(base)))}
	if m := sidecarName.FindStringSubmatch(base); m != nil {
		stems = append(stems, events.Stem(m[1]+".edf"))
	}
	stems = append(stems, events.Stem(rest+".edf"))
	f.near, f.rank = a.under(dir), rankBeside
	if format.Extension(base) == ".seizures" {
		f.rank = rankWFDB
	}
	for _, stem := range stems {
		if f.owners = byStem[dir+"/"+stem]; f.owners != nil {
			return
		}
	}
	if isBIDSEvents(base) {
		for _, e := range f.near {
			if inherits(e.path, base) {
				f.owners = append(f.owners, e)
			}
		}
		if f.owners != nil || strings.HasPrefix(base, "sub-") {
			f.near, f.rank = nil, rankInherited-len(entities(base))
			return
		}
	}
	for _, stem := range stems {
		if len(byStem[stem]) == 1 { // as in labels/rat1.csv for signals/rat1.edf
			f.owners, f.near, f.rank = byStem[stem], byStem[stem], rankElsewhere
			return
		}
	}
	f.rank = rankList - strings.Count(f.path, "/")
	if len(f.near) == 0 {
		f.near, f.rank = a.all, rankList+1
	}
	if theirs := byKey[text.Key(rest)]; called && rest != "" && theirs != nil {
		near := map[*entry]bool{}
		for _, e := range f.near {
			near[e] = true
		}
		f.near = slices.DeleteFunc(slices.Clone(theirs), func(e *entry) bool { return !near[e] })
	}
}

// under returns the recordings in a folder and in those below it.
func (a *annotator) under(dir string) []*entry {
	if a.below == nil {
		a.below = map[string][]*entry{}
		for _, e := range a.all {
			for dir := path.Dir(e.path); ; dir = path.Dir(dir) {
				if a.below[dir] = append(a.below[dir], e); dir == path.Dir(dir) {
					break
				}
			}
		}
	}
	return a.below[dir]
}

// read reads a log's file once.
func (a *annotator) read(f *logFile) ([]*events.Log, error) {
	if !f.read {
		a.rules.IsRecording, a.rules.IsSubject = a.isRecording, a.isSubject
		f.logs, f.err = a.rules.ReadFile(a.full(f.path))
		f.read = true
	}
	return f.logs, f.err
}

// scope returns the recordings in which to place a log, and whether it was named for each of them.
func (a *annotator) scope(f *logFile, l *events.Log) (scope []*entry, own bool) {
	rest, called := calledLog(f.path)
	switch {
	case l.NamesFiles() && f.near != nil, l.NamesRecordings() && f.owners == nil:
		return f.near, false
	case f.owners != nil:
		return f.owners, true
	case !called && !l.Explicit, rest != "" && sidecarName.MatchString(path.Base(f.path)) && !a.isSubject(rest),
		f.rank == rankWFDB, strings.HasPrefix(format.Extension(f.path), ".tse"), format.Extension(f.path) == ".csv_bi":
		return nil, false // it is not known for a log of seizures, or is that of a recording that is not here
	}
	beside := slices.DeleteFunc(slices.Clone(f.near), func(e *entry) bool { return path.Dir(e.path) != path.Dir(f.path) })
	if len(beside) > 0 {
		return beside, false
	}
	return f.near, false
}

// consult places a file's logs, and gives each recording that they speak of a claim.
func (a *annotator) consult(f *logFile) {
	concerned := f.owners
	if concerned == nil {
		concerned = f.near
	}
	if !slices.ContainsFunc(concerned, func(e *entry) bool { return e.present }) {
		f.used = concerned != nil
		return
	}
	logs, err := a.read(f)
	if err != nil {
		if f.owners != nil || !sidecarName.MatchString(path.Base(f.path)) {
			a.blame(f, concerned, err)
		}
		return
	}
	for _, l := range logs {
		if f.rank != rankManifest && l.IsAboutOtherEvents() {
			f.used = true
			a.pass(f.path, "its name says that its rows are not seizures; if they are, rename it or add a column type")
			continue
		}
		if scope, own := a.scope(f, l); len(scope) > 0 {
			a.place(f, l, scope, own)
		}
	}
}

func (a *annotator) blame(f *logFile, entries []*entry, err error) {
	f.used = true
	for _, e := range entries {
		e.claims = append(e.claims, claim{source: f.path, rank: f.rank, err: err})
	}
}

func (a *annotator) place(f *logFile, l *events.Log, scope []*entry, own bool) {
	placed, err := l.Place(describe(scope), own)
	a.record(f.path, l, placed)
	if errors.Is(err, events.ErrUnnamed) {
		a.warn(f.path, events.ErrUnnamed.Error()+"; until then it is not used")
		f.used, a.unsettled[path.Dir(f.path)] = true, f.path
		return
	} else if err != nil {
		a.blame(f, scope, err)
		return
	}
	owns, covered := map[*entry]bool{}, map[string]bool{}
	for _, e := range f.owners {
		owns[e] = true
	}
	for i, e := range scope {
		covered[e.subject] = covered[e.subject] || placed.Named[i]
	}
	var strangers []string
	for i, e := range scope {
		c := claim{source: f.path, sheet: l.Sheet, rank: f.rank, seizures: placed.Seizures[i], silent: !placed.Named[i]}
		switch {
		case placed.Named[i]:
			if f.owners != nil && !owns[e] {
				c.rank = rankList
			}
		case owns[e] && !placed.Quiet[i]:
			c.err = fault.InFile(a.full(f.path), fmt.Errorf("the file does not list %s; add it, or name another events file",
				path.Base(e.path)))
		case !placed.Quiet[i], f.owners != nil && !owns[e]:
			continue
		case !covered[e.subject] && e.present && len(covered) > 1:
			strangers = append(strangers, e.subject)
		}
		f.used, e.claims = true, append(e.claims, c)
	}
	if strangers = slices.Compact(strangers); len(strangers) > 0 && len(a.files) == 1 {
		a.warn(f.path, "it lists no recording of "+text.List(strangers, 8)+", which are taken to have no seizure")
	}
	if own && len(scope) > 1 && len(placed.Seizures[0]) > 0 && slices.Equal(placed.Seizures[0], placed.Seizures[1]) {
		a.warn(f.path, fmt.Sprintf("its seizures are given to each of %s; if they are of one only, name it after that one",
			text.List(paths(scope), 3)))
	}
}

func paths(entries []*entry) []string {
	all := make([]string, len(entries))
	for i, e := range entries {
		all[i] = e.path
	}
	return all
}

// describe says of each entry what a log needs to know. A dated start in a manifest or in scans.tsv wins over
// the header.
func describe(entries []*entry) []events.Recording {
	all := make([]events.Recording, len(entries))
	for i, e := range entries {
		r := events.Recording{Path: e.path, Subject: e.subject, Absent: !e.present}
		if f := &e.facts; e.present {
			r.Rate, r.End, r.Date, r.Clock = e.rate, e.end(), f.Date, f.Clock
			if len(f.Segments) > 0 {
				r.First = f.Segments[0].Start - float64(f.Segments[0].First)/e.rate
			}
			if stated := cmp.Or(e.dated, e.acquired); stated.Known {
				r.Date, r.Clock = stated, format.Known(clock.Wrap(stated.Value))
			}
		}
		all[i] = r
	}
	return all
}
