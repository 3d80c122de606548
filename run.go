package szsweep

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/coordinator"
	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/engine/estimate"
	"github.com/szsweep/szsweep/internal/engine/inventory"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/signals"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/ui/render"
	"github.com/szsweep/szsweep/step"
)

// Sweep says what to search, and on which data. Only Path is required.
type Sweep struct {
	// Path is a sweep file, or data: a folder, a manifest or one recording. Data gets a space that suits it, unless
	// YAML holds the text of a sweep file or Preset names one.
	Path         string
	YAML, Preset string
	// Data replaces the data that a sweep file names.
	Data string
	// Holdout is the path of a key to the test clips, which are then scored too. It replaces a sweep file's.
	Holdout string
	// Name defaults to that of the sweep file, the preset or the data.
	Name string
	// Scopes replace the scopes of the space: "personalized", "generalized" or "leave_subject_out".
	Scopes []string
	// Read takes precedence over the sweep file's read section.
	Read ReadOptions
}

// ReadOptions say what data files leave unsaid, such as their Rate, Unit, Orientation and MAT Variable, and which
// Channels to read.
type ReadOptions = dataset.Options

// Preview counts the subjects, trials and fits of a sweep that has not been run.
type Preview = study.Preview

// Run runs a sweep and returns when it has ended. Results that the store has already are not computed again, so running
// an interrupted sweep resumes it. On this machine, ending ctx interrupts the sweep; on a cluster the sweep goes on.
//
// The error is nil only if the sweep is done and no trial failed. If the sweep has results in spite of an error, the
// status is returned too; otherwise its Name is empty.
func (c *Client) Run(ctx context.Context, sweep Sweep) (Status, error) {
	if c.remote() {
		submission, err := c.Submit(ctx, sweep)
		if err != nil {
			return Status{}, err
		}
		return submission.Wait(ctx)
	}
	if err := c.checkWritable(); err != nil {
		return Status{}, err
	}
	plugins, err := c.Plugins(ctx)
	if err != nil {
		return Status{}, err
	}
	s, root, err := c.prepare(ctx, sweep, definitions(plugins))
	if err != nil {
		return Status{}, err
	}
	arch, err := c.openArchive(ctx, true)
	if err != nil {
		return Status{}, err
	}
	unlock, err := c.lock(s.Name)
	if err != nil {
		return Status{}, err
	}
	defer unlock()
	source := signals.NewFolder(root, s.Recordings)
	shown := slices.Clone(s.Notes)
	err = c.withLocalCluster(ctx, plugins, source, func(coord *coordinator.Coordinator) error {
		if err := coord.Submit(ctx, s, root); err != nil {
			return err
		}
		return c.follow(&shown, func() error { return coord.Wait(ctx, s.Name) }, func() (Status, bool) {
			status, running := coord.Live()[s.Name]
			return status, running
		})
	})
	ctx = context.WithoutCancel(ctx) // An interrupted sweep still has a status.
	if err == nil {
		err = arch.Remember(ctx, s)
	}
	if err != nil {
		return Status{}, err
	}
	return c.conclude(ctx, s, shown)
}

// Preview checks a sweep and its data, and counts and estimates the work without doing or storing any of it. If no
// trial can apply to the data, it returns the preview, which says why, together with an error.
func (c *Client) Preview(ctx context.Context, sweep Sweep) (*Preview, error) {
	plugins, err := c.Plugins(ctx)
	if err != nil {
		return nil, err
	}
	s, _, err := c.load(ctx, sweep, definitions(plugins))
	if err != nil {
		return nil, err
	}
	has := func(keys.Key) (bool, error) { return false, nil }
	if stored, err := c.openStore(ctx, false); err == nil {
		defer stored.Close()
		listed := inventory.New(stored)
		has = func(key keys.Key) (bool, error) {
			if found, known := listed.Has(ctx, key); known {
				return found, nil
			}
			return stored.Has(ctx, key.String())
		}
	}
	preview, err := s.Preview(ctx, has)
	if err != nil {
		return nil, err
	}
	capacity := c.config.Capacity
	available := estimate.Machine{Slots: capacity.slots(), Memory: capacity.memory()}
	if preview.Expected, err = estimate.Sweep(ctx, s, available); err != nil {
		return nil, err
	}
	if advice := render.SampleAdvice(preview.Expected); advice != "" {
		preview.Warnings = append(preview.Warnings, advice)
	}
	c.warn(preview.Warnings...)
	c.warnOfSkips(preview.Skipped)
	return &preview, s.Applicable(ctx)
}

// load checks a sweep file and reads its data. root is the folder that the recordings' paths start from.
func (c *Client) load(ctx context.Context, sweep Sweep, plugins []step.Def) (s *study.Study, root string, err error) {
	request := study.Request{Path: sweep.Path, Source: []byte(sweep.YAML), Preset: sweep.Preset, Data: sweep.Data,
		Holdout: sweep.Holdout, Name: sweep.Name, Scopes: sweep.Scopes, Plugins: plugins, Scan: sweep.Read}
	count, end := c.begin("reading", "files")
	request.Scan.Progress = count
	revision, root, err := study.Load(ctx, request)
	end()
	if err != nil {
		return nil, "", err
	}
	s, err = study.New(revision)
	return s, root, err
}

// prepare loads a sweep that is about to run, refuses it if no trial can apply, and warns of what is doubtful.
func (c *Client) prepare(ctx context.Context, sweep Sweep, plugins []step.Def) (*study.Study, string, error) {
	sweep.Read.CacheDir = c.inHome("scans")
	s, root, err := c.load(ctx, sweep, plugins)
	if err == nil {
		err = s.Applicable(ctx)
	}
	if err != nil {
		return nil, "", err
	}
	c.warn(s.Notes...)
	return s, root, nil
}

// follow calls wait, and reports the sweep's status as progress until it returns. It gives each warning that is not
// yet among those shown as soon as the sweep has it, since one about a trial's plan is of most use before the work.
func (c *Client) follow(shown *[]string, wait func() error, status func() (Status, bool)) error {
	const stage = "sweeping"
	_, end := c.begin(stage, "")
	defer end()
	ended := make(chan error, 1)
	go func() { ended <- wait() }()
	advised := false
	for ticks := time.Tick(200 * time.Millisecond); ; {
		select {
		case err := <-ended:
			return err
		case <-ticks:
			s, known := status()
			if !known {
				continue
			}
			c.warnOnce(shown, s.Warnings)
			if s.Expected != nil && s.Expected.SampledSeconds > 0 && !advised {
				advised = true
				c.warn(render.SampleAdvice(*s.Expected))
			}
			c.config.Progress(Progress{Stage: stage, Status: &s})
		}
	}
}

// warnOnce gives the warnings that are not among those shown, and adds them.
func (c *Client) warnOnce(shown *[]string, warnings []string) {
	for _, warning := range warnings {
		if !slices.Contains(*shown, warning) {
			*shown = append(*shown, warning)
			c.warn(warning)
		}
	}
}

// conclude returns the status of a sweep that has ended, as Run does, and gives the warnings that were not shown yet.
func (c *Client) conclude(ctx context.Context, started *study.Study, shown []string) (Status, error) {
	s, err := c.Status(ctx, started.Name)
	if err != nil {
		return Status{}, err
	}
	c.warnOnce(&shown, s.Warnings)
	c.warnOfSkips(s.Skipped)
	failed := 0
	for _, t := range s.Failures {
		failed += t.Trials
	}
	switch {
	case s.State == api.Done && len(s.Boards) == 0:
		return Status{}, fault.Inputf("%s: no trial can apply to this data, for the reasons above", started.File)
	case s.State == api.Interrupted, s.State == api.Cancelled:
		return s, fmt.Errorf("%s at %.0f%%; what is done is stored, and the same command resumes", s.State, 100*s.Progress)
	case s.State != api.Done:
		return s, errors.New(s.Error)
	case failed > 0:
		return s, fmt.Errorf("%s failed; running the sweep again retries them", render.Count(failed, "trial"))
	}
	return s, nil
}

func (c *Client) warnOfSkips(skipped []api.Trouble) {
	for _, t := range skipped {
		c.warn(render.Trouble(t, "skipped"))
	}
}

func definitions(methods []classifiers.Method) []step.Def {
	var all []step.Def
	for _, m := range methods {
		all = append(all, m.Def)
	}
	return all
}
