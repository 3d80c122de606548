package study

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/szsweep/szsweep/classifiers/builtin"
	"github.com/szsweep/szsweep/features/selection"
	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/task"
	"github.com/szsweep/szsweep/internal/engine/timeline"
	"github.com/szsweep/szsweep/internal/engine/validation"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/memo"
	"github.com/szsweep/szsweep/search"
	"github.com/szsweep/szsweep/step"
)

// Plan is what a trial's pipeline means for one line.
type Plan struct {
	Validation validation.Validation
	Measure
}

// FitRows returns about how many rows one of the plan's fits holds in memory.
func (p Plan) FitRows() int64 {
	if s := p.Validation.Pipeline.Balance; p.Validation.Pipeline.Sampled() {
		return min(p.Rows, int64(s.Int("background")+s.Int("positives")+s.Int("passes")*s.Int("hard")))
	}
	return p.Rows
}

// Measure describes a view's matrix.
type Measure struct {
	Columns int
	// Rows is about how many rows the pooled subjects have.
	Rows     int64
	Cost     float64
	Channels int
	Rates    []float64
	Warnings []string
}

// Plan works out a trial for a line. An error that matches step.ErrInapplicable says why it is skipped.
func (s *Study) Plan(l *Line, t search.Trial) (Plan, error) {
	if l == nil {
		return Plan{}, errors.New("the sweep has no such subject and target")
	}
	view := pipeline.View{Channels: t.Channels, Preprocess: t.Preprocess, Windows: t.Windows, Step: t.Step, Features: t.Features, Summaries: t.Pool == "summaries"}
	if l.Timeline.Table() {
		view = pipeline.View{Channels: t.Channels, Windows: []float64{1}, Step: 1, Features: []step.Step{extract.Table}}
	}
	view.Normalize, view.Earlier = t.Normalize, t.Earlier
	pool, err := s.pool(l, t.Scope, &view)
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
	} else if t.Classifier.Int("trees") > 0 {
		v.Pipeline.Classifier.Params = maps.Clone(t.Classifier.Params)
		delete(v.Pipeline.Classifier.Params, "trees")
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
	return Plan{v, found.measure}, found.err
}

// Decision returns the part of a trial that costs no fit.
func (s *Study) Decision(t search.Trial) pipeline.Decision {
	d := pipeline.Decision{Threshold: t.Threshold, Alarm: t.Alarm, Combine: t.Combine}
	if _, isBuiltin := builtin.Find(t.Classifier.Name); isBuiltin {
		d.Trees = t.Classifier.Int("trees")
	}
	return d
}

// Pipelines splits a proposal's trials into runs that share their fits. Only a built-in forest's
// tree counts share one, so a plugin's make a run each.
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

// labels keeps only the settings that can change a label, so that the others change no key.
func (s *Study) labels(target string, pool []*Timeline) pipeline.Labels {
	l := pipeline.Labels{Target: target}
	if target == pipeline.Early || target == pipeline.ThreeClasses {
		l.Early = s.Sweep.Labels.Early
	}
	continuous := func(c *Timeline) bool {
		return slices.ContainsFunc(c.Files, func(f *dataset.Recording) bool { return f.Continuous })
	}
	if slices.ContainsFunc(pool, continuous) {
		l.Rule, l.Margin = s.Sweep.Labels.Rule, s.Sweep.Labels.Margin
	}
	return l
}

// pool returns the timelines that a line learns from, and narrows the view to the channels that they share.
// A subject that would leave no channel in common is not pooled with this one.
func (s *Study) pool(l *Line, scope string, view *pipeline.View) ([]*Timeline, error) {
	if scope == validation.Personalized {
		return []*Timeline{l.Timeline}, nil
	}
	type pooled struct {
		timelines []*Timeline
		channels  []string
		others    int
	}
	p, _ := memo.Get(s.plans, digest.Of(l.Subject, l.Target, view.Summaries, view.Channels), func() (pooled, int64, error) {
		var p pooled
		shared := view.Channels
		if shared == nil {
			shared = l.Timeline.Channels
		}
		for _, other := range s.Lines {
			if other.Target != l.Target {
				continue
			}
			p.others++
			if narrowed := intersect(shared, other.Timeline.Channels); len(narrowed) > 0 || (view.Summaries && view.Channels == nil) {
				p.timelines, shared = append(p.timelines, other.Timeline), narrowed
			}
		}
		// The first subject's spelling and order, so that every subject's line asks for the same fits.
		p.channels = intersect(p.timelines[0].Channels, shared)
		return p, 0, nil
	})
	switch {
	case p.others < 2:
		return nil, step.Inapplicable("the scope %s needs a second subject that can be validated", scope)
	case len(p.timelines) < 2:
		return nil, step.Inapplicable("for the scope %s, %s has no channel in common with another subject; "+
			"add `pool: summaries` to the space, which pools summaries across channels", scope, l.Subject)
	case !view.Summaries || view.Channels != nil:
		view.Channels = p.channels
	}
	return p.timelines, nil
}

// Unpooled names the subjects that have a line for the target but are not in a plan's pool.
func (s *Study) Unpooled(p Plan) []string {
	var names []string
	for _, l := range s.Lines {
		if p.Validation.Scope != validation.Personalized && l.Target == p.Validation.Target && !slices.Contains(p.Validation.Pool, l.Timeline.Sum) {
			names = append(names, l.Subject)
		}
	}
	return names
}

// mostValues bounds a matrix at 256 GiB, and its rows at what an index can hold.
const mostValues, mostRows = 1 << 36, 1 << 30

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
	if m.Rates = layout.Rates; m.Rows > mostRows || (m.Rows*int64(m.Columns) > mostValues && !p.Sampled()) {
		return m, step.Inapplicable("%d windows of %d columns are too many for one fit of %s; "+
			"use a longer step, or add `balance: sample`", m.Rows, m.Columns, target)
	}
	if len(p.Select) > 0 {
		err = selection.Check(p.Select[0], columns)
	}
	return m, err
}

// Fits lists the fits that a score task reads, each once, with the ascending tree counts that it needs.
func (s *Study) Fits(ctx context.Context, t task.Score) ([]task.FitTask, error) {
	var outerTrees, innerTrees []int
	for _, d := range t.Decisions {
		if outerTrees = append(outerTrees, d.Trees); d.Learned() {
			innerTrees = append(innerTrees, d.Trees)
		}
	}
	var fits []task.FitTask
	places := map[digest.Sum]int{}
	add := func(f pipeline.Fit, trees []int) {
		sum := keys.Fit(f)
		at, ok := places[sum]
		if !ok {
			at, places[sum], fits = len(fits), len(fits), append(fits, task.FitTask{Fit: f, Keep: keys.Scores})
		}
		fits[at].Trees = slices.Compact(slices.Sorted(slices.Values(slices.Concat(fits[at].Trees, trees))))
	}
	for _, v := range t.Validations {
		rounds, err := v.Rounds(ctx, s, len(innerTrees) > 0)
		if err != nil {
			return nil, err
		}
		for _, round := range rounds {
			add(round.Fit, outerTrees)
			for _, inner := range round.Inner {
				add(inner.Fit, innerTrees)
			}
		}
	}
	return fits, nil
}

// Score returns the task that judges trials of one pipeline under a validation.
func (s *Study) Score(v validation.Validation, trials []search.Trial) task.Score {
	t := task.Score{Validations: []validation.Validation{v}, Metric: s.Sweep.RankBy}
	for _, trial := range trials {
		t.Decisions = append(t.Decisions, s.Decision(trial))
	}
	return t
}
