package study

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/szsweep/szsweep/classifiers/builtin"
	"github.com/szsweep/szsweep/features/selection"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/task"
	"github.com/szsweep/szsweep/internal/engine/timeline"
	"github.com/szsweep/szsweep/internal/engine/validation"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/memo"
	"github.com/szsweep/szsweep/search"
	"github.com/szsweep/szsweep/step"
)

// Plan is what a trial means for one subject and target: how it is validated, and how large its matrix is.
type Plan struct {
	Validation validation.Validation
	Measure
}

// FitMemory estimates the bytes that one fit needs. It allows for a matrix, its sorted order and a classifier's copy.
func (p Plan) FitMemory() int64 { return 10 * p.fitRows() * int64(p.Columns) }

// fitRows returns about how many rows one of the plan's fits holds in memory.
func (p Plan) fitRows() int64 {
	if s := p.Validation.Pipeline.Balance; p.Validation.Pipeline.Sampled() {
		return min(p.Rows, int64(s.Int("background")+s.Int("positives")+s.Int("passes")*s.Int("hard")))
	}
	return p.Rows
}

// Measure describes a view's matrix.
type Measure struct {
	Columns int
	// Rows is about how many rows the pooled subjects have.
	Rows int64
	// Cost estimates the operations that extract one row, and DetectorCost those that are left after selection.
	Cost, DetectorCost float64
	Channels           int
	Rates              []float64
	Warnings           []string
}

// Plan returns what a trial means for a line. If the trial cannot apply to the line's data, the error matches
// [step.ErrInapplicable] and says why.
func (s *Study) Plan(l *Line, t search.Trial) (Plan, error) {
	if l == nil {
		return Plan{}, errors.New("the sweep has no such subject and target")
	}
	view := trialView(l, t)
	pooled, err := s.pool(l, t.Scope, &view)
	pool := pooled.timelines
	if err == nil {
		err = checkTemporal(view, pool)
	}
	if err != nil {
		return Plan{}, err
	}
	v := validation.Validation{Target: l.Target, Scope: t.Scope, Subject: slices.Index(pool, l.Timeline), Hidden: -1}
	for _, c := range pool {
		v.Pool = append(v.Pool, c.Sum)
	}
	v.Pipeline = pipeline.Pipeline{View: view, Labels: s.labels(l.Target, pool), Select: t.Select, Balance: t.Balance, Classifier: t.Classifier, Seed: s.Sweep.Seed}
	if _, isBuiltin := builtin.Find(t.Classifier.Name); !isBuiltin {
		def, _ := step.Find(s.Plugins, t.Classifier.Name)
		v.Pipeline.Plugin = def.Name + "@" + def.Version
	} else if stages := builtin.Stages(t.Classifier.Name); stages != "" {
		v.Pipeline.Classifier.Params = maps.Clone(t.Classifier.Params)
		delete(v.Pipeline.Classifier.Params, stages)
		if t.Classifier.Int("classes") == 3 {
			if l.Target == pipeline.Preictal {
				return Plan{}, step.Inapplicable("three classes are interictal, late and early, so they cannot forecast")
			}
			v.Pipeline.Labels = s.labels(pipeline.ThreeClasses, pool)
		}
	}
	type outcome struct {
		measure Measure
		err     error
	}
	found, _ := memo.Get(s.plans, digest.Of(v.Pool, view, t.Select, l.Target, v.Pipeline.Sampled()), func() (outcome, int64, error) {
		m, err := measure(pool, v.Pipeline, l.Target)
		return outcome{m, err}, 0, nil
	})
	found.measure.Warnings = slices.Concat(pooled.warnings, found.measure.Warnings)
	return Plan{v, found.measure}, found.err
}

// trialView returns the view that a trial asks for. Its channels are still the trial's choice; [Study.pool] turns
// them into the channels to read.
func trialView(l *Line, t search.Trial) pipeline.View {
	view := pipeline.View{Channels: t.Channels, Normalize: t.Normalize, Earlier: t.Earlier}
	if l.Timeline.Table() {
		row := l.Timeline.RowStep()
		view.Windows, view.Step, view.Features = []float64{row}, row, []step.Step{extract.Table}
		return view
	}
	view.Preprocess, view.Windows, view.Step, view.Features = t.Preprocess, t.Windows, t.Step, t.Features
	view.Summaries = t.Pool == search.PoolSummaries || t.Pool == search.PoolQuantiles
	view.Quantiles = search.HasQuantiles(t.Pool)
	return view
}

// Decision returns the part of a trial that turns scores into alarms, which needs no fit of its own.
func (s *Study) Decision(t search.Trial) pipeline.Decision {
	d := pipeline.Decision{Threshold: t.Threshold, Alarm: t.Alarm, Combine: t.Combine, Spans: s.Sweep.Spans}
	if stages := builtin.Stages(t.Classifier.Name); stages != "" {
		d.Trees = t.Classifier.Int(stages)
	}
	return d
}

// Pipelines splits a proposal's trials into runs that share their fits. Only a built-in classifier's
// counts of stages share one, so a plugin's make a run each.
func (s *Study) Pipelines(trials []search.Trial) [][]search.Trial {
	if _, isBuiltin := builtin.Find(trials[0].Classifier.Name); isBuiltin {
		return [][]search.Trial{trials}
	}
	var runs [][]search.Trial
	for i, t := range trials {
		if i == 0 || digest.Of(t.Classifier) != digest.Of(trials[i-1].Classifier) {
			runs = append(runs, nil)
		}
		runs[len(runs)-1] = append(runs[len(runs)-1], t)
	}
	return runs
}

// labels returns the rule that labels the pool's windows. It leaves out the settings that cannot change a label, so
// that they change no key.
func (s *Study) labels(target string, pool []*Timeline) pipeline.Labels {
	l := pipeline.Labels{Target: target}
	if target == pipeline.Early || target == pipeline.ThreeClasses {
		l.Early = s.Sweep.Labels.Early
	}
	continuous := func(c *Timeline) bool {
		return slices.ContainsFunc(c.Files, func(f *recording.Recording) bool { return f.Continuous })
	}
	if slices.ContainsFunc(pool, continuous) {
		l.Rule, l.Margin = s.Sweep.Labels.Rule, s.Sweep.Labels.Margin
	}
	return l
}

// mostValues bounds a matrix at 256 GiB, and its rows at what an index can hold.
const mostValues, mostRows = 1 << 36, 1 << 30

// measure sizes the matrix of a pipeline over a pool, or says why the pipeline cannot apply to it.
func measure(pool []*Timeline, p pipeline.Pipeline, target string) (Measure, error) {
	var m Measure
	timelines, stack := make([]*timeline.Timeline, len(pool)), p.View.Stack()
	for i, c := range pool {
		timelines[i] = c.Timeline
		short, longest := 0, 0.0
		for j := range c.Recordings {
			r, before := &c.Recordings[j].Recording, m.Rows
			for _, segment := range extract.Segments(r) {
				m.Rows += int64(stack.Rows(segment.Samples, r.Rate))
			}
			if m.Rows == before {
				short, longest = short+1, max(longest, r.End())
			}
		}
		window := stack[len(stack)-1].Window
		if 2*short > len(c.Recordings) {
			return m, step.Inapplicable("a window of %gs does not fit in recordings of %.3gs", window, longest)
		} else if short > 0 {
			m.Warnings = append(m.Warnings, fmt.Sprintf("%s: %d recordings are shorter than a window of %gs, which leaves them out", c.Subject, short, window))
		}
	}
	layout, err := timeline.Layout(p.View, timelines)
	if err != nil {
		return m, err
	}
	columns := layout.Columns()
	m.Columns, m.Cost, m.Channels, m.Warnings = len(columns), layout.Cost, layout.Channels, append(m.Warnings, layout.Warnings...)
	m.DetectorCost = layout.CostAfter(p.Select)
	if m.Rates = layout.Rates; m.Rows > mostRows || (m.Rows*int64(m.Columns) > mostValues && !p.Sampled()) {
		return m, step.Inapplicable("%d windows of %d columns are too many for one fit of %s; "+
			"use a longer step, or add `balance: sample`", m.Rows, m.Columns, target)
	}
	if len(p.Select) > 0 {
		err = selection.Check(p.Select[0], columns)
	}
	return m, err
}

// Fits lists the fits that a score task on the study's timelines reads.
func (s *Study) Fits(ctx context.Context, t task.Score) ([]task.FitTask, error) {
	return t.Fits(ctx, s)
}

// Score returns the task that evaluates trials of one pipeline under a validation.
func (s *Study) Score(v validation.Validation, trials []search.Trial) task.Score {
	t := task.Score{Validations: []validation.Validation{v}, Metric: s.Sweep.RankBy}
	for _, trial := range trials {
		t.Decisions = append(t.Decisions, s.Decision(trial))
	}
	return t
}
