// Package keys makes the key of every computed object in the store.
//
// A key is a hash of the object's inputs, its parameters and the versions of the steps that make it. The coordinator
// and the workers both derive keys here, so a message can name its inputs in a few hundred bytes.
package keys

import (
	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/validation"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/step"
)

// The kinds of object in the store. An object's key is its kind and a digest.
const (
	Signals   Kind = "signals" // a piece of a recording
	Timelines Kind = "cohorts" // one subject's recordings, labels and folds
	Blocks    Kind = "blocks"  // one family's features for one chunk
	Scores    Kind = "scores"  // what one fit gave its held-out rows
	Models    Kind = "models"  // a fitted pipeline
	Results   Kind = "results" // one trial's metrics
)

// Kind is a folder of the store.
type Kind string

// Key names an object in the store.
type Key struct {
	Kind Kind
	Sum  digest.Sum
}

func (k Key) String() string { return string(k.Kind) + "/" + k.Sum.String() }

// Timeline returns the key of the timeline with the given digest.
func Timeline(sum digest.Sum) Key { return Key{Timelines, sum} }

// Extraction identifies how windows are cut and preprocessed. A chunk's digest joins it with the chunk's samples.
func Extraction(spec extract.Spec) digest.Sum {
	return digest.Of(extractVersion, spec, versions(spec.Preprocess...))
}

// Block returns the key of a family's features for a chunk.
func Block(chunk digest.Sum, family step.Step) Key {
	return Key{Blocks, digest.Of(chunk, family, versions(family))}
}

// pipelineSum identifies a pipeline, with the versions of all the code that fits it.
func pipelineSum(p pipeline.Pipeline) digest.Sum {
	return digest.Of(extractVersion, fitVersion, p, Versions(p))
}

// Fit identifies a fit: its pipeline, and the folds that it learns from and scores.
func Fit(f pipeline.Fit) digest.Sum { return digest.Of(pipelineSum(f.Pipeline), f.Parts) }

// Output returns the key of a fit's scores or model at a number of trees, which is 0 for a classifier without stages.
func Output(kind Kind, fit digest.Sum, trees int) Key { return Key{kind, digest.Of(fit, trees)} }

// Decisions returns the key of each decision's result on the validations together.
// metric is the sweep's rank_by. It is part of the key because a result keeps the evidence for that metric only.
func Decisions(validations []validation.Validation, decisions []pipeline.Decision, metric string) []Key {
	parts := []any{scoreVersion, metric}
	for _, v := range validations {
		parts = append(parts, v, pipelineSum(v.Pipeline))
	}
	base := digest.Of(parts...)
	out := make([]Key, len(decisions))
	for i, d := range decisions {
		out[i] = Key{Results, digest.Of(base, d, versions(d.Threshold, d.Alarm))}
	}
	return out
}
