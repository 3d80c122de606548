package dataset

import (
	"cmp"
	"slices"

	"github.com/szsweep/szsweep/internal/lib/text"
)

// nameSubjects gives plain files the subjects that a log gives them, where that groups them otherwise than their
// folders do.
func (a *annotator) nameSubjects() error {
	named := map[*entry]string{}
	for _, f := range a.files {
		plain, own := f.near, f.owners != nil && f.rank != rankManifest
		if f.owners != nil {
			plain = f.owners
		}
		plain = slices.DeleteFunc(slices.Clone(plain), func(e *entry) bool { return e.layout != layoutFiles && !e.nameless })
		if len(plain) == 0 {
			continue
		}
		logs, _ := a.read(f) // an error is reported with the recordings that need the log
		for _, l := range logs {
			subjects, err := l.Subjects(describe(plain), own)
			if err != nil && !a.LabelsOptional {
				return err
			}
			for i, subject := range subjects {
				if subject != "" {
					named[plain[i]] = subject
				}
			}
		}
	}
	a.rename(named)
	return nil
}

func (a *annotator) rename(named map[*entry]string) {
	inLog, inFolder, regroups := map[string]string{}, map[string]string{}, false
	for e, subject := range named {
		key := text.Key(subject)
		regroups = regroups || cmp.Or(inLog[e.subject], key) != key || cmp.Or(inFolder[key], e.subject) != e.subject
		inLog[e.subject], inFolder[key] = key, e.subject
	}
	if !regroups {
		return
	}
	spelling := map[string]string{}
	for _, e := range a.all {
		if subject := named[e]; subject != "" {
			spelling[text.Key(subject)] = cmp.Or(spelling[text.Key(subject)], subject)
			e.subject = spelling[text.Key(subject)]
		} else if inLog[e.subject] != "" {
			a.warn(e.path, "no log says whose recording it is, so its subject is its folder; add a row with its file and "+
				"subject, and no times")
		}
	}
}
