// Package model scores EEG with a file that `szsweep export` wrote. It needs no store, cluster or sweep.
//
// Samples are in microvolts, as channels by time. Channels are matched by name, in any order and spelling.
package model

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/detector"
	"github.com/szsweep/szsweep/internal/engine/extract"
)

// Model is the detectors of one sweep. It is safe for concurrent use.
type Model struct{ file *detector.File }

// Read reads a model file.
func Read(r io.Reader) (*Model, error) {
	file, err := detector.Read(r)
	if err != nil {
		return nil, err
	}
	return &Model{file}, nil
}

// Subjects lists the subjects that have detectors of their own.
func (m *Model) Subjects() []string { return m.file.Subjects() }

// Signal describes what is to be scored.
type Signal struct {
	// Subject is one of [Model.Subjects], or any other name if the sweep had a scope that pools subjects.
	Subject string
	// Target is "seizure", "early" or "preictal". Default: the subject's first.
	Target   string
	Channels []string
	// Rate is in hertz.
	Rate float64
	// Classifiers supplies those that are not built in, if the model has any.
	Classifiers []classifiers.Method
}

// Window is one window's verdict.
type Window struct {
	// Start and End are seconds from the first sample.
	Start, End float64
	// Score is the calibrated chance that the window is of the target.
	Score float64
	// Alarm says whether the model's threshold and alarm rule have the alarm on at End.
	Alarm bool
}

// Detector scores one kind of signal. It is for one goroutine.
type Detector struct {
	scorer *detector.Scorer
	stream *detector.Stream
	signal recording.Recording
}

// Detector returns the detector for a signal, or says how the signal differs from what the model learned from.
func (m *Model) Detector(ctx context.Context, s Signal) (*Detector, error) {
	if valid := s.Rate > 0 && s.Rate <= recording.MaxRate && len(s.Channels) > 0; !valid {
		return nil, errors.New("a signal needs channels and a sampling rate")
	}
	detectors, err := m.file.For(s.Subject)
	if err != nil {
		return nil, err
	}
	at := slices.IndexFunc(detectors, func(d *detector.Detector) bool { return s.Target == "" || d.Target == s.Target })
	if at < 0 {
		return nil, fmt.Errorf("the model has no target %q for %s", s.Target, s.Subject)
	}
	d := &Detector{signal: recording.Recording{Path: "the clip", Channels: slices.Clone(s.Channels), Rate: s.Rate}}
	if d.scorer, err = detector.NewScorer(ctx, detectors[at], &d.signal, s.Classifiers); err != nil {
		return nil, fmt.Errorf("the signal: %w", err)
	}
	d.stream = d.scorer.NewStream(d.signal.Channels, 0)
	return d, nil
}

// Push takes the next samples of a live signal, and returns the windows that they complete. It looks at no
// later sample, uses constant memory, and gives the same windows however the signal is cut into pushes.
func (d *Detector) Push(ctx context.Context, samples [][]float64) ([]Window, error) {
	pushed, err := d.stream.Push(ctx, samples)
	windows := make([]Window, len(pushed))
	for i, w := range pushed {
		windows[i] = Window(w)
	}
	return windows, err
}

// Clip returns the calibrated score of a separate clip, as a Kaggle submission has it.
func (d *Detector) Clip(ctx context.Context, samples [][]float64) (float64, error) {
	clip := d.signal
	if len(samples) != len(clip.Channels) || slices.ContainsFunc(samples, func(x []float64) bool { return len(x) != len(samples[0]) }) {
		return 0, fmt.Errorf("a clip needs equally many samples for each of %d channels", len(clip.Channels))
	}
	clip.Samples = int64(len(samples[0]))
	scored, err := d.scorer.Clips(ctx, []*recording.Recording{&clip}, func(int) (extract.Source, func(), error) {
		return detector.Memory(samples), func() {}, nil
	})
	if err != nil {
		return 0, err
	}
	return scored[0].Score, nil
}
