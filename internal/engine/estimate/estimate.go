// Package estimate predicts the time, memory and disk that a sweep takes, from the shapes of its work.
//
// It plans a sample of the sweep's pipelines for a sample of its subjects, and scales their cost up. The result is for
// choosing between minutes and days: it can be out by a factor of three, since the cost of a tree depends on the data.
package estimate

import (
	"cmp"
	"context"
	"errors"
	"math/big"
	"slices"

	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/search"
	"github.com/szsweep/szsweep/step"
)

const (
	// maxLines and maxPipelines bound the sample.
	maxLines, maxPipelines = 12, 48
	// greedyPipelines stands for a greedy search with no budget, whose length depends on what it finds.
	greedyPipelines = 50
	// baseMemory is what the program holds before any task.
	baseMemory = 80 << 20
	// slowSeconds is the time above which the sampled fit is suggested.
	slowSeconds = 120
)

// Machine is what a sweep runs on.
type Machine struct {
	Slots int
	// Memory is the budget in bytes.
	Memory int64
}

// Sweep estimates a sweep's cost.
func Sweep(ctx context.Context, s *study.Study, m Machine) (api.Resources, error) {
	t := newTally()
	pipelines := expectedPipelines(s)
	lines := spread(s.Lines, maxLines)
	for _, line := range lines {
		proposals := sample(ctx, s, line, pipelines)
		repeats := float64(s.Searches(line)) * pipelines / float64(max(1, len(proposals)))
		for _, proposal := range proposals {
			for _, trials := range s.Pipelines(proposal.Trials) {
				if ctx.Err() != nil {
					return api.Resources{}, context.Cause(ctx)
				}
				w := weights{subjects: float64(len(s.Lines)) / float64(len(lines)), repeats: repeats}
				if err := t.add(ctx, s, line, trials, w); err != nil && !errors.Is(err, step.ErrInapplicable) {
					return api.Resources{}, err
				}
			}
		}
	}
	return t.estimate(s, m), context.Cause(ctx)
}

// expectedPipelines returns how many pipelines one search is expected to try. A greedy search goes beyond its space.
func expectedPipelines(s *study.Study) float64 {
	pipelines, _ := s.PipelinesPerSearch()
	if strategy := s.Sweep.Search; strategy.Sampler == "greedy" {
		return cmp.Or(float64(strategy.Trials), pipelines+greedyPipelines)
	}
	return pipelines
}

// sample returns all of a line's pipelines, or some drawn at random if there are many.
func sample(ctx context.Context, s *study.Study, line *study.Line, pipelines float64) []search.Proposal {
	sweep := *s.Sweep
	sweep.Search = search.Strategy{Sampler: "grid", Prune: "none"}
	if _, count, finite := sweep.Count(); !finite || count.Cmp(big.NewInt(maxPipelines)) > 0 {
		sweep.Search.Sampler, sweep.Search.Trials = "random", int(min(pipelines, maxPipelines))
	}
	var proposals []search.Proposal
	for run := sweep.Start(search.Subject{Channels: line.Timeline.Channels}); len(proposals) < maxPipelines && ctx.Err() == nil; {
		batch := run.Ask()
		if batch == nil {
			break
		}
		proposals = append(proposals, batch...)
	}
	return proposals
}

// spread returns at most n of the items, evenly spaced.
func spread[T any](items []T, n int) []T {
	if len(items) <= n {
		return items
	}
	out := make([]T, n)
	for i := range out {
		out[i] = items[i*len(items)/n]
	}
	return out
}

func (t *tally) estimate(s *study.Study, m Machine) api.Resources {
	slots := max(1, m.Slots)
	// Fits that do not fit in memory together wait for each other.
	together := max(1, min(int64(slots), m.Memory/max(1, t.largestFit)))
	fit, sampledFit := t.fit, t.sampledFit
	if s.Sweep.Search.Prune == "halving" {
		fit, sampledFit = fit/4, sampledFit/4
	}
	rest := (t.extract + t.score) / float64(slots)
	e := api.Resources{
		Seconds: nanosecond * (rest + fit/float64(together)), Slots: slots, Chunks: int(t.chunks),
		Disk:    int64(min(t.disk, 1<<62)),
		Memory:  baseMemory + int64(slots)*slotMemory + min(m.Memory, max(together*t.largestFit, min(t.shared, m.Memory/2))),
		Work:    map[string]float64{"extract": nanosecond * t.extract, "fit": nanosecond * fit, "score": nanosecond * t.score},
		Untimed: slices.Compact(slices.Sorted(slices.Values(t.plugins))),
	}
	limit := s.Sweep.Search.Time * float64(s.Searches(s.Lines[0]))
	_, _, finite := s.Sweep.Count()
	endless := !finite && s.Sweep.Search.Trials == 0
	sampled := nanosecond * (rest + sampledFit/float64(slots))
	switch {
	case limit > 0 && (endless || limit < e.Seconds):
		e.Seconds = limit
	case e.Seconds > slowSeconds && sampled < e.Seconds/3:
		e.SampledSeconds = sampled
	}
	return e
}
