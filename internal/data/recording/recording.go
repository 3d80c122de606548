// Package recording describes a recording: its channels, its times, its label, and the digests of its samples.
//
// Package dataset makes these descriptions, package format reads the samples that they stand for, and the store keeps
// them as JSON. Nothing here opens a file.
package recording

import (
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// Limits on one recording. Those of single file formats are in package format and below it.
const (
	MaxChannels = 4096
	MaxRate     = 1e6     // Hz
	MaxColumns  = 1 << 16 // of a feature table
)

// The labels of clips.
const (
	Ictal      = "ictal"
	Interictal = "interictal"
	Preictal   = "preictal"
)

// The values of Source.Orientation: what the rows and columns of a matrix are.
const (
	ChannelsBySamples = "channels_by_samples"
	SamplesByChannels = "samples_by_channels"
)

// Event is a seizure, in seconds from its recording's start.
type Event struct {
	Onset    float64 `json:"onset"`
	Duration float64 `json:"duration"`
}

// End returns the second at which the seizure ends.
func (e Event) End() float64 { return e.Onset + e.Duration }

// Segment is a stretch of a recording with no gap.
type Segment struct {
	Start   float64 `json:"start"` // seconds from the recording's start
	First   int64   `json:"first"` // its first sample
	Samples int64   `json:"samples"`
}

// Recording describes one file, or one group of rows of a feature table.
// It holds nothing that identifies a patient beyond its path and subject.
type Recording struct {
	Path       string   `json:"path"` // relative to the data set's root, with slashes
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
	// Once they are joined in time, Rate is the rows a second.
	Table bool `json:"table,omitempty"`
	// Times is set for rows of a feature table whose column "start" puts them in time.
	Times *Times `json:"times,omitempty"`
	// Preictal lists the runs of preictal rows of a feature table that is joined in time.
	Preictal []Event `json:"preictal,omitempty"`
	// Joined is set for a recording that Join or JoinRows made. Its Pieces are its files', and it has no Source.
	Joined *Joined `json:"joined,omitempty"`

	Pieces []digest.Sum `json:"pieces"` // digest.Bytes(EncodePiece(x)) of each run of PieceSamples samples
	Source Source       `json:"source,omitzero"`
}

// Source is what format.Open needs, beyond the path, to find a recording's samples in its file.
type Source struct {
	Variable    string    `json:"variable,omitempty"` // of a MAT file
	Orientation string    `json:"orientation,omitempty"`
	Picks       []int     `json:"picks,omitempty"` // each channel's place in the file; nil for all, in order
	Gains       []float64 `json:"gains,omitempty"` // what turns each channel into µV; nil for 1
	Rows        []int     `json:"rows,omitempty"`  // of a feature table: pairs of a first row and a count
	// Scanned, if set, spares hashing the samples again. It is never stored, since it holds only on this machine.
	Scanned *FileState `json:"-"`
}

// IsZero reports whether the source has nothing to store.
func (s Source) IsZero() bool {
	return s.Variable == "" && s.Orientation == "" && s.Picks == nil && s.Gains == nil && s.Rows == nil
}

// FileState identifies the version of a recording's files from which its pieces were hashed.
type FileState struct {
	// Companions names the other files that the recording uses, relative to its folder.
	Companions []string
	// Stamps is the digest of the sizes and times of the recording's own file and of its companions.
	Stamps digest.Sum
}

// AllSegments returns the gap-free stretches of the recording; there is always at least one.
func (r *Recording) AllSegments() []Segment {
	if len(r.Segments) > 0 {
		return r.Segments
	}
	return []Segment{{Samples: r.Samples}}
}

// Begin returns the time of the recording's first sample, in its own seconds.
func (r *Recording) Begin() float64 {
	if len(r.Segments) > 0 {
		return r.Segments[0].Start
	}
	return 0
}

// End returns the time at which the recording ends, in its own seconds, gaps included.
func (r *Recording) End() float64 {
	if n := len(r.Segments); n > 0 {
		return r.Segments[n-1].Start + float64(r.Segments[n-1].Samples)/r.Rate
	}
	return float64(r.Samples) / r.Rate
}

// Pick returns the place in the file of the recording's channel i.
func (s *Source) Pick(i int) int {
	if s.Picks == nil {
		return i
	}
	return s.Picks[i]
}

// ParseLabel returns the label that a word such as "Non-seizure" stands for, or "".
func ParseLabel(word string) string {
	switch text.Key(word) {
	case "ictal", "seizure", "seizures", "seiz", "sz":
		return Ictal
	case "interictal", "nonictal", "nonseizure", "nonseizures", "noseizure", "background", "bckg", "baseline", "normal":
		return Interictal
	case "preictal":
		return Preictal
	}
	return ""
}
