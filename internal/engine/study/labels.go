package study

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"

	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/data/events"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/text"
	"github.com/szsweep/szsweep/search"
	"github.com/szsweep/szsweep/step"
)

// DataOf returns the data that a sweep file names, and fills in what the file says of how to read it.
func DataOf(file string, plugins []step.Def, o *dataset.Options) (string, error) {
	source, err := readSource(file)
	if err != nil {
		return "", fault.InFile(file, err)
	}
	sweep, err := search.Parse(file, source, (&Revision{Plugins: plugins}).options(false))
	if err != nil {
		return "", err
	}
	if o.Subjects == nil {
		o.Subjects = sweep.Subjects
	}
	Inherit(o, written(sweep.Read))
	o.Sets, o.Labels = sweep.Read.Sets, withWritten(o.Labels, sweep.Read)
	return relative(filepath.Dir(file), sweep.Data), nil
}

// withWritten adds to the flags' rules for logs those of a sweep file. A flag wins where both speak.
func withWritten(flags events.Rules, file search.Read) events.Rules {
	r := flags
	if r.Columns = maps.Clone(file.Columns); r.Columns == nil {
		r.Columns = flags.Columns
	} else {
		maps.Copy(r.Columns, flags.Columns)
	}
	r.Ignore = slices.Concat(flags.Ignore, file.IgnoredColumns)
	without := func(texts, overruled []string) []string {
		return slices.DeleteFunc(slices.Clone(texts), func(t string) bool { return slices.Contains(overruled, t) })
	}
	r.Seizures = slices.Concat(flags.Seizures, without(file.Seizures, flags.Others))
	r.Others = slices.Concat(flags.Others, without(file.NotSeizures, flags.Seizures))
	inherit(&r.Times, file.Times)
	inherit(&r.Dates, file.Dates)
	inherit(&r.Sheet, file.Sheet)
	return r
}

// unplacedWarnings names the subjects for which forecasting would miss what a seizure's file does not hold itself.
func unplacedWarnings(set *dataset.Set, targets []string) []string {
	var subjects []string
	files := map[string]int{}
	for _, r := range set.Recordings {
		if r.Continuous && !r.Unlabelled && r.Start == nil {
			if files[r.Subject]++; files[r.Subject] == 2 {
				subjects = append(subjects, r.Subject)
			}
		}
	}
	if len(subjects) == 0 || !slices.Contains(targets, pipeline.Preictal) {
		return nil
	}
	return []string{fmt.Sprintf("%s: the recordings have no place in time, so the minutes before a seizure count as "+
		"interictal where they are in another file; give each a start in a manifest, or an acq_time in scans.tsv",
		text.List(subjects, 8))}
}
