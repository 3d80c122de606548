package study

import (
	"fmt"

	"github.com/szsweep/szsweep/internal/data/recording"
)

// RowStep returns the seconds from one row to the next if the labelled recordings are feature tables whose rows can
// all be put in time, and otherwise 0. If only some can be, the note says what keeps the rest.
func RowStep(recordings []recording.Recording) (seconds float64, note string) {
	var timed, untimed *recording.Recording
	const lost = "no table's rows are put in time, so alarm rules and seizure metrics do not apply: "
	for i := range recordings {
		switch r := &recordings[i]; {
		case r.Unlabelled:
		case r.Times == nil:
			untimed = r
		case timed == nil:
			timed = r
		case !recording.SameStep(timed.Times.Step, r.Times.Step):
			return 0, fmt.Sprintf(lost+"%s has a row every %g s and %s every %g s; sweep them apart",
				timed.Path, timed.Times.Step, r.Path, r.Times.Step)
		}
	}
	switch {
	case timed == nil:
		return 0, ""
	case untimed != nil:
		return 0, fmt.Sprintf(lost+`%s has a usable column "start" and %s has none; add it there, or sweep them apart`,
			timed.Path, untimed.Path)
	}
	return timed.Times.Step, ""
}

// joinFiles lays one subject's labelled files on its timeline: contiguous files become one recording, and so do the
// consecutive rows of a feature table's group. A sweep of an earlier release keeps the files that it was run on.
// rowStep is what [RowStep] gives.
func (r *Revision) joinFiles(files []*recording.Recording, rowStep float64) []*recording.Recording {
	switch {
	case r.Legacy:
		return files
	case rowStep > 0:
		return recording.JoinRows(files, rowStep, true)
	}
	return recording.Join(files)
}

// joined returns the labelled recordings of all subjects, as their timelines hold them.
func (r *Revision) joined() (all []*recording.Recording) {
	rowStep, _ := RowStep(r.Recordings)
	var files []*recording.Recording
	for i := range r.Recordings {
		file := &r.Recordings[i]
		if len(files) > 0 && file.Subject != files[0].Subject {
			all, files = append(all, r.joinFiles(files, rowStep)...), nil
		}
		if !file.Unlabelled {
			files = append(files, file)
		}
	}
	return append(all, r.joinFiles(files, rowStep)...)
}

// timesFit reports whether the times of a table's rows, if it has any, cover each row once.
func timesFit(r *recording.Recording) bool {
	if r.Times == nil {
		return true
	}
	rows := int64(0)
	for _, run := range r.Times.Runs {
		if run.First != rows || run.Samples < 1 || run.Samples > r.Samples {
			return false
		}
		rows += run.Samples
	}
	step := r.Times.Step
	return r.Table && rows == r.Samples && step >= recording.ShortestStep && step <= recording.LongestStep
}

// FileCount returns how many files, or groups of a table's rows, the timeline is read from.
func (t *Timeline) FileCount() (n int) {
	for _, r := range t.Files {
		if r.Joined == nil || r.Table {
			n++
		} else {
			n += len(r.Joined.Files)
		}
	}
	return n
}
