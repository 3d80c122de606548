package dataset

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/szsweep/szsweep/internal/data/events"
	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/data/sheet"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/spell"
)

// entry is a file on its way to becoming a Recording.
type entry struct {
	path, layout          string
	origin                string // the manifest and line that name it
	subject, label, group string
	nameless              bool   // its manifest names no subject
	number                int    // of a contest's clip
	bonnSet               string // A to E
	test                  bool   // known to be unlabelled without reading it
	rate                  float64
	latency               format.Optional
	stated                format.Optional // its length, by a manifest
	hints                 format.Hints

	channels *channelTable // of a BIDS recording

	start      format.Optional // by a manifest; in the end, from its subject's first recording
	dated      format.Optional // that start, if it is in seconds from 1970
	acquired   format.Optional // its start by scans.tsv
	clock      format.Optional // its start by a CHB-MIT summary
	clockDoubt string

	eventsFile string      // that a manifest names
	spans      *events.Log // that a manifest's cell gives
	listed     bool        // in a manifest with a column of events
	claims     []claim
	events     []recording.Event

	present              bool // it has been read
	continuous, labelled bool
	doubted              bool // it is unlabelled for a fault in its labels
	run                  bool

	facts facts
	err   error
}

type scanner struct {
	Options
	root     string // absolute
	shown    string // the root as the user wrote it
	defaults format.Hints
	rules    *events.Reader
	warnings warnings
	account  account
}

// full returns the name by which a file is opened and shown.
func (s *scanner) full(file string) string { return filepath.Join(s.shown, filepath.FromSlash(file)) }

func (s *scanner) warn(file, message string) { s.warnings.add(file, message) }

func (s *scanner) newEntry(file string) *entry { return &entry{path: file, hints: s.defaults} }

func newScanner(name string, o Options) (s *scanner, only string, err error) {
	s = &scanner{Options: o, shown: name, defaults: format.Hints{Variable: o.Variable, Channels: o.Channels}}
	if err := s.defaults.Set(o.Orientation, o.Unit); err != nil {
		return nil, "", fault.Input(err)
	}
	if err := format.CheckRate(o.Rate); o.Rate != 0 && err != nil {
		return nil, "", fault.Input(err)
	}
	if s.rules, err = events.NewReader(o.Labels); err != nil {
		return nil, "", err
	}
	for _, set := range o.Sets {
		if bonnSet(set) == "" {
			return nil, "", fault.Inputf("Bonn has no set %.40q; write A to E, or Z, O, N, F, S", set)
		}
	}
	info, err := os.Stat(name)
	switch {
	case err != nil:
		return nil, "", fault.InFile(name, cmp.Or(format.Unfetched(name), err))
	case info.Mode().IsRegular():
		s.shown, only = filepath.Dir(name), filepath.Base(name)
	case !info.IsDir():
		return nil, "", fault.Inputf("%s: this is a pipe or a device, and recordings are read more than once; save it to a file", name)
	}
	s.root, err = filepath.Abs(s.shown)
	return s, only, err
}

// Scan reads a folder, a manifest or one file, on all processors. Unless o.SkipUnreadable is set,
// it fails if any file is unreadable, with one error that names them all. With that error, it also returns
// a set that has only Logs, which shows how far they were understood.
func Scan(ctx context.Context, path string, o Options) (*Set, error) {
	s, only, err := newScanner(path, o)
	if err != nil {
		return nil, err
	}
	d, failures, err := s.list(ctx, only)
	if err != nil {
		return nil, err
	}
	set := &Set{Root: s.root}
	if d.partial {
		set.Reading = commonReading(d.entries)
	}
	a := s.newAnnotator(d)
	entries, err := s.read(ctx, a, &failures)
	if err != nil {
		return nil, err
	}
	if len(entries) == 0 && o.Survey && len(failures) == 0 {
		set.Layout = "annotations"
		set.Annotations, failures = a.annotations()
	}
	set.Skipped = causes(failures)
	if len(failures) > 0 && (!o.SkipUnreadable || len(entries)+len(set.Annotations) == 0) {
		err := unreadable(set.Skipped, o.SkipUnreadable || d.only != "")
		if len(d.manifests) > 0 && !d.partial {
			err = fmt.Errorf("%w\n%s: %s", err, s.full(d.manifests[0]), strayManifest)
		}
		s.closeAccount(set)
		return &Set{Logs: set.Logs}, err
	}
	if err := s.assemble(set, entries); err != nil {
		return nil, err
	}
	if s.closeAccount(set); len(set.Recordings)+len(set.Annotations) == 0 {
		return nil, s.nothing(path, d, set.Warnings)
	}
	return set, nil
}

// read opens the files that the options ask for and labels them. Those that fail are added to failures.
func (s *scanner) read(ctx context.Context, a *annotator, failures *[]error) ([]*entry, error) {
	if err := a.nameSubjects(); err != nil {
		return nil, err
	}
	entries, err := s.choose(a.folder.entries)
	if err != nil {
		return nil, err
	}
	s.readBIDS(entries)
	if err := s.probeAll(ctx, entries); err != nil {
		return nil, err
	}
	if err := s.matchChannels(ctx, entries); err != nil {
		return nil, err
	}
	if err := s.leaveOutMarkers(ctx, entries); err != nil {
		return nil, err
	}
	entries = s.sift(entries, a.folder, failures)
	if err := s.dropGiveaways(ctx, entries); err != nil {
		return nil, err
	}
	for _, e := range entries {
		if s.settleRate(e); e.err == nil {
			e.err = e.checkStated()
		}
	}
	entries = s.sift(entries, a.folder, failures)
	a.annotate(entries)
	s.accountForCompanions(a.folder, entries)
	return s.sift(entries, a.folder, failures), nil
}

const strayManifest = "this looks like a manifest; to use it, give its path in place of the folder's, or call it manifest.csv"

func isManifestName(file string) bool {
	return (format.IsText(file) || sheet.IsWorkbook(file)) &&
		strings.EqualFold(strings.TrimSuffix(file, path.Ext(file)), "manifest")
}

// list finds the files and says what each is. A manifest, where there is one, has the last word.
func (s *scanner) list(ctx context.Context, only string) (d *folder, failures []error, err error) {
	if err := format.Unsupported(only); err != nil && !sheet.IsWorkbook(only) {
		if sheet.IsOldWorkbook(only) {
			_, err = sheet.ReadFile(s.full(only)) // which says how to save it
		}
		return nil, nil, fault.InFile(s.full(only), err)
	}
	w := walker{ctx: ctx, root: s.shown, deep: only == ""}
	if err := w.walk(".", nil); err != nil {
		return nil, nil, err
	}
	if only != "" && !slices.Contains(w.files, only) {
		w.files = append(w.files, only)
	}
	manifest := ""
	isChosen := func(file string) bool { return isManifestName(file) && (only == "" || only == file) }
	if at := slices.IndexFunc(w.files, isChosen); at >= 0 {
		manifest = w.files[at]
	} else if d = s.sortFiles(w.files, &folder{only: only}); only != "" && len(d.manifests) > 0 {
		manifest = only
	} else {
		for _, file := range d.manifests {
			s.warn(file, strayManifest)
		}
		return d, w.failed, s.applySafeList(d)
	}
	entries, err := s.readManifest(manifest)
	if err != nil {
		return nil, nil, err
	}
	d = &folder{entries: entries, manifests: []string{manifest}, partial: true}
	return s.sortFiles(unlisted(&w, d), d), nil, nil
}

// unlisted returns the files, among those walked and those beside a manifest's rows, that the manifest does not name.
func unlisted(w *walker, d *folder) []string {
	listed, walked := map[string]bool{d.manifests[0]: true}, map[string]bool{".": true}
	for _, file := range w.files {
		walked[path.Dir(file)] = true
	}
	w.deep = false
	for _, e := range d.entries {
		listed[e.path], listed[e.eventsFile] = true, true
		if dir := path.Dir(e.path); !walked[dir] {
			walked[dir] = true
			_ = w.walk(dir, nil) // a folder that cannot be listed is reported with its recordings
		}
	}
	return slices.DeleteFunc(w.files, func(file string) bool { return listed[file] })
}

// choose keeps the entries that the options ask for.
func (s *scanner) choose(entries []*entry) ([]*entry, error) {
	var subjects []string
	seen, tables := map[string]bool{}, false
	var chosen []*entry
	for _, e := range entries {
		if e.layout == layoutCHBMIT && e.subject == "chb21" {
			e.subject = "chb01"
			s.warn("", "chb21 is the same person as chb01, and is read as part of that subject")
		}
		if !seen[e.subject] {
			seen[e.subject], subjects = true, append(subjects, e.subject)
		}
		tables = tables || e.layout == layoutFeatures
		if e.test && s.SkipUnlabelled || e.layout != layoutFeatures && !s.wanted(e.subject) {
			continue
		}
		if e.bonnSet == "" || len(s.Sets) == 0 || slices.ContainsFunc(s.Sets, func(set string) bool { return bonnSet(set) == e.bonnSet }) {
			chosen = append(chosen, e)
		}
	}
	if tables || len(entries) == 0 { // a table's subjects are known once it is read
		return chosen, nil
	}
	return chosen, s.checkSubjects(subjects)
}

func sameSubject(typed, subject string) bool {
	return strings.EqualFold(typed, subject) || strings.EqualFold("sub-"+typed, subject)
}

func (s *scanner) wanted(subject string) bool {
	return len(s.Subjects) == 0 || slices.ContainsFunc(s.Subjects, func(typed string) bool { return sameSubject(typed, subject) })
}

func (s *scanner) checkSubjects(subjects []string) error {
	for _, typed := range s.Subjects {
		if !slices.ContainsFunc(subjects, func(subject string) bool { return sameSubject(typed, subject) }) {
			return fault.Inputf("%s has no subject %q; %s", s.shown, typed, spell.Hint(typed, subjects))
		}
	}
	return nil
}

// probeAll gives each entry its facts or its error. What was read before a cancellation stays in the cache.
func (s *scanner) probeAll(ctx context.Context, entries []*entry) error {
	c := loadCache(s.CacheDir, s.root)
	var next atomic.Int64
	var progress sync.Mutex
	var workers sync.WaitGroup
	done := 0
	for range min(runtime.GOMAXPROCS(0), len(entries)) {
		workers.Go(func() {
			p := prober{ctx: ctx}
			for i := next.Add(1) - 1; i < int64(len(entries)) && ctx.Err() == nil; i = next.Add(1) - 1 {
				if err := s.probeOne(&p, c, entries[i]); err != nil {
					entries[i].err = fault.InFile(s.full(entries[i].path), err)
				}
				progress.Lock()
				if done++; s.Progress != nil {
					s.Progress(done, len(entries))
				}
				progress.Unlock()
			}
		})
	}
	workers.Wait()
	if err := c.save(); err != nil {
		s.warn("", fmt.Sprintf("the files will be read again next time, as the scan cannot be saved: %v", err))
	}
	return ctx.Err()
}

func (s *scanner) probeOne(p *prober, c *cache, e *entry) error {
	if e.err != nil {
		return e.err
	}
	name := s.full(e.path)
	info, err := os.Stat(name)
	if err != nil {
		return cmp.Or(format.Unfetched(name), err)
	}
	if !info.Mode().IsRegular() {
		return errors.New("this is a folder or a device; name one file a row")
	}
	e.hints.Table = e.layout == layoutFeatures
	stamp, key, found := format.StampOf(info), digest.Of(e.hints), false
	slot := e.path
	if e.hints.LeaveOut != nil { // a file may be read both with and without some channels in one scan
		slot += "\x00" + digest.Of(e.hints.LeaveOut).String()
	}
	if e.facts, found = c.get(slot, name, stamp, key); !found {
		if e.facts, err = p.probe(name, e.hints); err != nil {
			return err
		}
		c.put(slot, name, stamp, key, &e.facts)
	}
	if !e.facts.OnlyAnnotations && e.facts.Rate == 0 && e.rate == 0 && s.Rate == 0 && e.layout != layoutBonn {
		return e.facts.MissingRate()
	}
	return nil
}

// sift moves the entries that failed to failures, and those that are only annotations to the folder's.
func (s *scanner) sift(entries []*entry, d *folder, failures *[]error) []*entry {
	return slices.DeleteFunc(entries, func(e *entry) bool {
		switch {
		case e.err != nil && e.origin != "" && !strings.HasPrefix(e.err.Error(), e.origin+":"):
			*failures = append(*failures, fmt.Errorf("%s: %w", e.origin, e.err))
		case e.err != nil:
			*failures = append(*failures, e.err)
		case e.facts.OnlyAnnotations:
			d.logs = append(d.logs, e.path)
		}
		return e.err != nil || e.facts.OnlyAnnotations
	})
}
