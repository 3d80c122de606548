package dataset

import (
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/data/events"
	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/sheet"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// kind is what a text file or a workbook holds, going by its first rows.
type kind int

const (
	kindOther kind = iota
	kindSignal
	kindEvents
	kindManifest
	kindFeatures
	kindKey
	kindSafeList
)

var (
	// sidecarName splits the name of an events file into its recording's stem and the rest.
	sidecarName = regexp.MustCompile(`(?i)^(.+?)[ ._-](?:events|annotations|seizures)\.(?:tsv|csv|txt|xls[xm]|edf|bdf)$`)
	listName    = regexp.MustCompile(`(?i)^(events|seizures|annotations)\.`)

	// logExtensions are those of files that hold nothing but seizure times.
	logExtensions = []string{".csv_bi", ".tse", ".tse_bi", ".seizures"}

	// harmless gives, for the extensions of files that hold neither signals nor labels, what they are.
	harmless = func() map[string]string {
		all := map[string]string{}
		for extensions, what := range map[string]string{
			".py .m .r .sh .ipynb .go .jl .pyc":              "a program",
			".yaml .yml .toml .ini .cfg .db .log .lock":      "settings or housekeeping",
			".png .jpg .jpeg .gif .svg .tif .tiff .bmp .fig": "a picture",
			".mp4 .avi .mov .mkv .mpg .wmv":                  "a video",
			".md .rst .html .htm .pdf .doc .docx .pptx .bib": "a document",
		} {
			for extension := range strings.FieldsSeq(extensions) {
				all[extension] = what
			}
		}
		return all
	}()
)

// folder is the files under a root, sorted by what they are for.
type folder struct {
	entries    []*entry
	absent     []*entry // recordings that are there, and are not to be read
	logs       []string
	listings   []string
	manifests  []string
	safeList   string
	companions []string // parts of recordings, such as BrainVision's .eeg
	passed     []string // files that might be data, and are not read
	unread     []string // those of them that are called like logs

	only    string // the one file to read, if the user named one
	partial bool   // a manifest chose the entries
}

// kindOf looks at the first rows of a text file, or at the sheets of a workbook.
func (s *scanner) kindOf(file string) (kind, error) {
	if sheet.IsWorkbook(file) {
		sheets, err := sheet.ReadFile(s.full(file))
		for _, one := range sheets {
			if s.rules.Sniff(one).IsLog() {
				return kindEvents, nil
			}
		}
		if slices.ContainsFunc(sheets, func(one *sheet.Sheet) bool { return s.manifestHeader(one) >= 0 }) {
			return kindManifest, nil
		}
		return kindOther, err
	}
	f, t, err := format.OpenText(s.full(file))
	if err != nil {
		return kindOther, err
	}
	defer f.Close()
	top := sheet.Peek(s.full(file))
	k, like := tableKind(t), s.rules.Sniff(top)
	const fewFeatures = 3 // columns of numbers that a log may have beside its own
	switch {
	case len(top.Rows) > 0 && isSafeList(top.Rows[0]):
		return kindSafeList, nil
	case like.IsLog() && (k != kindFeatures || like.Others == 0 || like.Others <= fewFeatures && !like.Grouped):
		return kindEvents, nil
	case k == kindOther && s.manifestHeader(top) >= 0:
		return kindManifest, nil
	}
	return k, nil
}

// tableKind tells the kinds of text file that are not logs apart.
func tableKind(t *text.Table) kind {
	switch {
	case t.FindHeader([]string{"clip", "file"}, []string{"seizure", "early", "preictal"}):
		return kindKey
	case format.FindTableHeader(t):
		if t.Column("path") >= 0 || t.Column(events.FileColumns[:5]...) >= 0 && len(t.Header) <= len(manifestRoles) {
			return kindManifest
		}
		return kindFeatures
	case t.FindHeader(events.FileColumns[:5]):
		if len(t.Header) == 2 && t.Column("file") == 0 && t.Column("class") == 1 && t.Next() && text.IsNumber(t.Cell(1)) {
			return kindKey
		}
		return kindManifest
	case t.GuessHeader():
		return kindSignal
	}
	return kindOther
}

// sorter decides what each file of a folder is.
type sorter struct {
	*scanner
	*folder
	names           map[string]bool // of every file, in lower case
	stems           map[string]int  // how many files that may be recordings have each folder and stem
	bids, published bool            // any recording follows BIDS, or any published layout
	classes         bool
}

// sortFiles decides what each file is. Where only is set, the others matter only for the logs among them.
func (s *scanner) sortFiles(files []string, d *folder) *folder {
	o := &sorter{scanner: s, folder: d, names: map[string]bool{}, stems: map[string]int{}}
	for _, file := range files {
		if format.Extension(file) != ".mat" || !strings.Contains(file, "_segment_") { // there may be very many of those
			o.names[strings.ToLower(file)] = true
			o.bids = o.bids || bidsName.MatchString(path.Base(file))
		}
		if format.IsSignal(file) && !format.IsText(file) {
			o.stems[path.Dir(file)+"/"+events.Stem(file)]++
		}
	}
	for _, e := range d.entries {
		o.bids = o.bids || bidsName.MatchString(path.Base(e.path))
		o.stems[path.Dir(e.path)+"/"+events.Stem(e.path)]++
	}
	var tables []string
	for _, file := range files {
		if !o.sortByName(file) {
			tables = append(tables, file)
		}
	}
	const affordable = 256 // tables to look into, for the sake of one file's log
	for _, file := range tables {
		_, called := calledLog(file)
		if (d.only != "" || d.partial) && file != d.only && len(tables) > affordable && !called && !o.besideSignal(file) {
			o.add(o.newRecognised(file))
		} else {
			o.sortByContent(file)
		}
	}
	return d
}

func (o *sorter) newRecognised(file string) *entry {
	e := o.newEntry(file)
	e.recognise(o.folders(file))
	return e
}

func (o *sorter) add(e *entry) {
	switch {
	case o.partial:
		o.pass(e.path, "the manifest has no row for it")
		o.absent = append(o.absent, e)
	case o.only != "" && e.path != o.only:
		o.absent = append(o.absent, e)
	default:
		o.entries = append(o.entries, e)
	}
}

// skip and pass say nothing of the neighbours of a file that the user named.
func (o *sorter) skip(file, reason string) {
	if o.only == "" {
		o.scanner.skip(file, reason)
	}
}

func (o *sorter) pass(file, reason string) {
	if o.only == "" {
		o.scanner.pass(file, reason)
		o.passed = append(o.passed, file)
	}
}

// besideSignal reports whether a file is named after a recording in its folder that is not a text file.
func (o *sorter) besideSignal(file string) bool {
	rest, _ := calledLog(file)
	return o.stems[path.Dir(file)+"/"+events.Stem(rest+".edf")] > 0
}

// sortByName places a file by its name, or reports that its content must tell.
func (o *sorter) sortByName(file string) bool {
	name, extension, lower := path.Base(file), format.Extension(file), strings.ToLower(file)
	stem := strings.TrimSuffix(lower, extension)
	switch {
	case extension == ".mat" && !o.bids: // the common case, and there may be very many
		o.addSignal(file)
	case o.bids && file != o.only && bidsPurpose(file) != "":
		o.skip(file, bidsPurpose(file))
	case o.bids && file != o.only && isBIDSTable(file): // read with the recordings that it applies to
	case events.IsListing(name):
		o.listings = append(o.listings, file)
	case file != o.only && slices.Contains([]string{".csv", ".tse", ".lbl", ".lbl_bi"}, extension) &&
		(o.names[stem+".csv_bi"] || o.names[stem+".tse_bi"]):
		o.skip(file, "TUSZ's labels by channel or type; those of the whole recording are read")
	case slices.Contains(logExtensions, extension):
		o.logs = append(o.logs, file)
	case sheet.IsWorkbook(name), file == o.only && !format.IsSignal(name):
		return false
	case format.IsText(name):
		layout := o.newRecognised(file).layout
		if layout != layoutBonn && layout != layoutClasses || listName.MatchString(name) || sidecarName.MatchString(name) {
			return false
		}
		o.addSignal(file)
	case format.IsSignal(name) && sidecarName.MatchString(name) && format.HoldsOnlyAnnotations(o.full(file)):
		o.logs = append(o.logs, file)
	case format.IsSignal(name):
		o.addSignal(file)
	case format.IsCompanion(name):
		o.companions = append(o.companions, file)
	default:
		o.sortUnread(file)
	}
	return true
}

func (o *sorter) addSignal(file string) {
	e := o.newRecognised(file)
	o.classes = o.classes || e.layout == layoutClasses
	o.published = o.published || e.layout != layoutClasses && e.layout != layoutFiles
	o.add(e)
}

// sortUnread accounts for a file in no format that is read.
func (o *sorter) sortUnread(file string) {
	_, called := calledLog(file)
	what := harmless[format.Extension(file)]
	switch {
	case called && (what == "" || what == "a document"), sheet.IsOldWorkbook(file):
		o.pass(file, "it may hold seizure times, in a format that is not read; save it as .xlsx or as CSV")
		o.unread = append(o.unread, file)
	case what != "":
		o.skip(file, what)
	case format.Unsupported(file) != nil:
		o.pass(file, format.Unsupported(file).Error())
	default:
		o.pass(file, "its format is not known; export signals as "+format.Names()+", and seizure times as CSV or .xlsx")
	}
}

// sortByContent decides what a table is. Beside a published layout, it is not taken for a signal.
func (o *sorter) sortByContent(file string) {
	name, e := path.Base(file), o.newRecognised(file)
	k, err := o.kindOf(file)
	_, called := calledLog(file)
	// A file such as rat1_seizures.csv may be a signal, unless there is a rat1.edf for it to be the log of.
	named := listName.MatchString(name) || sidecarName.MatchString(name) &&
		(k != kindSignal || strings.Contains(strings.ToLower(name), "events.") || o.besideSignal(file))
	switch workbook := sheet.IsWorkbook(name); {
	case k == kindEvents, named && k != kindManifest && k != kindFeatures,
		workbook && k == kindOther && o.besideSignal(file),
		called && (k == kindOther && o.Labels.Columns != nil || k == kindSignal && o.besideSignal(file)):
		o.logs = append(o.logs, file)
	case k == kindSafeList && file != o.only:
		o.safeList = file
	case k == kindKey && file != o.only:
		o.skip(file, "a contest's key or submission")
	case k == kindManifest && o.partial && isManifestName(file):
		o.pass(file, o.manifests[0]+" is read in its place; remove one, or give the path of the one to read")
	case k == kindManifest && o.partial:
		o.skip(file, "another manifest")
	case k == kindManifest:
		if o.only == "" || o.only == file {
			o.manifests = append(o.manifests, file)
		}
	case workbook && file == o.only:
		o.logs = append(o.logs, file) // which says what it lacks
	case file != o.only && (workbook || k == kindOther && err == nil):
		o.pass(file, "it is not recognised as a signal, a seizure log or a manifest; if it is a log, name its columns "+
			"onset and duration, or give them with --column ROLE=NAME")
		if called {
			o.unread = append(o.unread, file)
		}
	case file != o.only && e.layout == layoutFiles && (o.published || o.classes && path.Dir(file) == "."):
		o.pass(file, "it is no part of this data set's layout")
	case k == kindFeatures:
		e.layout, e.label, e.group = layoutFeatures, "", ""
		fallthrough
	default:
		o.add(e)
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

// accountForCompanions names the parts of recordings that no recording used.
func (s *scanner) accountForCompanions(d *folder, entries []*entry) {
	used := map[string]bool{}
	for _, e := range entries {
		for _, companion := range e.facts.Companions {
			used[strings.ToLower(path.Join(path.Dir(e.path), companion))] = true
		}
	}
	for _, e := range slices.Concat(d.entries, d.absent) {
		if !e.present && len(d.companions) > 0 {
			used[path.Dir(e.path)+"/"+events.Stem(e.path)] = true
		}
	}
	for _, file := range d.companions {
		stem := events.Stem(strings.TrimSuffix(file, path.Ext(file)) + ".edf")
		if d.only == "" && !used[strings.ToLower(file)] && !used[path.Dir(file)+"/"+stem] {
			s.pass(file, "it is part of a recording whose other files are not here; put them beside it")
			d.passed = append(d.passed, file)
		}
	}
}
