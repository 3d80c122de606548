// Package resolve gets a sweep the objects that it needs, and has workers make those that the store lacks.
//
// Objects form a graph: results need fits, fits need blocks, and all need timelines. A [Resolver] walks the graph from
// a result down and stops wherever the store has what is asked for, so running, resuming and repairing a sweep are the
// same walk.
package resolve

import (
	"cmp"
	"context"
	"encoding/json"
	"sync"
	"sync/atomic"

	"github.com/szsweep/szsweep/internal/engine/codec"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/engine/task"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/infra/queue"
	"github.com/szsweep/szsweep/internal/infra/store"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/parallel"
)

// Dispatcher has workers run tasks. [*queue.Dispatcher] implements it.
type Dispatcher interface {
	Do(ctx context.Context, sweep string, order int64, t queue.Task) (reply []byte, err error)
}

// Resolver serves one sweep, and has each object made at most once. It is safe for concurrent use.
type Resolver struct {
	sweep      string
	dispatcher Dispatcher
	objects    *objects
	tracker    *tracker
	panels     *panelBacklog
	counts     *counts
	noted      sync.Map     // the affinities of the fits whose blocks have been noted
	lagging    atomic.Int64 // calls that wait for the store to show an object
}

// New returns a resolver whose tasks draw on the named sweep's share of the workers.
func New(sweep string, s *store.Store, d Dispatcher) *Resolver {
	return &Resolver{
		sweep: sweep, dispatcher: d,
		objects: newObjects(s), tracker: newTracker(), panels: newPanelBacklog(), counts: newCounts(),
	}
}

// Request says on whose behalf objects are resolved.
type Request struct {
	// Study has the timelines that the tasks name.
	Study *study.Study
	// Order ranks the request's tasks among the sweep's. Lower goes first.
	Order int64
	// Memory is about how many bytes one fit needs.
	Memory int64
	// Advance, if set, is called for each finished fit with the share of the request's work that it stands for.
	Advance func(share float64)
}

// Needed lists the objects that the sweep has needed so far, which gc must keep.
func (r *Resolver) Needed() []digest.Sum { return r.tracker.needed() }

// Report writes the counts of tasks into a sweep's state.
func (r *Resolver) Report(s *api.Sweep) { r.counts.report(s) }

// Outage returns the error of the store that the resolver is waiting out, or nil.
func (r *Resolver) Outage() error {
	if err := r.objects.outage(); err != nil || r.lagging.Load() == 0 {
		return err
	}
	return errNotShown
}

// Get returns a stored object, or an [*inputs.LostError].
func (r *Resolver) Get(ctx context.Context, key keys.Key) ([]byte, error) {
	return r.objects.get(ctx, key)
}

// Results returns the result of each decision of a score task.
func (r *Resolver) Results(ctx context.Context, req Request, t task.Score) ([]codec.Result, error) {
	outputs := t.Keys()
	firstRequest := r.tracker.markNeeded(outputs...)
	fits, err := req.Study.Fits(ctx, t)
	if err != nil {
		return nil, err
	}
	for _, f := range fits {
		r.tracker.markNeeded(f.Keys()...)
	}
	if err := r.noteBlocks(ctx, req.Study, fits[0].Fit, false); err != nil {
		return nil, err
	}
	results := make([]codec.Result, len(outputs))
	missing, err := r.readResults(ctx, outputs, allIndices(len(outputs)), results)
	if err != nil {
		return nil, err
	}
	if len(missing) == 0 {
		if firstRequest {
			r.counts.add(scoreKind, api.Tasks{Reused: 1})
		}
		return results, nil
	}
	err = r.untilFound(ctx, func(bool) (lost bool, err error) {
		rest := t
		rest.Decisions = task.Pick(t.Decisions, missing)
		if len(missing) < len(outputs) {
			if fits, err = req.Study.Fits(ctx, rest); err != nil {
				return false, err
			}
		}
		reply, err := r.run(ctx, req.Order, job{
			kind: scoreKind, message: task.Message{Score: &rest}, outputs: task.Pick(outputs, missing),
			task:   queue.Task{Affinity: affinity(fits[0].Fit)},
			inputs: func(recheck bool) error { return r.ensureFits(ctx, req, fits, recheck) },
		})
		if err != nil {
			return false, err
		}
		var unsent []int
		for i, index := range missing {
			if data, sent := reply.Results[i]; !sent {
				unsent = append(unsent, index)
			} else if err := json.Unmarshal(data, &results[index]); err != nil {
				return false, err
			}
		}
		missing, err = r.readResults(ctx, outputs, unsent, results)
		return len(missing) > 0, err
	})
	return results, err
}

// readResults fills in those of the results at the given indices that the store has, and returns the other indices.
func (r *Resolver) readResults(
	ctx context.Context, outputs []keys.Key, indices []int, results []codec.Result,
) (missing []int, err error) {
	found := make([]bool, len(indices))
	err = r.objects.each(len(indices), func(i int) error {
		key := outputs[indices[i]]
		if has, known := r.objects.listed.Has(ctx, key); known && !has {
			return nil
		}
		data, err := r.objects.get(ctx, key)
		if isLost(err) {
			return nil
		} else if err != nil {
			return err
		}
		found[i] = true
		return json.Unmarshal(data, &results[indices[i]])
	})
	for i, index := range indices {
		if !found[i] {
			missing = append(missing, index)
		}
	}
	return missing, err
}

// WithFits calls read once the fits are in the store. If read returns an [*inputs.LostError], it has what is lost made
// again, and calls read again.
func (r *Resolver) WithFits(ctx context.Context, req Request, fits []task.FitTask, read func() error) error {
	return r.untilFound(ctx, func(again bool) (lost bool, err error) {
		if err := r.ensureFits(ctx, req, fits, again); err != nil {
			return false, err
		}
		if err := read(); !isLost(err) {
			return false, err
		}
		return true, nil
	})
}

// ensureFits returns once the fits and their timelines are stored. With recheck set, it looks for them again.
func (r *Resolver) ensureFits(ctx context.Context, req Request, fits []task.FitTask, recheck bool) error {
	return parallel.Each(len(fits), func(i int) error {
		if recheck {
			r.tracker.invalidate(sumsOf(fits[i].Keys()))
		} else if req.Advance != nil {
			defer req.Advance(1 / float64(len(fits)+1))
		}
		return cmp.Or(r.ensureTimelines(ctx, req, fits[i].Parts, recheck), r.ensureFit(ctx, req, fits[i]))
	})
}

func (r *Resolver) ensureFit(ctx context.Context, req Request, f task.FitTask) error {
	outputs := f.Keys()
	return r.tracker.ensure(ctx, sumsOf(outputs), func(indices []int) error {
		missing, err := r.objects.missing(ctx, outputs, indices)
		if err != nil {
			return err
		}
		if len(missing) == 0 {
			r.counts.add(fitKind, api.Tasks{Reused: 1})
			return nil
		}
		f.Trees = task.Pick(f.Trees, missing)
		_, err = r.run(ctx, req.Order, job{
			kind: fitKind, message: task.Message{Fit: &f}, outputs: task.Pick(outputs, missing),
			task:   queue.Task{Plugin: f.Plugin, Affinity: affinity(f.Fit), Memory: req.Memory},
			inputs: func(recheck bool) error { return r.ensureBlocks(ctx, req, f.Fit, recheck) },
		})
		return err
	})
}

// affinity is equal for fits that read the same blocks.
func affinity(f pipeline.Fit) string {
	reads := []any{f.View}
	for _, part := range f.Parts {
		reads = append(reads, part.Timeline)
	}
	return digest.Of(reads...).String()
}

// ensureTimelines stores the timelines of a fit's parts, which only the coordinator can make.
func (r *Resolver) ensureTimelines(ctx context.Context, req Request, parts []pipeline.Part, recheck bool) error {
	sums := make([]digest.Sum, len(parts))
	for i, part := range parts {
		sums[i] = part.Timeline
	}
	if recheck {
		r.tracker.invalidate(sums)
	}
	return r.tracker.ensure(ctx, sums, func(indices []int) error {
		return r.objects.each(len(indices), func(i int) error {
			timeline, err := req.Study.Timeline(ctx, sums[indices[i]])
			if err != nil {
				return err
			}
			sum, data, err := timeline.Encode()
			if err != nil {
				return err
			}
			return r.objects.put(ctx, keys.Timeline(sum), data)
		})
	})
}

func allIndices(n int) []int {
	indices := make([]int, n)
	for i := range indices {
		indices[i] = i
	}
	return indices
}
