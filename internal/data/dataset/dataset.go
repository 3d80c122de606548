// Package dataset turns a folder, a manifest or one file into recordings, with their subjects and labels.
//
// Scan recognises the layout, reads every file once and returns plain descriptions that can be stored.
// format.Open reads the samples that such a description stands for. docs/data.md describes the layouts.
package dataset

import (
	"io"

	"github.com/szsweep/szsweep/internal/data/events"
	"github.com/szsweep/szsweep/internal/data/recording"
)

// Limits on the folder that is scanned.
const (
	MaxFiles = 2_000_000
	MaxDepth = 32 // of folders within each other
)

// Options say what files do not, and what to read. The zero value reads everything.
type Options struct {
	Subjects    []string
	Rate        float64  // Hz, where a file states none
	Variable    string   // the signal in MAT files
	Orientation string   // ChannelsBySamples or SamplesByChannels; by default time is the longer axis
	Unit        string   // V, mV, uV or nV, where a file states none; by default uV
	Sets        []string // of Bonn: A to E, or Z, O, N, F, S
	Channels    []string // read these only, in this order, even those that are left out by default

	SkipUnreadable bool // list unreadable files in Set.Skipped, and go on
	SkipUnlabelled bool // leave out unlabelled recordings; test clips are then never opened
	Survey         bool // accept annotations with no signals

	CacheDir string                // where to remember files, so that unchanged ones are not read again
	Progress func(done, total int) // counts files; never called concurrently
}

// Set is what Scan found.
type Set struct {
	Root        string                `json:"root"` // absolute
	Layout      string                `json:"layout"`
	Recordings  []recording.Recording `json:"recordings"`            // by subject, then by time or in natural order
	Annotations []Annotation          `json:"annotations,omitempty"` // in a survey of annotation files alone, when Recordings is empty
	Warnings    []string              `json:"warnings,omitempty"`
	Skipped     []string              `json:"skipped,omitempty"` // unreadable files, each with its cause
}

// Annotation holds the seizures that an annotation file gives for a recording that is not at hand.
type Annotation struct {
	Path      string            `json:"path"`
	Recording string            `json:"recording,omitempty"` // where the file names it
	Events    []recording.Event `json:"events"`
}

// ReadEvents reads the seizures of one recording from an events table or an EDF+ file, sorted and merged.
// The duration is the recording's, or 0 if the file does not state it. warn is told what was passed over.
func ReadEvents(path string, warn func(string)) (seizures []recording.Event, duration float64, err error) {
	file, err := events.ReadFile(path)
	if err != nil {
		return nil, 0, err
	}
	list, err := file.Only()
	if err != nil {
		return nil, 0, err
	}
	for _, warning := range file.Warnings {
		warn(path + ": " + warning)
	}
	return events.Merge(list.Events), list.Duration, nil
}

// WriteEvents writes an SzCORE events file for a recording of the given duration.
func WriteEvents(w io.Writer, seizures []recording.Event, duration float64) error {
	return events.Write(w, seizures, duration)
}
