package format

import (
	"cmp"
	"fmt"
	"math"

	"github.com/szsweep/szsweep/internal/data/format/edf"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/clock"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// Hints are what the user or the layout knows about a file. A Description depends only on them and the file's bytes.
type Hints struct {
	Table                       bool // the file is a feature table
	Variable, Orientation, Unit string
	Usual                       string   // the layout's orientation, for when nothing else tells
	Channels                    []string // read these only, in this order

	// LeaveOut gives the reason for each channel or column that is known from elsewhere not to be EEG or a feature.
	// Channels overrides it.
	LeaveOut map[string]string
}

// Set takes an orientation and a unit as a user spelt them. Either may be blank.
func (h *Hints) Set(orientation, unit string) error {
	if orientation != "" {
		if h.Orientation = orientationOf(orientation); h.Orientation == "" {
			return fmt.Errorf("the orientation %.40q is not known; write %s or %s",
				orientation, recording.ChannelsBySamples, recording.SamplesByChannels)
		}
	}
	if unit != "" && gainOf(unit) == 0 {
		return fmt.Errorf("the unit %.40q is not known; write V, mV, uV or nV", unit)
	}
	h.Unit = cmp.Or(unit, h.Unit)
	return nil
}

// Description is what one file says of itself. The scan's cache stores it, so a change in how a file is read needs a
// new version of that cache.
type Description struct {
	Rate         float64 // 0 if the file does not say
	RateInferred bool    // from a column of times or a comment, so that the user's rate overrides it
	NoRate       string  // why Rate is 0 although the file seems to give one
	Samples      int64
	Channels     []string
	Types        []string // of Channels, in lower case; nil if the file states none
	LeftOut      []string // the names of the other channels or columns; Unused has the reasons
	Segments     []recording.Segment
	Source       recording.Source
	Continuous   bool // a recorder's format, so a whole recording unless something says that it is a clip

	Doubts     []string // warnings, each of which says what to do
	Unused     []Unused
	Companions []string // the other files in the same folder that the reading depends on; some may not exist

	Latency, Sequence Optional // of a contest's clip

	Date, Clock     Optional // of the file's start, in seconds from 1970 and from midnight
	Annotated       bool     // the file has a place for annotations, and so could name seizures
	OnlyAnnotations bool     // it has no signal
	Annotations     []Annotation

	Parts []Part // of a feature table, or of a table with a clip a row
	Clips bool   // the Parts are clips of a signal
}

// MaxAnnotations is the most annotations, and the most gaps, in a file.
const MaxAnnotations = edf.MaxAnnotations

var errTooManyAnnotations = fmt.Errorf("the file has more than the limit of %d annotations or gaps; split it",
	MaxAnnotations)

// Annotation is a marker, event or comment within a signal file. Its times are in seconds from the file's start.
type Annotation = edf.Annotation

// Unused is something in a file that is not read. What could change a result also has an entry in Doubts.
type Unused struct {
	Kind   string `json:"kind"` // "channel", "column", "variable", "line" or "bytes"
	Name   string `json:"name"`
	Reason string `json:"reason"`
}

// Part is the rows of a feature table that share a subject, a label and a group.
type Part struct {
	Subject, Label, Group string
	Rows                  []int // as in recording.Source
	Samples               int64 // how many rows
	Times                 *recording.Times
}

// Doubt adds a warning about the file.
func (d *Description) Doubt(format string, args ...any) {
	d.Doubts = append(d.Doubts, fmt.Sprintf(format, args...))
}

// unused notes something that is not read.
func (d *Description) unused(kind, name, reason string) {
	d.Unused = append(d.Unused, Unused{kind, name, reason})
}

// trailing reports the n bytes that follow what a file's header accounts for.
func (d *Description) trailing(n int64, after string) {
	if n > 0 {
		d.unused("bytes", fmt.Sprintf("%d at the end", n), "they follow "+after)
		d.Doubt("not read: %s after %s; if that is a part of the recording, export it again", text.Count(n, "byte"), after)
	}
}

// setStart takes the file's start on the recorder's clock, in seconds from 1970.
func (d *Description) setStart(seconds float64) {
	if seconds > 0 && seconds < 1e10 {
		d.Date, d.Clock = Known(seconds), Known(clock.Wrap(seconds))
	}
}

// MissingRate returns the error for a file that gives no rate, when the user gives none either.
func (d *Description) MissingRate() error {
	return fmt.Errorf("%s; give the rate with --rate, as read.rate in the sweep file, or in a manifest's column rate",
		cmp.Or(d.NoRate, "the file states no sampling rate, and has no column of evenly rising seconds"))
}

// CheckRate returns an error if a sampling rate is outside the limits.
func CheckRate(rate float64) error {
	if !(rate >= 1e-3 && rate <= recording.MaxRate) {
		return fmt.Errorf("the rate of %g Hz is outside the limits of 0.001 and %.0f Hz; give it in samples a second",
			rate, recording.MaxRate)
	}
	return nil
}

// Optional is a number that may be unknown. Unlike a pointer to 0, it survives encoding with gob.
type Optional struct {
	Value float64
	Known bool
}

// Known returns v, as unknown if it is NaN.
func Known(v float64) Optional {
	if math.IsNaN(v) {
		return Optional{}
	}
	return Optional{v, true}
}

// Pointer returns nil for an unknown number.
func (o Optional) Pointer() *float64 {
	if !o.Known {
		return nil
	}
	return &o.Value
}
