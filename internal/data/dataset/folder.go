package dataset

import (
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/data/events"
	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// kind is what a text file holds, going by its first rows.
type kind int

const (
	kindOther kind = iota
	kindSignal
	kindEvents
	kindManifest
	kindFeatures
	kindKey
)

var (
	// sidecarName splits the name of an events file into its recording's stem and the rest.
	sidecarName = regexp.MustCompile(`(?i)^(.+?)(?:[ ._-](?:events|annotations|seizures)\.(?:tsv|csv|txt|edf|bdf)|\.csv_bi)$`)
	bidsSuffix  = regexp.MustCompile(`_i?eeg$`)
)

func (s *scanner) kindOf(file string) (kind, error) {
	if events.IsSummary(path.Base(file)) || events.IsSienaList(path.Base(file)) || format.Extension(file) == ".csv_bi" {
		return kindEvents, nil
	}
	f, t, err := format.OpenText(s.full(file))
	if err != nil {
		return kindOther, err
	}
	defer f.Close()
	return tableKind(t), nil
}

func tableKind(t *text.Table) kind {
	switch {
	case t.FindHeader([]string{"clip", "file"}, []string{"seizure", "early", "preictal"}):
		return kindKey
	case format.FindTableHeader(t):
		switch {
		case events.HasTimes(t) && t.Column(format.GroupColumns...) < 0:
			return kindEvents
		case t.Column("path") >= 0, t.Column(events.FileColumns...) >= 0 && len(t.Header) <= len(manifestNames):
			return kindManifest
		}
		return kindFeatures
	case events.FindHeader(t):
		return kindEvents
	case t.FindHeader(events.FileColumns):
		if len(t.Header) == 2 && t.Column("file") == 0 && t.Column("class") == 1 && t.Next() && text.IsNumber(t.Cell(1)) {
			return kindKey
		}
		return kindManifest
	case t.GuessHeader():
		return kindSignal
	}
	return kindOther
}

// folder is the files under a root, sorted by what they are for.
type folder struct {
	entries   []*entry
	sidecars  map[string]string   // events files, by the folder and stem of their recording
	lists     map[string][]string // events files that may be about several recordings, by folder
	signals   map[string]int      // how many files of each folder may be recordings
	manifests []string
	partial   bool     // only the annotations near a manifest's rows were looked for
	passed    []string // files that might be data, and are not read
}

// stemOf returns a file's folder and stem, in the form in which sidecars are found.
func stemOf(dir, name string) string { return dir + "/" + events.Stem(name) }

// sortFiles decides what each file is. Where only is set, the others matter only if they are annotations.
func (s *scanner) sortFiles(files []string, only string) *folder {
	d := &folder{sidecars: map[string]string{}, lists: map[string][]string{}, signals: map[string]int{}}
	var loose []string
	recognised, classes := false, false
	for _, file := range files {
		dir, name := path.Dir(file), path.Base(file)
		m := sidecarOf(name)
		if m != "" && s.holdsSignal(file) { // such as "rat1_seizures.edf"
			m = ""
		}
		if format.IsSignal(name) && m == "" && !listName.MatchString(name) {
			d.signals[dir]++
		}
		switch {
		case m != "":
			if key := stemOf(dir, m+".edf"); d.sidecars[key] == "" || format.Extension(name) == ".csv_bi" {
				d.sidecars[key] = file
			}
		case events.IsSummary(name), events.IsSienaList(name):
			d.lists[dir] = append(d.lists[dir], file)
		case !format.IsSignal(name) && file != only:
			if format.Unsupported(name) != nil && only == "" {
				d.passed = append(d.passed, file)
			}
		case only != "" && file != only:
			if format.IsText(name) && (events.Stem(name) == events.Stem(only) || listName.MatchString(name)) {
				loose = append(loose, file)
			}
		default:
			e := s.newEntry(file)
			known := e.recognise(s.folders(file))
			if format.IsText(name) && (e.layout != layoutBonn && e.layout != layoutClasses || listName.MatchString(name)) || !format.IsSignal(name) {
				loose = append(loose, file)
				continue
			}
			classes, recognised = classes || e.layout == layoutClasses, recognised || known && e.layout != layoutClasses
			d.entries = append(d.entries, e)
		}
	}
	for _, file := range loose {
		s.sortText(d, file, only, recognised || classes && path.Dir(file) == ".")
	}
	return d
}

var listName = regexp.MustCompile(`(?i)^(events|seizures|annotations|manifest)\.`)

// sidecarOf returns the stem of the recording that a file is named as the events of, or "".
func sidecarOf(name string) string {
	if format.Extension(name) == ".mat" { // the common case, and there may be very many
		return ""
	}
	if m := sidecarName.FindStringSubmatch(name); m != nil {
		return m[1]
	}
	return ""
}

// sortText decides what a file is whose name does not tell. Beside a known layout, it is not taken for a signal.
func (s *scanner) sortText(d *folder, file, only string, published bool) {
	dir, name := path.Dir(file), path.Base(file)
	if strings.HasPrefix(name, "sub-") && !bidsName.MatchString(name) && format.Extension(name) == ".tsv" && published || name == "participants.tsv" {
		return
	}
	k, err := s.kindOf(file)
	e := s.newEntry(file)
	e.recognise(s.folders(file))
	if k != kindSignal && !listName.MatchString(name) {
		d.signals[dir]--
	}
	switch {
	case k == kindEvents:
		d.lists[dir] = append(d.lists[dir], file)
		if key := stemOf(dir, name); d.sidecars[key] == "" {
			d.sidecars[key] = file
		}
	case only != "" && file != only, k == kindKey && only == "":
	case k == kindManifest:
		d.manifests = append(d.manifests, file)
	case file != only && (published && e.layout == layoutFiles || k == kindOther && err == nil):
		d.passed = append(d.passed, file)
	case k == kindFeatures:
		e.layout, e.label, e.group = layoutFeatures, "", ""
		fallthrough
	default:
		d.entries = append(d.entries, e)
	}
}

// splitFolders part a data set without naming a subject or a class.
var splitFolders = []string{"train", "training", "test", "val", "validation", "dev", "eval", "unlabelled", "unlabeled"}

// folders returns the names of a file's folders, innermost first, ending with the root and the root's parent.
func (s *scanner) folders(file string) []string {
	dirs := strings.Split(file, "/")
	dirs = dirs[:len(dirs)-1]
	slices.Reverse(dirs)
	dirs = slices.DeleteFunc(dirs, func(dir string) bool { return slices.Contains(splitFolders, strings.ToLower(dir)) })
	return append(dirs, filepath.Base(s.root), filepath.Base(filepath.Dir(s.root)))
}

// annotationFiles returns every events file, in order.
func (d *folder) annotationFiles() []string {
	var files []string
	for _, file := range d.sidecars {
		files = append(files, file)
	}
	for _, lists := range d.lists {
		files = append(files, lists...)
	}
	slices.SortFunc(files, natural)
	return slices.Compact(files)
}

// sidecar returns the events file that is named after a recording, or "".
func (d *folder) sidecar(signal string) string {
	key := stemOf(path.Dir(signal), signal)
	for _, key := range []string{key, bidsSuffix.ReplaceAllString(key, "")} {
		if file := d.sidecars[key]; file != "" && file != signal {
			return file
		}
	}
	return ""
}

// holdsSignal reports whether a file that is named like an events file is a recording after all.
func (s *scanner) holdsSignal(file string) bool {
	if !format.IsContinuous(file) {
		k, _ := s.kindOf(file) // a failure is reported when the file is read as events
		return k == kindSignal && !strings.Contains(strings.ToLower(file), "events.")
	}
	return !format.HoldsOnlyAnnotations(s.full(file))
}

// keepAnnotation forgets every annotation file but one.
func (d *folder) keepAnnotation(file string) {
	known := slices.Contains(d.annotationFiles(), file)
	if d.sidecars, d.lists = nil, nil; known {
		d.lists = map[string][]string{".": {file}}
	}
}
