package resolve

import (
	"context"
	"errors"
	"slices"

	"github.com/szsweep/szsweep/internal/engine/chunk"
	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/engine/task"
	"github.com/szsweep/szsweep/internal/engine/timeline"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/infra/queue"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/parallel"
	"github.com/szsweep/szsweep/step"
)

// extractMemory allows for a run of samples before and after filtering, and for its blocks.
const extractMemory = 4 * 8 * extract.RunValues

// cut is one timeline, preprocessed and cut into windows in one way, with the panels that a fit reads from it.
type cut struct {
	sum         digest.Sum
	timeline    *timeline.Timeline
	timelineSum digest.Sum
	spec        extract.Spec
	panels      []panel
}

// panel is one family's blocks for all the chunks of a cut.
type panel struct {
	sum    digest.Sum
	family step.Step
}

func cutsOf(ctx context.Context, s *study.Study, f pipeline.Fit) ([]cut, error) {
	var cuts []cut
	for _, part := range f.Parts {
		line, err := s.Timeline(ctx, part.Timeline)
		if err != nil {
			return nil, err
		}
		for _, window := range f.View.Stack() {
			c := cut{timeline: line, timelineSum: part.Timeline, spec: f.View.Spec(line.Channels, window.Grid)}
			c.sum = digest.Of(c.timelineSum, c.spec)
			for _, family := range f.View.Features {
				c.panels = append(c.panels, panel{sum: digest.Of(c.sum, family), family: family})
			}
			cuts = append(cuts, c)
		}
	}
	return cuts, nil
}

// Expect says that a fit will be asked for. The first task that extracts from the same windows then makes the fit's
// blocks too, so that the samples are read and filtered once.
func (r *Resolver) Expect(ctx context.Context, s *study.Study, f pipeline.Fit) error {
	return r.noteBlocks(ctx, s, f, true)
}

// noteBlocks marks the blocks that a fit reads as needed. With expect set, it also adds their panels to the backlog.
func (r *Resolver) noteBlocks(ctx context.Context, s *study.Study, f pipeline.Fit, expect bool) error {
	reads := affinity(f)
	if _, noted := r.noted.Load(reads); noted {
		return nil
	}
	defer r.noted.Store(reads, true)
	cuts, err := cutsOf(ctx, s, f)
	for _, c := range cuts {
		r.tracker.markNeeded(keys.Timeline(c.timelineSum))
		var chunks []chunk.Chunk
		for _, p := range c.panels {
			if !r.panels.see(c.sum, p, expect) {
				continue
			}
			if chunks == nil {
				chunks = chunk.Cut(c.timeline, c.spec)
			}
			for _, chunk := range chunks {
				r.tracker.markNeeded(chunk.Block(p.family))
			}
		}
	}
	return err
}

// ensureBlocks returns once all that a fit reads is stored. With recheck set, it looks for everything again.
func (r *Resolver) ensureBlocks(ctx context.Context, req Request, f pipeline.Fit, recheck bool) error {
	cuts, err := cutsOf(ctx, req.Study, f)
	if err != nil {
		return err
	}
	if err := r.ensureTimelines(ctx, req, f.Parts, recheck); err != nil {
		return err
	}
	return parallel.Each(len(cuts), func(i int) error {
		c := cuts[i]
		batch := slices.Clone(c.panels)
		for _, p := range r.panels.peek(c.sum) {
			if !slices.Contains(panelSums(batch), p.sum) {
				batch = append(batch, p)
			}
		}
		if recheck {
			r.tracker.invalidate(panelSums(c.panels))
		}
		if r.ensurePanels(ctx, req, c, batch) == nil {
			return nil
		}
		// Each family is tried alone, so that one cannot fail the others.
		return parallel.Each(len(c.panels), func(j int) error {
			err := r.ensurePanels(ctx, req, c, c.panels[j:j+1])
			if errors.As(err, new(batchError)) { // The call only waited for another fit's batch.
				err = r.ensurePanels(ctx, req, c, c.panels[j:j+1])
			}
			return err
		})
	})
}

// ensurePanels has the panels' blocks made, in one task for each chunk.
func (r *Resolver) ensurePanels(ctx context.Context, req Request, c cut, panels []panel) error {
	sums := panelSums(panels)
	return r.tracker.ensure(ctx, sums, func(indices []int) error {
		r.panels.remove(c.sum, sums)
		var families []step.Step
		for _, i := range indices {
			families = append(families, panels[i].family)
		}
		chunks := chunk.Cut(c.timeline, c.spec)
		err := parallel.Each(len(chunks), func(i int) error {
			t := task.Extract{Timeline: c.timelineSum, Spec: c.spec, Chunk: i, Families: families}
			return r.extract(ctx, req, t, chunks[i])
		})
		if err != nil && len(families) > 1 {
			return batchError{err}
		}
		return err
	})
}

// extract runs a task for those of its families whose blocks the store lacks.
func (r *Resolver) extract(ctx context.Context, req Request, t task.Extract, c chunk.Chunk) error {
	outputs := make([]keys.Key, len(t.Families))
	for i, family := range t.Families {
		outputs[i] = c.Block(family)
	}
	missing, err := r.objects.missing(ctx, outputs, allIndices(len(outputs)))
	if err != nil {
		return err
	}
	if len(missing) == 0 {
		r.counts.add(extractKind, api.Tasks{Reused: 1})
		return nil
	}
	r.counts.addChunks(api.Extraction{Asked: 1})
	defer r.counts.addChunks(api.Extraction{Done: 1})
	t.Families = task.Pick(t.Families, missing)
	_, err = r.run(ctx, req.Order, job{
		kind: extractKind, message: task.Message{Extract: &t}, outputs: task.Pick(outputs, missing),
		task: queue.Task{Memory: extractMemory},
		inputs: func(recheck bool) error {
			return r.ensureTimelines(ctx, req, []pipeline.Part{{Timeline: t.Timeline}}, recheck)
		},
	})
	return err
}

func panelSums(panels []panel) []digest.Sum {
	out := make([]digest.Sum, len(panels))
	for i, p := range panels {
		out[i] = p.sum
	}
	return out
}
