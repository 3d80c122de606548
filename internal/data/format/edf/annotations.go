package edf

import (
	"bytes"
	"fmt"
	"math"
)

// MaxAnnotations is the most annotations, and the most gaps, in a file.
const MaxAnnotations = 1 << 20

// Annotation is a note in an EDF+ file. Times are in seconds from the header's start.
type Annotation struct {
	Onset, Duration float64
	Text            string
}

// Run is a stretch of records with no gap.
type Run struct {
	Start          float64 // seconds from the header's start
	First, Records int64
}

// Timeline reads the annotations, and the records' time stamps as runs.
func (f *File) Timeline() ([]Run, []Annotation, error) {
	var signals []Signal
	fastest := 1
	for _, s := range f.Signals {
		if s.Annotations() {
			signals = append(signals, s)
		} else {
			fastest = max(fastest, s.PerRecord)
		}
	}
	if len(signals) == 0 {
		return []Run{{Records: f.Records}}, nil, nil
	}
	// Stamps are rounded. A file that calls itself continuous is believed unless a whole record is missing.
	slack := max(f.Duration/float64(fastest)/2, min(1e-3, f.Duration/2))
	if !f.Discontinuous {
		slack = 0.99 * f.Duration
	}
	runs, believed := []Run{{}}, f.Duration > 0
	var notes []Annotation
	for record := range f.Records {
		stamp := math.NaN()
		for i, s := range signals {
			raw, err := f.bytes(f.dataOffset+record*int64(f.recordSize)+int64(s.offset), s.PerRecord*f.width())
			if err != nil {
				return nil, nil, err
			}
			var first float64
			if notes, first = appendAnnotations(notes, raw); i == 0 {
				stamp = first
			}
		}
		run := &runs[len(runs)-1]
		switch late := stamp - (run.Start + float64(float64(run.Records)*f.Duration)); {
		case !believed:
		case record == 0 && stamp > 0:
			run.Start = stamp
		case late > slack:
			runs = append(runs, Run{Start: stamp, First: record})
		case record > 0 && f.Discontinuous && !(late >= -slack):
			return nil, nil, fmt.Errorf("record %d of this EDF+D file has no time stamp, "+
				"or one before the end of the last record; export the file again", record+1)
		case record > 0 && late < -slack:
			runs, believed = []Run{{Start: runs[0].Start, Records: record}}, false
		}
		runs[len(runs)-1].Records++
		if len(notes) > MaxAnnotations || len(runs) > MaxAnnotations {
			return nil, nil, fmt.Errorf("the file has more than the limit of %d annotations or gaps; split it", MaxAnnotations)
		}
	}
	return runs, notes, nil
}

// appendAnnotations reads lists of the form "+onset[\x15duration]\x14text\x14...\x00", and passes over any
// that are not. The stamp is the onset of a first list whose first text is empty, or NaN.
func appendAnnotations(notes []Annotation, raw []byte) (_ []Annotation, stamp float64) {
	stamp = math.NaN()
	for first := true; len(raw) > 0 && len(notes) <= MaxAnnotations; first = false {
		var list []byte
		list, raw, _ = bytes.Cut(raw, []byte{0})
		raw = bytes.TrimLeft(raw, "\x00")
		timing, texts, ok := bytes.Cut(list, []byte{0x14})
		onset, duration, lasts := bytes.Cut(timing, []byte{0x15})
		note := Annotation{Onset: number(onset)}
		if !ok || math.IsNaN(note.Onset) {
			continue
		}
		if lasts && number(duration) > 0 {
			note.Duration = number(duration)
		}
		if first && (len(texts) == 0 || texts[0] == 0x14) {
			stamp = note.Onset
		}
		for part := range bytes.SplitSeq(texts, []byte{0x14}) {
			if note.Text = words(part); note.Text != "" && len(notes) <= MaxAnnotations {
				notes = append(notes, note)
			}
		}
	}
	return notes, stamp
}
