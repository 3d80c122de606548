// Package dataset turns a folder, a manifest or one file into recordings, and reads their samples.
//
// Scan recognises the layout, reads every file once and returns plain descriptions that can be stored.
// Open reads the samples that such a description stands for. docs/data.md describes the layouts.
package dataset

import (
	"io"

	"github.com/szsweep/szsweep/internal/data/events"
	"github.com/szsweep/szsweep/internal/lib/digest"
)

// Limits on what is read. Those of single formats are in the packages mat, edf and text.
const (
	MaxChannels = 4096
	MaxRate     = 1e6     // Hz
	MaxColumns  = 1 << 16 // of a feature table
	MaxValues   = 1 << 27 // in a text file that is held whole: a feature table, or a signal with a channel a row
	MaxFiles    = 2_000_000
	MaxDepth    = 32 // of folders
)

// The labels of clips.
const (
	Ictal      = "ictal"
	Interictal = "interictal"
	Preictal   = "preictal"
)

// The values of Options.Orientation: what the rows and columns of a matrix are.
const (
	ChannelsBySamples = "channels_by_samples"
	SamplesByChannels = "samples_by_channels"
)

// Event is a seizure, in seconds from its recording's start.
type Event = events.Event

// Segment is a stretch of a recording with no gap.
type Segment struct {
	Start   float64 `json:"start"` // seconds from the recording's start
	First   int64   `json:"first"` // its first sample
	Samples int64   `json:"samples"`
}

// Recording describes one file, or one group of rows of a feature table.
// It holds nothing that identifies a patient beyond its path and subject.
type Recording struct {
	Path       string   `json:"path"` // relative to Set.Root, with slashes
	Subject    string   `json:"subject"`
	Label      string   `json:"label"`                // of a clip or segment of one class; "" when Continuous or Unlabelled
	Continuous bool     `json:"continuous,omitempty"` // labelled by Events (possibly none), and filtered causally
	Unlabelled bool     `json:"unlabelled,omitempty"` // a test clip, or a file of which nothing says whether it has seizures
	Group      string   `json:"group,omitempty"`      // a subject's recordings of one group share a fold; "" is a group of its own
	Run        bool     `json:"run,omitempty"`        // an interictal clip, to be cut with its neighbours into contiguous runs
	Latency    *float64 `json:"latency,omitempty"`    // seconds from the seizure's onset to the clip's start
	Start      *float64 `json:"start,omitempty"`      // seconds from the subject's first recording

	Rate     float64   `json:"rate"`
	Samples  int64     `json:"samples"`
	Channels []string  `json:"channels"` // recordings may share this slice: do not change it
	LeftOut  []string  `json:"left_out,omitempty"`
	Segments []Segment `json:"segments,omitempty"` // nil unless there are gaps or a late start
	Events   []Event   `json:"events"`

	// Table marks rows of a feature table: Channels are its columns, Samples the rows, Rate is 1, and a missing cell is NaN.
	Table bool `json:"table,omitempty"`

	Pieces []digest.Sum `json:"pieces"` // digest.Bytes(EncodePiece(x)) of each run of PieceSamples samples
	Source Source       `json:"source,omitzero"`
}

// Source is what Open needs, beyond the path, to find a recording's samples in its file.
type Source struct {
	Variable    string    `json:"variable,omitempty"` // of a MAT file
	Orientation string    `json:"orientation,omitempty"`
	Picks       []int     `json:"picks,omitempty"` // each channel's place in the file; nil for all, in order
	Gains       []float64 `json:"gains,omitempty"` // what turns each channel into µV; nil for 1
	Rows        []int     `json:"rows,omitempty"`  // of a feature table: pairs of a first row and a count
}

// End returns the time at which the recording ends, in its own seconds, gaps included.
func (r *Recording) End() float64 {
	if n := len(r.Segments); n > 0 {
		return r.Segments[n-1].Start + float64(r.Segments[n-1].Samples)/r.Rate
	}
	return float64(r.Samples) / r.Rate
}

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
	Survey         bool // look for flat and clipped channels and for dropouts, and accept annotations with no signals

	CacheDir string                // where to remember files, so that unchanged ones are not read again
	Progress func(done, total int) // counts files; never called concurrently
}

// Set is what Scan found.
type Set struct {
	Root        string       `json:"root"` // absolute
	Layout      string       `json:"layout"`
	Recordings  []Recording  `json:"recordings"`            // by subject, then by time or in natural order
	Annotations []Annotation `json:"annotations,omitempty"` // in a survey of annotation files alone, when Recordings is empty
	Warnings    []string     `json:"warnings,omitempty"`
	Skipped     []string     `json:"skipped,omitempty"` // unreadable files, each with its cause
}

// Annotation holds the seizures that an annotation file gives for a recording that is not at hand.
type Annotation struct {
	Path      string  `json:"path"`
	Recording string  `json:"recording,omitempty"` // where the file names it
	Events    []Event `json:"events"`
}

// Reader reads a recording's samples. It is not safe for concurrent use.
type Reader interface {
	// Read returns n samples of each channel from sample first on, in µV; fewer if the recording ends before.
	Read(first int64, n int) ([][]float64, error)
	Close() error
}

// ReadEvents reads the seizures of one recording from an events table or an EDF+ file, sorted and merged.
// The duration is the recording's, or 0 if the file does not state it. warn is told what was passed over.
func ReadEvents(path string, warn func(string)) (seizures []Event, duration float64, err error) {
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
func WriteEvents(w io.Writer, seizures []Event, duration float64) error {
	return events.Write(w, seizures, duration)
}
