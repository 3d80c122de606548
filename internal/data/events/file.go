package events

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/format/edf"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

// List holds what a file says of one recording.
type List struct {
	Recording string // its file's name, where the annotation file is about several
	Events    []Event
	Duration  float64 // of the recording; 0 if not stated
	Clock     float64 // when the recording starts, in seconds from the midnight before the first listed; NaN if not stated
	ByClock   bool    // the seizures were given as times of day, and Events count from Clock
}

// File is an annotation file.
type File struct {
	Name     string
	Lists    []List
	Warnings []string
	Complete bool // a recording that the file does not name has no seizures

	index map[string]int // of Lists, by Stem
}

var sienaName = regexp.MustCompile(`(?i)^seizures?-list.*\.txt$`)

// IsSummary reports whether a file's name is that of a CHB-MIT summary.
func IsSummary(name string) bool {
	return len(name) > 12 && strings.EqualFold(name[len(name)-12:], "-summary.txt")
}

// IsSienaList reports whether a file's name is that of a Siena list.
func IsSienaList(name string) bool { return sienaName.MatchString(name) }

// ReadFile reads an events table, a CHB-MIT summary, a Siena list, or the annotations of an EDF+ file.
func ReadFile(name string) (*File, error) {
	f, err := os.Open(name)
	if err != nil {
		return nil, fault.Inputf("%s: %w; check the path", name, errors.Unwrap(err))
	}
	defer f.Close()
	switch base := filepath.Base(name); {
	case IsSummary(base):
		return ReadSummary(name, f)
	case IsSienaList(base):
		return ReadSiena(name, f)
	case strings.EqualFold(filepath.Ext(base), ".edf"), strings.EqualFold(filepath.Ext(base), ".bdf"):
		file, err := readEDF(name, f)
		if err != nil {
			return nil, fault.Inputf("%s: %w", name, err)
		}
		return file, nil
	}
	return ReadTable(name, f)
}

func readEDF(name string, r *os.File) (*File, error) {
	info, err := r.Stat()
	if err != nil {
		return nil, err
	}
	f, err := edf.Open(r, info.Size())
	if err != nil {
		return nil, err
	}
	runs, notes, err := f.Timeline()
	if err != nil {
		return nil, err
	}
	file, last := &File{Name: name}, runs[len(runs)-1]
	list := file.list("")
	list.Duration = last.Start + float64(last.Records)*f.Duration
	others := 0
	if list.Events, others, err = FromAnnotations(notes); len(list.Events) == 0 {
		file.noSeizure(others)
	}
	return file, err
}

func (f *File) noSeizure(others int) {
	if others > 0 {
		f.Warnings = append(f.Warnings, fmt.Sprintf(`none of its %d events is a seizure; a seizure's type has the word "seizure", "sz" or "ictal"`, others))
	}
}

// Stem returns the form in which files are matched: the last part of a path, in lower case, without a signal's extension.
func Stem(name string) string {
	name = strings.ToLower(norm.NFC.String(path.Base(strings.ReplaceAll(name, `\`, "/"))))
	if format.IsSignal(name) {
		return strings.TrimSuffix(name, path.Ext(name))
	}
	return name
}

// list returns the list of a recording, which it adds if need be. The pointer holds until the next call.
func (f *File) list(recording string) *List {
	i, ok := f.index[Stem(recording)]
	if !ok {
		if f.index == nil {
			f.index = map[string]int{}
		}
		i, f.index[Stem(recording)] = len(f.Lists), len(f.Lists)
		f.Lists = append(f.Lists, List{Recording: recording, Clock: math.NaN()})
	}
	return &f.Lists[i]
}

// For returns what the file says of the recording at a path.
func (f *File) For(recording string) (List, bool) {
	if i, ok := f.index[Stem(recording)]; ok {
		return f.Lists[i], true
	}
	if len(f.Lists) == 1 && f.Lists[0].Recording == "" {
		return f.Lists[0], true
	}
	return List{Clock: math.NaN()}, f.Complete
}

// Only returns the list of a file that is about one recording.
func (f *File) Only() (List, error) {
	switch len(f.Lists) {
	case 0:
		return List{}, nil
	case 1:
		return f.Lists[0], nil
	}
	return List{}, fault.Inputf("%s: the file is about %d recordings; give an events file of one", f.Name, len(f.Lists))
}

// Write writes an SzCORE events file. A recording with no seizure gets one row of background.
func Write(w io.Writer, seizures []Event, duration float64) error {
	out := bufio.NewWriter(w)
	seconds := func(v float64) string { return strconv.FormatFloat(math.Round(v*1e6)/1e6, 'f', -1, 64) }
	row := func(e Event, kind string) {
		fmt.Fprintf(out, "%s\t%s\t%s\tn/a\tn/a\tn/a\t%s\n", seconds(e.Onset), seconds(e.Duration), kind, seconds(duration))
	}
	fmt.Fprintln(out, "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration")
	for _, e := range seizures {
		row(e, "sz")
	}
	if len(seizures) == 0 {
		row(Event{Duration: duration}, "bckg")
	}
	return out.Flush()
}
