// Package predict scores a data set with a model file's detectors, and writes what they found.
package predict

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/detector"
	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

// Scored is one recording with what each of its subject's detectors made of it.
type Scored struct {
	*recording.Recording
	Detectors []*detector.Detector
	// Results has an entry for each detector. A continuous recording's Score is that of its highest window.
	Results []detector.Clip

	// whole is the signal that the recording was scored as a part of, or nil. origin is the time in that signal from
	// which the recording counts its own seconds.
	whole  *Scored
	origin float64
	// events holds the alarms of a whole, by detector.
	events [][]recording.Event
}

func newScored(r *recording.Recording, detectors []*detector.Detector) Scored {
	return Scored{Recording: r, Detectors: detectors, Results: make([]detector.Clip, len(detectors))}
}

// Job is recordings to score, and how.
type Job struct {
	Root    string
	Plugins []classifiers.Method
	// Causal scores clips too as live signals, as detect does.
	Causal bool
	// Progress counts recordings for each target. It is never called concurrently.
	Progress func(done, total int)
}

// Assign gives each recording its subject's detectors, or those of `as` if that is set. Recordings of
// subjects with no detector are left out with a warning, unless none would remain.
func Assign(f *detector.File, recordings []recording.Recording, as string) (scored []Scored, warnings []string, err error) {
	own := f.Subjects()
	if as != "" && !slices.Contains(own, as) {
		return nil, nil, detector.Unknown(as, own)
	}
	alone := recordings[0].Subject == recordings[len(recordings)-1].Subject
	var detectors []*detector.Detector
	for i := range recordings {
		r := &recordings[i]
		if i == 0 || r.Subject != recordings[i-1].Subject {
			if detectors, err = f.For(r.Subject); as != "" {
				detectors, err = f.For(as)
			}
			switch {
			case err != nil && alone && len(own) == 1:
				detectors, err = f.For(own[0])
				warnings = append(warnings, fmt.Sprintf("the subject %q is scored with the only model, which is of %s", r.Subject, own[0]))
			case err != nil:
				warnings = append(warnings, "left out: "+err.Error())
			case detectors[0].Subject == "":
				warnings = append(warnings, fmt.Sprintf("the subject %q is new, and is scored with the model learned from all subjects", r.Subject))
			}
		}
		if detectors != nil {
			scored = append(scored, newScored(r, detectors))
		}
	}
	if len(scored) == 0 {
		return nil, nil, err
	}
	return scored, warnings, nil
}

// Run fills in the results, on every core. Contiguous files are scored as one signal, and so are the rows of a
// feature table that have times. A window that began in the file before has a negative start; the windows of a table
// that is scored in time have the starts of its rows.
func (j Job) Run(ctx context.Context, all []Scored) error {
	batches, err := newBatches(all)
	if err != nil {
		return err
	}
	done, total := 0, 0
	for _, b := range batches {
		total += len(b.files) * len(b.files[0].Detectors)
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	var mu sync.Mutex
	for _, b := range batches {
		for target := range b.files[0].Detectors {
			group.Go(func() error {
				err := j.score(ctx, b, target)
				mu.Lock()
				defer mu.Unlock()
				done += len(b.files)
				j.Progress(done, total)
				return err
			})
		}
	}
	return group.Wait()
}

func (j Job) score(ctx context.Context, b batch, target int) error {
	if b.joined != nil {
		return j.scoreJoined(ctx, b, target)
	}
	d := b.files[0].Detectors[target]
	recordings := make([]*recording.Recording, len(b.files))
	for i, s := range b.files {
		if recordings[i] = s.Recording; s.Table && forTables(d) {
			rows := *s.Recording
			rows.Rate = 1 / d.Step() // a window is a row, however long the model's rows were
			recordings[i] = &rows
		}
	}
	first := recordings[0]
	scorer, err := detector.NewScorer(ctx, d, first, j.Plugins)
	if err != nil {
		return fault.Inputf("%s: %w", first.Path, err)
	}
	open := func(i int) (extract.Source, func(), error) {
		reader, err := format.Open(j.Root, recordings[i])
		return reader, func() { _ = reader.Close() }, err // it was only read
	}
	if !first.Continuous && (!j.Causal || first.Table) {
		clips, err := scorer.Clips(ctx, recordings, open)
		for i, clip := range clips {
			b.files[i].Results[target] = clip
		}
		return err
	}
	for i, s := range b.files {
		src, done, err := open(i)
		if err != nil {
			return err
		}
		result := &s.Results[target]
		err = scorer.Causally(ctx, src, s.Recording, func(w detector.Window) error {
			result.Windows, result.Score = append(result.Windows, w), max(result.Score, w.Score)
			return nil
		})
		if done(); err != nil {
			return err
		}
	}
	return nil
}
