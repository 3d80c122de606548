// Package dataset turns a folder, a manifest or one file into recordings, with their subjects and labels.
//
// Scan recognises the layout, reads every file once and returns plain descriptions that can be stored.
// format.Open reads the samples that such a description stands for. docs/data.md describes the layouts.
package dataset

import (
	"fmt"
	"io"
	"slices"

	"github.com/szsweep/szsweep/internal/data/events"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/fault"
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

	Labels events.Rules // what the columns and texts of logs and manifests mean

	LabelsOptional bool // a fault in a recording's labels is a warning, and leaves it unlabelled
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

	Logs    []LogReading      `json:"logs,omitempty"`
	Unused  []Unused          `json:"unused,omitempty"`
	Placed  map[string]string `json:"placed,omitempty"` // by subject, what placed its recordings in time, if anything did
	Reading recording.Reading `json:"reading,omitzero"` // what all the rows of a manifest say alike
}

// Annotation holds the seizures that an annotation file gives for a recording that is not at hand.
type Annotation struct {
	Path      string            `json:"path"`
	Recording string            `json:"recording,omitempty"` // where the file names it
	Events    []recording.Event `json:"events"`
}

// ReadEvents reads the seizures of one recording from a log or an EDF+ file, sorted and merged.
// The duration is the recording's, or 0 if the file does not state it. warn is told what was passed over.
func ReadEvents(path string, rules events.Rules, warn func(string),
) (seizures []recording.Event, duration float64, err error) {
	s := &scanner{}
	if s.rules, err = events.NewReader(rules); err != nil {
		return nil, 0, err
	}
	lists, err := s.listsOf(path)
	if err != nil {
		return nil, 0, err
	} else if len(lists) > 1 {
		return nil, 0, fault.Inputf("%s: the file is about %d recordings; give an events file of one", path, len(lists))
	}
	for _, r := range s.account.logs {
		r.Texts = events.SumTexts(r.Texts)
		s.doubtTexts(r)
		others := slices.DeleteFunc(r.Texts, func(t events.Text) bool {
			return t.Verdict != events.Other && t.Verdict != events.Unknown || recording.ParseLabel(t.Text) == recording.Interictal
		})
		count := 0
		for _, t := range others {
			count += t.Count
		}
		if count > 0 && r.Seizures == 0 {
			s.warn(path, fmt.Sprintf("none of its %d events is a seizure: %s", count, events.ListTexts(others)))
		} else if count > 0 {
			s.warn(path, "events that are not seizures are passed over: "+events.ListTexts(others))
		}
	}
	for _, warning := range s.warnings.list() {
		warn(warning)
	}
	return events.Merge(lists[0].Events), lists[0].Duration, nil
}

// WriteEvents writes an SzCORE events file for a recording of the given duration.
func WriteEvents(w io.Writer, seizures []recording.Event, duration float64) error {
	return events.Write(w, seizures, duration)
}
