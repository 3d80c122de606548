package dataset

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/data/events"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/data/sheet"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// isSafeList reports whether a header is that of the list with which the Melbourne contest mended a leak: some of its
// training clips overlapped, and its first test set was withdrawn and labelled.
func isSafeList(row sheet.Row) bool { return text.Key(strings.Join(row.Cells, "")) == "imageclasssafe" }

// applySafeList leaves out the clips that the list calls unsafe, labels the old test clips that it names, and leaves
// out the other old test clips where the new ones are there.
func (s *scanner) applySafeList(d *folder) error {
	type verdict struct{ preictal, safe bool }
	listed := map[string]verdict{}
	if d.safeList != "" {
		sheets, err := sheet.ReadFile(s.full(d.safeList))
		if err != nil {
			return err
		}
		for _, row := range sheets[0].Rows[1:] {
			preictal, classOK := events.ParseFlag(row.Cell(1))
			safe, safeOK := events.ParseFlag(row.Cell(2))
			if !classOK || !safeOK {
				return sheets[0].Errorf(row.Line, "class and safe must each be 0 or 1; copy the file again")
			}
			listed[events.Stem(row.Cell(0))] = verdict{preictal, safe}
		}
	}
	isNew := func(e *entry) bool {
		return e.layout == layoutMelbourne && strings.HasPrefix(path.Base(e.path), "new_")
	}
	replaced, unsafe, added := slices.ContainsFunc(d.entries, isNew), 0, 0
	d.entries = slices.DeleteFunc(d.entries, func(e *entry) bool {
		switch v, ok := listed[events.Stem(e.path)]; {
		case e.layout != layoutMelbourne:
		case ok && !v.safe:
			unsafe++
			s.skip(e.path, "the contest's list does not call it safe")
			return true
		case ok && e.test:
			// They are shuffled and have no sequence, so clips of one hour can only be kept together by keeping all.
			added++
			e.test, e.group, e.label = false, "old-test", recording.Interictal
			if v.preictal {
				e.label = recording.Preictal
			}
		case e.test && replaced && !isNew(e):
			s.pass(e.path, "the contest withdrew its first test set, and the new one is here")
			return true
		}
		return false
	})
	if unsafe+added > 0 {
		s.warn(d.safeList, fmt.Sprintf("as it says, %d clips are left out as unsafe, and %d of the first test set are "+
			"labelled and share a fold", unsafe, added))
	} else if d.safeList != "" {
		s.skip(d.safeList, "it changes nothing for these clips")
	}
	return nil
}
