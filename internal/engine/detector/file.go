// Package detector holds fitted detectors, writes and reads them as model files, and scores new recordings.
package detector

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/klauspost/compress/zstd"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/lib/exact"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/search/score"
	"github.com/szsweep/szsweep/step"
)

// Format is the version of the model file that this program writes, and the newest that it reads.
const Format = 1

const (
	magic = "szsweep model %d\n"
	// mostBytes bounds a model file once it is unpacked.
	mostBytes = 2 << 30
)

// File is a model file: a line that names its format, then this as JSON in a checksummed Zstandard frame.
type File struct {
	Sweep string `json:"sweep"`
	// Leaky says that the trials were chosen on shuffled folds.
	Leaky     bool       `json:"leaky,omitempty"`
	Detectors []Detector `json:"detectors"`
	// Read is how the sweep's data was read, and so how new files are read by default.
	Read recording.Reading `json:"read,omitzero"`
	// Learned identifies the recordings that the detectors learned from, by subject.
	Learned map[string]Fingerprints `json:"learned,omitempty"`
}

// Detector scores one target for one subject.
type Detector struct {
	// Subject is "" for a detector of subjects that the sweep has not seen.
	Subject string `json:"subject"`
	Target  string `json:"target"`
	// Channels are the subject's own. They are nil where summaries make any channels do.
	Channels []string `json:"channels"`
	// Members all have the same longest window and step.
	Members []Member `json:"members"`
	// Threshold and Calibrator apply to the raw score, which Raw gives.
	Threshold  float64          `json:"threshold"`
	Calibrator score.Calibrator `json:"calibrator"`
	Alarm      step.Step        `json:"alarm,omitzero"`
	Combine    string           `json:"combine,omitempty"`
	// Merge is the seconds below which two alarms are reported as one event. It is 0 unless the sweep wrote spans.merge.
	Merge float64 `json:"merge,omitempty"`
	// LearnedFrom lists the subjects whose recordings any member was fitted on.
	LearnedFrom []string `json:"learned_from,omitempty"`
	// HeldOut holds the detector's metrics on its members' held-out scores, from which it was weighted and calibrated.
	HeldOut map[string]float64 `json:"held_out,omitempty"`
	// Notes say where the detector is not what its sweep asked for.
	Notes []string `json:"notes,omitempty"`
}

// Member is one trial, refitted on all labelled data.
type Member struct {
	Trial    string            `json:"trial"`
	Params   map[string]string `json:"params"`
	Pipeline pipeline.Pipeline `json:"pipeline"`
	// Versions are those of the pipeline's steps when it was fitted.
	Versions []string `json:"versions"`
	// Rates are the sampling rates, after preprocessing, that it learned from.
	Rates      []float64        `json:"rates"`
	Calibrator score.Calibrator `json:"calibrator"`
	Fitted     pipeline.Fitted  `json:"fitted"`
	// Share is the member's weight, of 1 for all, and AUC that of its held-out scores. They only describe it: the
	// weight takes effect through the Calibrator. Files of early releases have 0 for both.
	Share float64 `json:"share,omitempty"`
	AUC   float64 `json:"auc,omitempty"`
}

// Raw joins the members' scores of a row: it is the probability at the mean of their calibrated log odds, or a lone
// member's own score. A mean of probabilities would let the least sure member alone order the clear rows.
func (d *Detector) Raw(member func(i int) float32) float32 {
	if len(d.Members) == 1 {
		return member(0)
	}
	sum := 0.0
	for i := range d.Members {
		sum += d.Members[i].Calibrator.LogOdds(member(i))
	}
	return float32(1 / (1 + exact.Exp(-sum/float64(len(d.Members)))))
}

// Write writes the model file.
func (f *File) Write(w io.Writer) error {
	if _, err := fmt.Fprintf(w, magic, Format); err != nil {
		return err
	}
	z, err := zstd.NewWriter(w, zstd.WithEncoderConcurrency(1))
	if err != nil {
		return err
	}
	return errors.Join(json.NewEncoder(z).Encode(f), z.Close())
}

// Read reads a model file.
func Read(r io.Reader) (*File, error) {
	in := bufio.NewReader(r)
	line, _ := in.ReadSlice('\n')
	var format int
	if _, err := fmt.Sscanf(string(line), magic, &format); err != nil {
		return nil, errors.New("this is not a model file; szsweep export writes one")
	}
	if format > Format {
		return nil, fmt.Errorf("this model file has format %d, and this szsweep reads up to %d; use a newer release", format, Format)
	}
	z, err := zstd.NewReader(in, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(64<<20))
	if err != nil {
		return nil, err
	}
	defer z.Close()
	f := &File{}
	data, err := io.ReadAll(io.LimitReader(z, mostBytes))
	if err == nil {
		err = json.Unmarshal(data, f)
	}
	if err == nil {
		err = f.check()
	}
	if err != nil {
		return nil, fmt.Errorf("this model file is damaged (%w); export it again", err)
	}
	return f, nil
}

// Load reads the model file at path.
func Load(path string) (*File, error) {
	in, err := os.Open(path)
	if err != nil {
		return nil, fault.Input(err)
	}
	defer in.Close()
	f, err := Read(in)
	if err != nil {
		return nil, fault.Inputf("%s: %w", path, err)
	}
	return f, nil
}

func (f *File) check() error {
	if len(f.Detectors) == 0 {
		return errors.New("it has no detector")
	}
	for _, d := range f.Detectors {
		if len(d.Members) == 0 {
			return errors.New("a detector has no member")
		}
		for _, m := range d.Members {
			v := m.Pipeline.View
			if len(v.Windows) == 0 || v.Windows[0] <= 0 || !slices.IsSorted(v.Windows) || v.Step <= 0 || len(v.Features) == 0 ||
				len(m.Fitted.Panels) != len(v.Windows)*len(v.Features) || !SameRows(v, d.Members[0].Pipeline.View) {
				return errors.New("a member's windows and columns do not fit together")
			}
			if err := v.Check(); err != nil {
				return err
			}
		}
	}
	return nil
}

// SameRows reports whether two views' windows end at the same instants.
func SameRows(a, b pipeline.View) bool {
	return a.Step == b.Step && a.Windows[len(a.Windows)-1] == b.Windows[len(b.Windows)-1]
}

// Subjects lists the subjects that have detectors of their own.
func (f *File) Subjects() []string {
	var subjects []string
	for _, d := range f.Detectors {
		if d.Subject != "" && !slices.Contains(subjects, d.Subject) {
			subjects = append(subjects, d.Subject)
		}
	}
	return subjects
}

// For returns a subject's detectors, one for each target. A subject that the sweep has not seen gets
// those learned from all subjects, if the sweep had such a scope.
func (f *File) For(subject string) ([]*Detector, error) {
	for _, name := range []string{subject, ""} {
		var found []*Detector
		for i := range f.Detectors {
			if f.Detectors[i].Subject == name {
				found = append(found, &f.Detectors[i])
			}
		}
		if len(found) > 0 {
			return found, nil
		}
	}
	return nil, Unknown(subject, f.Subjects())
}

// Unknown is the error for a subject that has no detector.
func Unknown(subject string, known []string) error {
	return fault.Inputf("there is no model for the subject %q, only for %s; borrow one with --subject NAME, "+
		"or sweep with the scope leave_subject_out for a model of new subjects", subject, strings.Join(known, ", "))
}

// Warnings says where this program's steps differ from those that the model was fitted with.
func (f *File) Warnings() []string {
	var warnings []string
	if f.Leaky {
		warnings = append(warnings, "the model was chosen and calibrated on shuffled folds, which are leaky")
	}
	for _, d := range f.Detectors {
		for _, m := range d.Members {
			if !slices.Equal(m.Versions, keys.Versions(m.Pipeline)) {
				return append(warnings, "a step has been corrected since this model was fitted, so its scores may shift; run the sweep and export again")
			}
		}
	}
	return warnings
}
