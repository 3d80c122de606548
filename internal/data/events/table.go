package events

import (
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/szsweep/szsweep/internal/data/format/edf"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// FileColumns are the names of a column of file names, as text.Key gives them.
var FileColumns = []string{"path", "file", "filename", "filepath", "recording"}

var (
	onsetColumns    = inSeconds("onset", "starttime", "start", "seizurestart", "seizureonset", "onsettime", "begin")
	durationColumns = inSeconds("duration")
	endColumns      = inSeconds("stoptime", "endtime", "end", "stop", "offset", "seizureend", "seizureoffset")
	typeColumns     = []string{"eventtype", "trialtype", "label", "type", "description", "annotation", "event", "class"}
	quietTypes      = []string{"bckg", "background", "interictal", "0", "false", "no"}

	durationComment = regexp.MustCompile(`(?i)^duration\s*=\s*([\d.]+)`)
)

func inSeconds(names ...string) (all []string) {
	for _, name := range names {
		all = append(all, name, name+"s", name+"sec", name+"seconds")
	}
	return all
}

// FindHeader reports whether a table has the header of an events table, and moves past it if so.
func FindHeader(t *text.Table) bool {
	return t.FindHeader(onsetColumns, slices.Concat(durationColumns, endColumns))
}

// HasTimes reports whether a table whose header was found has the columns of an event's times.
func HasTimes(t *text.Table) bool {
	return t.Column(onsetColumns...) >= 0 && t.Column(slices.Concat(durationColumns, endColumns)...) >= 0
}

// ReadTable reads a table with a row for each event: SzCORE's, BIDS's, TUSZ's, or a lab's own.
// Where no column gives the type, every row is a seizure.
func ReadTable(name string, r io.Reader) (*File, error) {
	t, err := text.NewTable(name, r)
	if err != nil {
		return nil, err
	}
	if !FindHeader(t) {
		return nil, fault.Inputf("%s:1: an events file needs a header with the columns onset and duration (or start and end), in seconds", name)
	}
	kind, recording, total := t.Column(typeColumns...), t.Column(FileColumns...), t.Column("recordingduration")
	onset, duration, end := t.Column(onsetColumns...), t.Column(durationColumns...), t.Column(endColumns...)
	file := &File{Name: name, Complete: true}
	if recording < 0 {
		list := file.list("")
		for _, comment := range t.Comments {
			if m := durationComment.FindStringSubmatch(comment); m != nil {
				list.Duration, _ = strconv.ParseFloat(m[1], 64) // 0, for not stated, if it is garbled
			}
		}
	}
	notes, others := map[string][]edf.Annotation{}, 0
	for rows := 1; t.Next(); rows++ {
		if rows > edf.MaxAnnotations {
			return nil, t.Errorf("the file has more than the limit of %d events; split it", edf.MaxAnnotations)
		}
		if recording >= 0 && t.Cell(recording) == "" {
			return nil, t.Errorf("the row names no recording; fill in the column %q", t.Header[recording])
		}
		list := file.list(t.Cell(recording))
		if length, err := t.Seconds(total); err != nil {
			return nil, err
		} else if length > 0 && length < maxSeconds {
			list.Duration = length
		}
		note := edf.Annotation{Text: t.Cell(kind)}
		switch key := text.Key(note.Text); {
		case recording >= 0 && note.Text == "" && text.Missing(t.Cell(onset)), slices.Contains(quietTypes, key):
			continue
		case kind >= 0 && note.Text == "":
			return nil, t.Errorf("the event has no type; fill in the column %q, with sz for a seizure", t.Header[kind])
		case kind < 0, key == "1", key == "true", key == "yes":
			note.Text = "seizure"
		}
		if seizure, _ := classify(note.Text); !seizure {
			others++
			continue
		}
		if note.Onset, note.Duration, err = times(t, onset, duration, end); err != nil {
			return nil, err
		}
		notes[list.Recording] = append(notes[list.Recording], note)
	}
	if t.Err() != nil {
		return nil, t.Err()
	}
	for i, list := range file.Lists {
		if file.Lists[i].Events, _, err = FromAnnotations(notes[list.Recording]); err != nil {
			return nil, fault.Inputf("%s: %w", name, err)
		}
	}
	if len(notes) == 0 {
		file.noSeizure(others)
	} else if others > 0 {
		file.Warnings = append(file.Warnings, fmt.Sprintf("%d events of other types than seizure are passed over", others))
	}
	return file, nil
}

// times reads the current row's onset and duration. The duration is 0 if the row has none.
func times(t *text.Table, onsetColumn, durationColumn, endColumn int) (onset, duration float64, err error) {
	if onset, err = t.Seconds(onsetColumn); err != nil {
		return 0, 0, err
	}
	if duration, err = t.Seconds(durationColumn); err == nil && math.IsNaN(duration) {
		duration, err = t.Seconds(endColumn)
		duration -= onset
	}
	switch {
	case err != nil:
		return 0, 0, err
	case math.IsNaN(onset):
		return 0, 0, t.Errorf("the seizure has no onset; give it in seconds from the recording's start")
	case duration < 0:
		return 0, 0, t.Errorf("the seizure at %g s ends before it starts; correct its times", onset)
	case math.IsNaN(duration):
		duration = 0
	}
	return onset, duration, nil
}
