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
	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/engine/detector"
	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

// Scored is one recording with what each of its subject's detectors made of it.
type Scored struct {
	*dataset.Recording
	Detectors []*detector.Detector
	// Results has an entry for each detector. A continuous recording's Score is that of its highest window.
	Results []detector.Clip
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
func Assign(f *detector.File, recordings []dataset.Recording, as string) (scored []Scored, warnings []string, err error) {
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
			scored = append(scored, Scored{r, detectors, make([]detector.Clip, len(detectors))})
		}
	}
	if len(scored) == 0 {
		return nil, nil, err
	}
	return scored, warnings, nil
}

// Run fills in the results, on every core.
func (j Job) Run(ctx context.Context, all []Scored) error {
	const mostClips = 250 // a scorer's share, which is worth loading its models for
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	var mu sync.Mutex
	done, total := 0, 0
	for _, s := range all {
		total += len(s.Detectors)
	}
	for len(all) > 0 {
		n := 1
		for n < min(len(all), mostClips) && alike(all[0], all[n]) {
			n++
		}
		batch := all[:n]
		for target := range batch[0].Detectors {
			group.Go(func() error {
				err := j.score(ctx, batch, target)
				mu.Lock()
				defer mu.Unlock()
				done += len(batch)
				j.Progress(done, total)
				return err
			})
		}
		all = all[n:]
	}
	return group.Wait()
}

func alike(a, b Scored) bool {
	return !a.Continuous && !b.Continuous && a.Detectors[0] == b.Detectors[0] && a.Rate == b.Rate && slices.Equal(a.Channels, b.Channels)
}

func (j Job) score(ctx context.Context, batch []Scored, target int) error {
	scorer, err := detector.NewScorer(ctx, batch[0].Detectors[target], batch[0].Recording, j.Plugins)
	if err != nil {
		return fault.Inputf("%s: %w", batch[0].Path, err)
	}
	open := func(i int) (extract.Source, func(), error) {
		reader, err := dataset.Open(j.Root, batch[i].Recording)
		return reader, func() { _ = reader.Close() }, err // it was only read
	}
	if !batch[0].Continuous && (!j.Causal || batch[0].Table) {
		recordings := make([]*dataset.Recording, len(batch))
		for i := range batch {
			recordings[i] = batch[i].Recording
		}
		clips, err := scorer.Clips(ctx, recordings, open)
		for i, clip := range clips {
			batch[i].Results[target] = clip
		}
		return err
	}
	for i := range batch {
		src, done, err := open(i)
		if err != nil {
			return err
		}
		result := &batch[i].Results[target]
		err = scorer.Causally(ctx, src, batch[i].Recording, func(w detector.Window) error {
			result.Windows, result.Score = append(result.Windows, w), max(result.Score, w.Score)
			return nil
		})
		if done(); err != nil {
			return err
		}
	}
	return nil
}
