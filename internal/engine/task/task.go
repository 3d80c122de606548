package task

import (
	"slices"

	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/search/score"
	"github.com/szsweep/szsweep/step"
)

// Message is one task. Exactly one of Extract, Fit and Score is set.
// A task is idempotent: a worker makes only those of its outputs that the store lacks.
type Message struct {
	Extract *Extract `json:"extract,omitempty"`
	Fit     *FitTask `json:"fit,omitempty"`
	Score   *Score   `json:"score,omitempty"`
}

// Reply says how a task ended, short of an error.
type Reply struct {
	// Made counts the objects that were computed.
	Made int `json:"made"`
	// Lost names an input that was missing or damaged. The coordinator looks for all of the task's
	// inputs again, has the missing ones made, and retries.
	Lost string `json:"lost,omitempty"`
}

// Extract makes a block for each family from one chunk.
type Extract struct {
	Cohort   digest.Sum   `json:"cohort"`
	Spec     extract.Spec `json:"spec"`
	Chunk    int          `json:"chunk"`
	Families []step.Step  `json:"families"`
}

// View says how recordings become a matrix.
type View struct {
	// Channels is nil for each cohort's own.
	Channels   []string    `json:"channels,omitempty"`
	Preprocess []step.Step `json:"preprocess,omitempty"`
	Windows    []float64   `json:"windows"`
	Step       float64     `json:"step"`
	Features   []step.Step `json:"features"`
	// Summaries replaces each measure's columns by their mean, deviation and extremes across channels.
	Summaries bool `json:"summaries,omitempty"`
}

// Stack returns the layout of the view's windows.
func (v View) Stack() extract.Stack { return extract.NewStack(v.Windows, v.Step) }

// Spec returns what to extract for one of the view's windows, given a cohort's own channels.
func (v View) Spec(own []string, grid extract.Grid) extract.Spec {
	if v.Channels != nil {
		own = v.Channels
	}
	return extract.Spec{Channels: own, Preprocess: v.Preprocess, Grid: grid}
}

// The targets. ThreeClasses (interictal, late, early) is only ever fitted; it serves Seizure and Early.
const (
	Seizure      = "seizure"
	Early        = "early"
	Preictal     = "preictal"
	ThreeClasses = "three"
)

// Labels says how windows get their class.
type Labels struct {
	Target string `json:"target"`
	// Rule and Margin apply to continuous recordings; Early is the latency below which a window is early.
	Rule   string  `json:"rule,omitempty"`
	Margin float64 `json:"margin,omitempty"`
	Early  float64 `json:"early,omitempty"`
}

// Pipeline is everything about a fit but its rows and its number of trees.
type Pipeline struct {
	View       View        `json:"view"`
	Labels     Labels      `json:"labels"`
	Select     []step.Step `json:"select,omitempty"`
	Balance    step.Step   `json:"balance,omitzero"`
	Classifier step.Step   `json:"classifier"`
	// Plugin is "name@version" when the classifier is a plugin.
	Plugin string `json:"plugin,omitempty"`
	Seed   uint64 `json:"seed"`
}

// Versions returns the version of each of the pipeline's steps.
func (p Pipeline) Versions() []string {
	return versions(slices.Concat(p.View.Preprocess, p.View.Features, p.Select, []step.Step{p.Balance, p.Classifier})...)
}

func (p Pipeline) sum() digest.Sum { return digest.Of(extractVersion, fitVersion, p, p.Versions()) }

// Part says which folds of a cohort a fit learns from, and which it scores.
type Part struct {
	Cohort digest.Sum `json:"cohort"`
	Train  []int      `json:"train,omitempty"`
	Test   []int      `json:"test,omitempty"`
}

// Fit is one pipeline learned from one set of rows.
type Fit struct {
	Pipeline
	Parts []Part `json:"parts"`
}

// Sum identifies the fit.
func (f Fit) Sum() digest.Sum { return digest.Of(f.sum(), f.Parts) }

// Output returns the key of what a fit gives with a number of trees, which is 0 where there are none.
func Output(kind Kind, fit digest.Sum, trees int) Key { return Key{kind, digest.Of(fit, trees)} }

// FitTask fits once, with the last of the ascending tree counts.
type FitTask struct {
	Fit
	Trees []int `json:"trees"`
	// Keep is Scores, for the test rows' scores at each tree count, or Models, for the fitted pipeline.
	Keep Kind `json:"keep"`
}

// Keys returns the key of the output for each tree count.
func (t FitTask) Keys() []Key {
	sum, keys := t.Sum(), make([]Key, len(t.Trees))
	for i, trees := range t.Trees {
		keys[i] = Output(t.Keep, sum, trees)
	}
	return keys
}

// Decision is the part of a trial that costs no fit of its own.
type Decision struct {
	Trees     int       `json:"trees,omitempty"`
	Threshold step.Step `json:"threshold"`
	Alarm     step.Step `json:"alarm,omitzero"`
	Combine   string    `json:"combine,omitempty"`
}

// Learned reports whether the decision needs inner fits.
func (d Decision) Learned() bool { return score.Learned(d.Threshold) }

// Score makes a result for each decision from stored held-out scores.
// With several validations, the results are those of their subjects together.
type Score struct {
	Validations []Validation `json:"validations"`
	Decisions   []Decision   `json:"decisions"`
	// Metric is the one whose evidence is kept, for intervals and comparisons.
	Metric string `json:"metric"`
}

// Keys returns the key of each decision's result.
func (s Score) Keys() []Key {
	parts := []any{scoreVersion, s.Metric}
	for _, v := range s.Validations {
		parts = append(parts, v, v.Pipeline.sum())
	}
	base := digest.Of(parts...)
	keys := make([]Key, len(s.Decisions))
	for i, d := range s.Decisions {
		keys[i] = Key{Results, digest.Of(base, d, versions(d.Threshold, d.Alarm))}
	}
	return keys
}

// Pick returns the items at the given places.
func Pick[T any](all []T, places []int) []T {
	out := make([]T, len(places))
	for i, place := range places {
		out[i] = all[place]
	}
	return out
}
