// Package task defines the messages that a coordinator sends to workers, and their replies.
package task

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/timeline"
	"github.com/szsweep/szsweep/internal/engine/validation"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/step"
)

// Message is one task. Exactly one of Extract, Fit and Score is set.
// A task is idempotent: a worker makes only those of its outputs that the store lacks.
type Message struct {
	Extract *Extract `json:"extract,omitempty"`
	Fit     *FitTask `json:"fit,omitempty"`
	Score   *Score   `json:"score,omitempty"`
}

// Reply is the outcome of a task that did not fail.
type Reply struct {
	// Made counts the objects that were computed.
	Made int `json:"made"`
	// Lost names an input that was missing or damaged. The coordinator looks for all of the task's
	// inputs again, has the missing ones made, and retries.
	Lost string `json:"lost,omitempty"`
	// Rejected is an error of the store that will not pass.
	Rejected string `json:"rejected,omitempty"`
	// Results has some of a score task's results, by the index of the decision. They are in the store too.
	Results map[int]json.RawMessage `json:"results,omitempty"`
}

// Include adds as many results as fit in a reply, which saves the coordinator from reading them.
func (r *Reply) Include(indices []int, results [][]byte) {
	r.Results = map[int]json.RawMessage{}
	size := 0
	for i, result := range results {
		if size += len(result); size <= MostInline {
			r.Results[indices[i]] = result
		}
	}
}

// Extract asks a worker to compute a block of features for each family, from one chunk of a timeline.
type Extract struct {
	Timeline digest.Sum   `json:"cohort"`
	Spec     extract.Spec `json:"spec"`
	Chunk    int          `json:"chunk"`
	Families []step.Step  `json:"families"`
}

// FitTask asks a worker for one fit. Trees is ascending: the fit grows the largest count, which includes the others.
type FitTask struct {
	pipeline.Fit
	Trees []int `json:"trees"`
	// Keep is Scores, for the test rows' scores at each tree count, or Models, for the fitted pipeline.
	Keep keys.Kind `json:"keep"`
}

// Keys returns the key of the output for each tree count.
func (t FitTask) Keys() []keys.Key {
	sum, out := keys.Fit(t.Fit), make([]keys.Key, len(t.Trees))
	for i, trees := range t.Trees {
		out[i] = keys.Output(t.Keep, sum, trees)
	}
	return out
}

// Score asks a worker to compute a result for each decision from stored held-out scores.
// With several validations, the results are those of their subjects together.
type Score struct {
	Validations []validation.Validation `json:"validations"`
	Decisions   []pipeline.Decision     `json:"decisions"`
	// Metric is the one whose evidence is kept, for intervals and comparisons.
	Metric string `json:"metric"`
}

// Keys returns the key of each decision's result.
func (s Score) Keys() []keys.Key { return keys.Decisions(s.Validations, s.Decisions, s.Metric) }

// Fits lists the fits that a score task reads, each once, with the ascending tree counts that it needs.
func (s Score) Fits(ctx context.Context, timelines timeline.Finder) ([]FitTask, error) {
	var outerTrees, innerTrees []int
	for _, d := range s.Decisions {
		if outerTrees = append(outerTrees, d.Trees); d.Learned() {
			innerTrees = append(innerTrees, d.Trees)
		}
	}
	var fits []FitTask
	indexOf := map[digest.Sum]int{}
	add := func(f pipeline.Fit, trees []int) {
		sum := keys.Fit(f)
		at, ok := indexOf[sum]
		if !ok {
			at, indexOf[sum], fits = len(fits), len(fits), append(fits, FitTask{Fit: f, Keep: keys.Scores})
		}
		fits[at].Trees = slices.Compact(slices.Sorted(slices.Values(slices.Concat(fits[at].Trees, trees))))
	}
	for _, v := range s.Validations {
		rounds, err := v.Rounds(ctx, timelines, len(innerTrees) > 0)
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

// Pick returns the items at the given indices.
func Pick[T any](all []T, indices []int) []T {
	out := make([]T, len(indices))
	for i, index := range indices {
		out[i] = all[index]
	}
	return out
}
