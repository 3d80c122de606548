package dataset

import (
	"context"
	"errors"
	"path"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/data/events"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

// EventsFile is a recording in a tree of events files.
type EventsFile struct {
	Recording string // its folder and name, in the form in which two trees are matched
	File      string // its events, from the tree's root; "" if only its signal is there
}

// ListEvents finds the events files under a folder, and the recordings there that have none. No signal is read.
// warn is told what was passed over.
func ListEvents(ctx context.Context, root string, rules events.Rules, warn func(string)) ([]EventsFile, error) {
	s, _, err := newScanner(root, Options{Labels: rules})
	if err != nil {
		return nil, err
	}
	w := walker{ctx: ctx, root: root, deep: true}
	if err := errors.Join(w.walk(".", nil), errors.Join(w.failed...)); err != nil {
		return nil, err
	}
	d := s.sortFiles(w.files, &folder{})
	var all []EventsFile
	files := map[string]string{}
	add := func(file, name string) string {
		recording := path.Join(path.Dir(file), bidsSuffix.ReplaceAllString(events.Stem(name), ""))
		other, known := files[recording]
		if !known {
			files[recording], all = file, append(all, EventsFile{Recording: recording})
		}
		return other
	}
	for _, file := range d.logs {
		name := strings.TrimSuffix(path.Base(file), path.Ext(file))
		if m := sidecarName.FindStringSubmatch(path.Base(file)); m != nil {
			name = m[1]
		}
		if other := add(file, name); other != "" {
			return nil, fault.Inputf("%s and %s are events of one recording; remove one", s.full(other), s.full(file))
		}
		all[len(all)-1].File = file
	}
	if len(all) == 0 {
		return nil, fault.Inputf("%s: the folder has no events file, such as NAME_events.tsv; give the folder of them", root)
	}
	for _, e := range d.entries {
		add(e.path, path.Base(e.path))
	}
	for _, file := range slices.Concat(d.listings, d.manifests) {
		s.pass(file, "only events files of one recording each are scored")
	}
	for _, warning := range s.warnings.list() {
		warn(root + ": " + warning)
	}
	slices.SortFunc(all, func(a, b EventsFile) int { return natural(a.Recording, b.Recording) })
	return all, nil
}
