package keys

import (
	"slices"
	"sync"

	"github.com/szsweep/szsweep/classifiers/balance"
	"github.com/szsweep/szsweep/classifiers/builtin"
	"github.com/szsweep/szsweep/features"
	"github.com/szsweep/szsweep/features/background"
	"github.com/szsweep/szsweep/features/selection"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/search/score"
	"github.com/szsweep/szsweep/step"
)

// The versions of the code around the steps. Raise one when its results change.
const (
	extractVersion = 1 // placing windows
	fitVersion     = 1 // labelling rows, assembling matrices, seeding fits
	scoreVersion   = 3 // metrics and their evidence
)

var stepVersions = sync.OnceValue(func() map[string]string {
	byName := map[string]string{}
	for _, d := range slices.Concat(features.Preprocessors(), features.Families(), selection.Steps(),
		background.Steps(), balance.Steps(), []step.Def{balance.Sample()}, builtin.Defs(), score.Thresholds(), score.Alarms()) {
		byName[d.Name] += d.Version
	}
	return byName
})

func versions(steps ...step.Step) []string {
	out := make([]string, len(steps))
	for i, s := range steps {
		out[i] = stepVersions()[s.Name]
	}
	return out
}

// Build identifies the versions of all steps. A worker of another build would derive other keys.
var Build = sync.OnceValue(func() string {
	return digest.Of(extractVersion, fitVersion, scoreVersion, stepVersions()).String()[:12]
})

// Versions returns the version of each of a pipeline's steps.
func Versions(p pipeline.Pipeline) []string {
	steps := slices.Concat(p.View.Preprocess, p.View.Features, p.Select, []step.Step{p.Balance, p.Classifier})
	if p.View.Normalize.Name != "" {
		steps = append(steps, p.View.Normalize)
	}
	return versions(steps...)
}
