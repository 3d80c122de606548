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
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/spell"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// entry is a file on its way to becoming a Recording.
type entry struct {
	path, layout          string
	origin                string // the manifest and line that name it
	subject, label, group string
	number                int    // of a contest's clip
	bonnSet               string // A to E
	test                  bool   // known to be unlabelled without reading it
	rate                  float64
	latency, start        format.Optional
	clock                 format.Optional // its start by a CHB-MIT summary
	hints                 format.Hints

	eventsFile           string
	events               []recording.Event
	listed               bool // in a manifest with a column of events
	continuous, labelled bool
	run                  bool

	facts facts
	err   error
}

type scanner struct {
	Options
	root     string // absolute
	shown    string // the root as the user wrote it
	defaults format.Hints
	warnings warnings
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
	for _, set := range o.Sets {
		if bonnSet(set) == "" {
			return nil, "", fault.Inputf("Bonn has no set %.40q; write A to E, or Z, O, N, F, S", set)
		}
	}
	info, err := os.Stat(name)
	switch {
	case err != nil:
		return nil, "", fault.InFile(name, err)
	case info.Mode().IsRegular():
		s.shown, only = filepath.Dir(name), filepath.Base(name)
	case !info.IsDir():
		return nil, "", fault.Inputf("%s: this is a pipe or a device, and recordings are read more than once; save it to a file", name)
	}
	s.root, err = filepath.Abs(s.shown)
	return s, only, err
}

// Scan reads a folder, a manifest or one file, on all processors. Unless o.SkipUnreadable is set,
// it fails if any file is unreadable, with one error that names them all.
func Scan(ctx context.Context, path string, o Options) (*Set, error) {
	s, only, err := newScanner(path, o)
	if err != nil {
		return nil, err
	}
	d, failures, err := s.list(ctx, only)
	if err != nil {
		return nil, err
	}
	entries, err := s.choose(d.entries)
	if err != nil {
		return nil, err
	}
	if err := s.probeAll(ctx, entries); err != nil {
		return nil, err
	}
	if err := s.leaveOutMarkers(ctx, entries); err != nil {
		return nil, err
	}
	entries = s.sift(entries, d, &failures)
	a := s.newAnnotator(d)
	a.annotate(entries)
	entries = s.sift(entries, d, &failures)

	set := &Set{Root: s.root}
	if len(entries) == 0 && o.Survey && len(failures) == 0 {
		if only != "" {
			d.keepAnnotation(only)
		}
		set.Layout = "annotations"
		set.Annotations, failures = a.annotations()
	} else if only == "" && !d.partial && len(o.Subjects) == 0 && len(failures) == 0 {
		a.unclaimed()
	}
	if set.Skipped = causes(failures); len(failures) > 0 && (!o.SkipUnreadable || len(entries)+len(set.Annotations) == 0) {
		err := unreadable(set.Skipped, o.SkipUnreadable || only != "" && !d.partial)
		if len(d.manifests) > 0 {
			err = fmt.Errorf("%w\n%s: %s", err, s.full(d.manifests[0]), strayManifest)
		}
		return nil, err
	}
	if err := s.assemble(set, entries); err != nil {
		return nil, err
	}
	if len(set.Recordings)+len(set.Annotations) == 0 {
		return nil, s.nothing(path, d)
	}
	if len(d.passed) > 0 {
		s.warn("", "passed over, as not signals of this data set in a format that is read: "+text.List(d.passed, 5))
	}
	set.Warnings = s.warnings.list()
	return set, nil
}

const strayManifest = "this looks like a manifest; to use it, give its path in place of the folder's, or call it manifest.csv"

// list finds the files and says what each is. A manifest, where there is one, has the last word.
func (s *scanner) list(ctx context.Context, only string) (d *folder, failures []error, err error) {
	w := walker{ctx: ctx, root: s.shown}
	if err := w.walk(".", nil); err != nil {
		return nil, nil, err
	}
	manifest := slices.IndexFunc(w.files, func(file string) bool {
		return format.IsText(file) && strings.EqualFold(strings.TrimSuffix(file, path.Ext(file)), "manifest") && (only == "" || only == file)
	})
	switch {
	case manifest >= 0:
		d = &folder{manifests: w.files[manifest : manifest+1]}
	case only != "":
		if err := format.Unsupported(only); err != nil {
			return nil, nil, fault.InFile(s.full(only), err)
		}
		if !slices.Contains(w.files, only) {
			w.files = append(w.files, only)
		}
		d = s.sortFiles(w.files, only)
	default:
		w = walker{ctx: ctx, root: s.shown, deep: true}
		if err := w.walk(".", nil); err != nil {
			return nil, nil, err
		}
		d, failures = s.sortFiles(w.files, ""), w.failed
	}
	if manifest < 0 && (only == "" || len(d.manifests) == 0) {
		for _, file := range d.manifests {
			s.warn(file, strayManifest)
		}
		return d, failures, nil
	}
	entries, err := s.readManifest(d.manifests[0])
	if err != nil {
		return nil, nil, err
	}
	d = s.sidecarsOf(ctx, entries)
	d.entries = entries
	return d, nil, nil
}

// noFile, as the only file to read, leaves just the annotations.
const noFile = "/"

// sidecarsOf finds the annotation files beside those rows of a manifest that give neither a label nor events.
func (s *scanner) sidecarsOf(ctx context.Context, entries []*entry) *folder {
	w := walker{ctx: ctx, root: s.shown}
	seen := map[string]bool{}
	for _, e := range entries {
		if dir := path.Dir(e.path); e.label == "" && !e.test && e.events == nil && e.eventsFile == "" && !seen[dir] {
			seen[dir] = true
			_ = w.walk(dir, nil) // a folder that cannot be listed is reported with its recordings
		}
	}
	d := s.sortFiles(w.files, noFile)
	d.partial = true
	return d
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
	if e.facts.Events, _, err = events.FromAnnotations(e.facts.Annotations); err != nil {
		e.facts.BadEvents = err.Error()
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
		case e.err != nil && e.origin != "":
			*failures = append(*failures, fmt.Errorf("%s: %w", e.origin, e.err))
		case e.err != nil:
			*failures = append(*failures, e.err)
		case e.facts.OnlyAnnotations:
			d.sidecars[stemOf(path.Dir(e.path), e.path)] = e.path
		}
		return e.err != nil || e.facts.OnlyAnnotations
	})
}
