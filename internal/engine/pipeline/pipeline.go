// Package pipeline describes a pipeline: how recordings become a matrix, what is fitted to it, what the fit has
// learned, and how its scores become alarms. It reads and stores nothing.
package pipeline

import (
	"github.com/szsweep/szsweep/classifiers/balance"
	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/search/score"
	"github.com/szsweep/szsweep/step"
)

// View says how recordings become a matrix.
type View struct {
	// Channels are read from the recordings, before preprocessing. If it is nil, each timeline's own are read.
	Channels   []string    `json:"channels,omitempty"`
	Preprocess []step.Step `json:"preprocess,omitempty"`
	Windows    []float64   `json:"windows"`
	Step       float64     `json:"step"`
	Features   []step.Step `json:"features"`
	// Summaries replaces each measure's columns by their mean, deviation and extremes across channels.
	Summaries bool `json:"summaries,omitempty"`
	// Quantiles adds each measure's order statistics across channels. With Summaries they are all that is left.
	Quantiles bool `json:"quantiles,omitempty"`
	// Normalize makes each extracted column relative to its recent past, before any summaries.
	Normalize step.Step `json:"normalize,omitzero"`
	// Earlier is how many earlier windows' columns follow a row's own.
	Earlier int `json:"earlier,omitempty"`
}

// Stack returns the layout of the view's windows.
func (v View) Stack() extract.Stack { return extract.NewStack(v.Windows, v.Step) }

// Spec returns what to extract for one of the view's windows, given a timeline's own channels.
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

// Pipeline describes the steps from recordings to a classifier. It leaves out the training rows and the number of
// trees, so that folds and tree counts share it.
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

// Sampled reports whether the pipeline is fitted on a sample of its training rows, and scored as a stream.
func (p Pipeline) Sampled() bool { return p.Balance.Name == balance.SampleName }

// Part says which folds of a timeline a fit learns from, and which it scores.
type Part struct {
	Timeline digest.Sum `json:"cohort"`
	Train    []int      `json:"train,omitempty"`
	Test     []int      `json:"test,omitempty"`
	// Seizures, unless it is empty, lists the only episodes of the training folds that are learned from.
	Seizures []int `json:"seizures,omitempty"`
}

// Fit is one pipeline learned from one set of rows.
type Fit struct {
	Pipeline
	Parts []Part `json:"parts"`
}

// Decision turns a fit's scores into alarms. Trials that differ only in their decisions share their fits.
type Decision struct {
	Trees     int       `json:"trees,omitempty"`
	Threshold step.Step `json:"threshold"`
	Alarm     step.Step `json:"alarm,omitzero"`
	Combine   string    `json:"combine,omitempty"`
	// Spans says how near a seizure an alarm is not false.
	Spans score.SpanSettings `json:"spans,omitzero"`
}

// Learned reports whether the threshold is learned from held-out scores, which takes inner fits.
func (d Decision) Learned() bool { return score.Learned(d.Threshold) }
