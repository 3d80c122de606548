package szsweep

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/coordinator"
	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/archive"
	"github.com/szsweep/szsweep/internal/engine/detector"
	"github.com/szsweep/szsweep/internal/engine/predict"
	"github.com/szsweep/szsweep/internal/engine/signals"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/ui/render"
)

// Model is the fitted detectors of one sweep. It needs no store.
type Model struct{ file *detector.File }

// LoadModel reads a model file.
func LoadModel(path string) (*Model, error) {
	file, err := detector.Load(path)
	if err != nil {
		return nil, err
	}
	return &Model{file}, nil
}

// Write writes the model file, which [LoadModel] and package model read.
func (m *Model) Write(w io.Writer) error { return m.file.Write(w) }

// Describe writes, for people, the trials that each detector is made of.
func (m *Model) Describe(w io.Writer) { render.Model(w, m.file) }

// ExportOptions choose the trials of a model. By default each subject and target gets an ensemble of good and different
// trials. Members limits the ensemble, Trial takes one trial alone, and Subjects limits the subjects.
type ExportOptions = api.Export

// Export refits a sweep's best trials on all of its labelled data.
func (c *Client) Export(ctx context.Context, name string, o ExportOptions) (*Model, error) {
	export := c.exportLocally
	if c.remote() {
		export = c.exportRemotely
	}
	file, err := export(ctx, name, o)
	if err != nil {
		return nil, err
	}
	c.warn(file.Warnings()...)
	return &Model{file}, nil
}

func (c *Client) exportRemotely(ctx context.Context, name string, o ExportOptions) (*detector.File, error) {
	endpoint, err := c.connect(ctx)
	if err != nil {
		return nil, err
	}
	request, err := json.Marshal(o)
	if err != nil {
		return nil, err
	}
	body, err := endpoint.Open(ctx, http.MethodPost, api.Path(name, "/model"), bytes.NewReader(request))
	if err != nil {
		return nil, err
	}
	defer body.Close()
	return detector.Read(body)
}

func (c *Client) exportLocally(ctx context.Context, name string, o ExportOptions) (file *detector.File, err error) {
	arch, err := c.openArchive(ctx, false)
	if err != nil {
		return nil, err
	}
	head, err := arch.Head(ctx, name)
	if err != nil {
		return nil, err
	}
	s, err := arch.Study(ctx, head.Revision)
	if err != nil {
		return nil, err
	}
	plugins, err := c.Plugins(ctx)
	if err != nil {
		return nil, err
	}
	if err := needPlugins(ctx, arch, name, s, plugins); err != nil {
		return nil, err
	}
	var source signals.Source // The samples of a sweep that was submitted are in the store.
	if head.Root != "" {
		source = signals.NewFolder(head.Root, s.Recordings)
	}
	err = c.withLocalCluster(ctx, plugins, source, func(coord *coordinator.Coordinator) (err error) {
		file, err = coord.Export(ctx, name, o)
		return err
	})
	return file, err
}

// needPlugins refuses a refit that would wait for ever for a plugin.
func needPlugins(ctx context.Context, arch *archive.Archive, name string, s *study.Study, have []classifiers.Method) error {
	if _, err := arch.Sweep(ctx, name); err != nil {
		return err
	}
	for _, p := range s.Plugins {
		same := func(m classifiers.Method) bool { return m.Name == p.Name && m.Version == p.Version }
		if slices.ContainsFunc(have, same) {
			continue
		}
		uses, err := arch.Count(ctx, name, Query{Filter: p.Name})
		if err != nil {
			return err
		}
		if uses > 0 {
			return fault.Inputf("sweep %q used the plugin %s@%s; give its folder with --plugins", name, p.Name, p.Version)
		}
	}
	return nil
}

// Prediction says which recordings to score, and with what. Exactly one of Sweep and Model must be set.
type Prediction struct {
	// Path is a folder, a manifest or one file.
	Path string
	// Sweep names a sweep to make a model of, as Export would with these options.
	Sweep  string
	Export ExportOptions
	Model  *Model
	// Subject, if set, scores every recording with that subject's detectors.
	Subject string
	// Read takes precedence over how the sweep's own data was read, which is the default.
	Read ReadOptions
	// Causal scores clips as live signals too, as continuous recordings always are.
	Causal bool
	// Accept, if set, is told how many recordings there are before anything is fitted, and may refuse them.
	Accept func(recordings int) error
}

// Predict scores recordings. It warns of any that the model learned from, since their scores are too good.
func (c *Client) Predict(ctx context.Context, p Prediction) (*Predictions, error) {
	if (p.Sweep == "") == (p.Model == nil) {
		return nil, fault.Inputf("a prediction needs either a sweep's name or a model")
	}
	var learned recording.Reading
	var err error
	if p.Model != nil {
		learned = p.Model.file.Read
		c.warn(p.Model.file.Warnings()...)
	} else if learned, err = call[recording.Reading](ctx, c, http.MethodGet, api.Path(p.Sweep, "/reading")); err != nil {
		return nil, err
	}
	set, err := c.scan(ctx, p.Path, p.Read, learned)
	if err != nil {
		return nil, err
	}
	// A contest's folder holds training clips too. They were learned from, so only its test clips are scored.
	if slices.ContainsFunc(set.Recordings, func(r recording.Recording) bool { return r.Unlabelled && !r.Continuous }) {
		set.Recordings = slices.DeleteFunc(set.Recordings, func(r recording.Recording) bool { return !r.Unlabelled })
	}
	if p.Accept != nil {
		paths := map[string]bool{} // a feature table is one file of many parts
		for i := range set.Recordings {
			paths[set.Recordings[i].Path] = true
		}
		if err := p.Accept(len(paths)); err != nil {
			return nil, err
		}
	}
	if p.Model == nil {
		p.Export.Subjects = nil
		for i := range set.Recordings {
			p.Export.Subjects = append(p.Export.Subjects, cmp.Or(p.Subject, set.Recordings[i].Subject))
		}
		p.Export.Subjects = slices.Compact(p.Export.Subjects)
		if p.Model, err = c.Export(ctx, p.Sweep, p.Export); err != nil {
			return nil, err
		}
	}
	return c.score(ctx, p, set)
}

func (c *Client) score(ctx context.Context, p Prediction, set *dataset.Set) (*Predictions, error) {
	scored, warnings, err := predict.Assign(p.Model.file, set.Recordings, p.Subject)
	if err != nil {
		return nil, err
	}
	c.warn(warnings...)
	if scored, warnings, err = predict.Matching(scored, p.Read.SkipUnreadable); err != nil {
		return nil, err
	}
	c.warn(warnings...)
	c.warn(predict.Learned(p.Model.file, scored)...)
	plugins, err := c.Plugins(ctx)
	if err != nil {
		return nil, err
	}
	count, end := c.begin("scoring", "scores")
	defer end()
	job := predict.Job{Root: set.Root, Plugins: plugins, Causal: p.Causal, Progress: count}
	if err := job.Run(ctx, scored); err != nil {
		return nil, err
	}
	return c.newPredictions(p.Model, set, scored)
}

// scan reads new recordings as a sweep's were read, except where the options say otherwise.
func (c *Client) scan(ctx context.Context, path string, o ReadOptions, learned recording.Reading) (*dataset.Set, error) {
	inherited := study.Inherit(&o, learned)
	count, end := c.begin("reading", "files")
	o.Progress, o.LabelsOptional = count, true
	set, err := dataset.Scan(ctx, path, o)
	end()
	if err != nil {
		return nil, explainReading(err, inherited)
	}
	c.warn(slices.Concat(set.Warnings, set.Skipped)...)
	return set, nil
}

// explainReading adds to a mistake in the input the settings that the caller did not give, and so may not know of.
func explainReading(err error, inherited recording.Reading) error {
	if !fault.IsInput(err) || inherited.IsZero() {
		return err
	}
	return fmt.Errorf("%w (it was read as the sweep's data was, with %s; give a flag to change one)", err, inherited)
}

// Detection says which signal to watch, and with what.
type Detection struct {
	Model *Model
	// Path is one recording, in one file or in several contiguous ones. Without it Input is read, which has a line of
	// numbers for each instant, after an optional line of channel names.
	Path  string
	Input io.Reader
	// Subject and Target choose the detector. They default to the recording's subject and to its first target.
	Subject, Target string
	// Read takes precedence over how the sweep's own data was read, which is the default.
	Read ReadOptions
	// EveryWindow writes every window, not only those at which the alarm changes.
	EveryWindow bool
}

// Detect runs a model causally and in constant memory, and writes a line of CSV whenever an alarm goes on or off.
// To get windows rather than text, use package model.
func (c *Client) Detect(ctx context.Context, w io.Writer, d Detection) error {
	file := d.Model.file
	c.warn(file.Warnings()...)
	plugins, err := c.Plugins(ctx)
	if err != nil {
		return err
	}
	watch := predict.Watch{File: file, Subject: d.Subject, Target: d.Target, Plugins: plugins,
		EveryWindow: d.EveryWindow, Out: w, Warn: c.config.Warn}
	if d.Path == "" {
		inherited := study.Inherit(&d.Read, file.Read)
		return explainReading(watch.Live(ctx, d.Input, study.ReadingOf(d.Read)), inherited)
	}
	set, err := c.scan(ctx, d.Path, d.Read, file.Read)
	if err != nil {
		return err
	}
	signal := predict.OneSignal(set.Recordings)
	if signal == nil {
		return fault.Inputf("%s is not one recording; name one file, or files that follow each other with no gap, "+
			"or use predict", d.Path)
	}
	return watch.Recording(ctx, set.Root, signal)
}
