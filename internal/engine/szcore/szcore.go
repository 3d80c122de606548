// Package szcore runs a model on a recording of the SzCORE benchmark, which gives every entrant the same 19 channels
// at 256 Hz. It derives the model's own channels and rate from them.
package szcore

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/detector"
	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

// shortest is the seconds of the shortest recording that is scored. By the usual clinical definition an electrographic
// seizure lasts that long, and the benchmark expects its trial file of 2 s to be background.
const shortest = 10

// Entry is a model that is entered in the benchmark.
type Entry struct {
	File *detector.File
	// Subject chooses the detector. The default is the one for new subjects, or else the only one.
	Subject string
	Warn    func(warnings ...string)
}

// Detect returns the seizures that the model finds in the signal file at path, and the file's length in seconds.
func (e Entry) Detect(ctx context.Context, path string) (seizures []recording.Event, seconds float64, err error) {
	d, err := e.detector()
	if err != nil {
		return nil, 0, err
	}
	e.Warn(e.File.Warnings()...)
	file, err := format.OpenFile(path, format.Hints{})
	if err != nil {
		return nil, 0, fault.InFile(path, err)
	}
	defer file.Close()
	given, err := e.describe(file, path)
	if err != nil {
		return nil, 0, fault.InFile(path, err)
	}
	adapted, source, err := e.adapt(d, given, fileSource{file, given})
	if err != nil {
		return nil, 0, fault.Inputf("%s: %w", path, err)
	}
	scorer, err := detector.NewScorer(ctx, d, adapted, nil)
	if err != nil {
		return nil, 0, fault.Inputf("%s: %w", path, err)
	}
	if seconds = given.End(); seconds < shortest {
		e.Warn(fmt.Sprintf("%s lasts under %d s, too short for a seizure, so it is background", path, shortest))
		return nil, seconds, nil
	}
	events := d.NewEvents()
	keep := func(ended *recording.Event) {
		if ended != nil {
			seizures = append(seizures, *ended)
		}
	}
	err = scorer.Causally(ctx, source, adapted, func(w detector.Window) error {
		_, ended := events.Push(w)
		keep(ended)
		return nil
	})
	keep(events.Close())
	return seizures, seconds, err
}

// detector returns the detector of seizures that the entry stands for.
func (e Entry) detector() (*detector.Detector, error) {
	subjects := e.File.Subjects()
	if e.Subject != "" && !slices.Contains(subjects, e.Subject) {
		return nil, detector.Unknown(e.Subject, subjects)
	}
	detectors, err := e.File.For(e.Subject)
	if err != nil && len(subjects) == 1 {
		e.Warn(fmt.Sprintf("the model learned from %s alone, and the benchmark's subjects are others", subjects[0]))
		detectors, err = e.File.For(subjects[0])
	}
	if err != nil {
		return nil, fault.Inputf("the model has no detector for new subjects; sweep with --scope leave_subject_out "+
			"and export again, or choose one of %s with --subject", strings.Join(subjects, ", "))
	}
	at := slices.IndexFunc(detectors, func(d *detector.Detector) bool { return d.Target == pipeline.Seizure })
	if at < 0 {
		return nil, fault.Inputf("the model does not detect seizures; sweep with the target seizure and export again")
	}
	for _, m := range detectors[at].Members {
		if m.Pipeline.Plugin != "" || m.Pipeline.View.Features[0].Name == extract.Table.Name {
			return nil, fault.Inputf("the model's trial %s needs a plugin or a feature table, and the benchmark has "+
				"neither; export a trial of a built-in classifier on signals", m.Trial)
		}
	}
	return detectors[at], nil
}

func (e Entry) describe(file *format.File, path string) (*recording.Recording, error) {
	d, err := file.Describe()
	switch {
	case err != nil:
		return nil, err
	case d.Parts != nil || d.OnlyAnnotations || d.Rate == 0:
		return nil, fault.Input(errors.New("it is not one signal with a sampling rate; give an EDF file"))
	}
	for _, doubt := range d.Doubts {
		e.Warn(path + ": " + doubt)
	}
	return &recording.Recording{Path: path, Continuous: true, Rate: d.Rate, Samples: d.Samples, Channels: d.Channels,
		Segments: d.Segments, Source: d.Source}, nil
}

// adapt returns the recording as the detector needs it, and a source of its samples.
func (e Entry) adapt(
	d *detector.Detector, given *recording.Recording, source extract.Source,
) (*recording.Recording, extract.Source, error) {
	m, err := e.montageFor(d, given.Channels)
	if err != nil {
		return nil, nil, err
	}
	adapted := *given
	adapted.Channels, source = m.names, derived{source, m}
	mismatch := d.CheckSignal(&adapted)
	if mismatch == nil {
		return &adapted, source, nil
	}
	for _, rate := range candidateRates(d) {
		if adapted.Rate = rate; d.CheckSignal(&adapted) != nil {
			continue
		}
		if given.Segments != nil {
			return nil, nil, errors.New("it has gaps, so it cannot be resampled for the model; split it at them")
		}
		note := fmt.Sprintf("the recording is resampled from %.6g to %.6g Hz", given.Rate, rate)
		if rate > given.Rate {
			note += fmt.Sprintf(", and lacks what the model learned from above %.6g Hz", given.Rate/2)
		}
		e.Warn(note)
		r := newResampler(source, given.Samples, given.Rate, rate)
		adapted.Samples = r.length()
		return &adapted, r, nil
	}
	return nil, nil, mismatch
}

// candidateRates lists, from the lowest, the rates that the members' preprocessing could have turned into those that
// they learned from. Decimation divides a rate by a whole number.
func candidateRates(d *detector.Detector) (rates []float64) {
	const mostFactor = 128
	for _, m := range d.Members {
		for _, rate := range m.Rates {
			for factor := 1.0; factor <= mostFactor; factor++ {
				rates = append(rates, rate*factor)
			}
		}
	}
	slices.Sort(rates)
	return slices.Compact(rates)
}

// fileSource reads the samples of an open file.
type fileSource struct {
	file      *format.File
	recording *recording.Recording
}

func (s fileSource) Read(first int64, n int) ([][]float64, error) {
	channels := len(s.recording.Channels)
	x := recording.Split(make([]float64, channels*n), channels)
	if err := s.file.Read(x, &s.recording.Source, first); err != nil {
		return nil, fault.InFile(s.recording.Path, err)
	}
	return x, nil
}
