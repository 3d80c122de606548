package coordinator

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/szsweep/szsweep/internal/engine/chunk"
	"github.com/szsweep/szsweep/internal/engine/codec"
	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/internal/engine/inputs"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/engine/task"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/infra/queue"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/step"
)

// demand walks the graph from a result down: results need fits, fits need blocks, and all need timelines.
// It stops wherever the store has what is asked for, so running, resuming and repairing are one thing.
type demand struct {
	*supply
	study *study.Study
	// order ranks the tasks of this demand among the sweep's.
	order int64
	// memory is about what one fit needs.
	memory int64
	// advance, if set, is told the share of the work that each finished fit stands for.
	advance func(share float64)
}

// results returns the result of each decision of a score task.
func (d demand) results(ctx context.Context, t task.Score) ([]codec.Result, error) {
	outputs := t.Keys()
	fresh := d.need(outputs...)
	fits, err := d.study.Fits(ctx, t)
	if err != nil {
		return nil, err
	}
	for _, f := range fits {
		d.need(f.Keys()...)
	}
	if err := d.announce(ctx, fits[0].Fit, false); err != nil {
		return nil, err
	}
	results, missing := make([]codec.Result, len(outputs)), everyPlace(len(outputs))
	for attempt := range mostLosses {
		if missing, err = d.read(ctx, outputs, missing, results); err != nil || len(missing) == 0 {
			if attempt == 0 && fresh && err == nil {
				d.count(scoreKind, api.Tasks{Reused: 1})
			}
			return results, err
		}
		rest := t
		if rest.Decisions = task.Pick(t.Decisions, missing); len(missing) < len(outputs) {
			if fits, err = d.study.Fits(ctx, rest); err != nil {
				return nil, err
			}
		}
		err = d.do(ctx, d.order, job{kind: scoreKind, message: task.Message{Score: &rest}, outputs: task.Pick(outputs, missing),
			inputs: func(again bool) error {
				return each(len(fits), func(i int) error {
					if again {
						d.doubt(sums(fits[i].Keys()))
					} else if d.advance != nil {
						defer d.advance(1 / float64(len(fits)+1))
					}
					return errors.Join(d.timelines(ctx, fits[i].Parts, again), d.fit(ctx, fits[i]))
				})
			}})
		if err != nil {
			return nil, err
		}
	}
	return nil, fmt.Errorf("%s: %w", outputs[missing[0]], errKeepsLosing)
}

// read fills in the results at the given places that the store has whole, and returns the other places.
func (d demand) read(ctx context.Context, outputs []keys.Key, places []int, results []codec.Result) (missing []int, err error) {
	for _, i := range places {
		data, err := d.get(ctx, outputs[i])
		if errors.As(err, new(*inputs.LostError)) {
			missing = append(missing, i)
			continue
		}
		if err == nil {
			err = json.Unmarshal(data, &results[i])
		}
		if err != nil {
			return nil, err
		}
	}
	return missing, nil
}

func (d demand) get(ctx context.Context, key keys.Key) (data []byte, err error) {
	err = d.call(ctx, func() (err error) {
		data, err = inputs.Stored{Store: d.store}.Get(ctx, key)
		return err
	})
	return data, err
}

func (d demand) fit(ctx context.Context, f task.FitTask) error {
	outputs := f.Keys()
	return d.ensure(ctx, sums(outputs), func(places []int) error {
		places, err := d.lacking(ctx, outputs, places)
		if err != nil {
			return err
		}
		if len(places) == 0 {
			d.count(fitKind, api.Tasks{Reused: 1})
			return nil
		}
		f.Trees = task.Pick(f.Trees, places)
		affinity := []any{f.View}
		for _, part := range f.Parts {
			affinity = append(affinity, part.Timeline)
		}
		return d.do(ctx, d.order, job{kind: fitKind, message: task.Message{Fit: &f}, outputs: task.Pick(outputs, places),
			task:   queue.Task{Plugin: f.Plugin, Affinity: digest.Of(affinity...).String(), Memory: d.memory},
			inputs: func(again bool) error { return d.blocks(ctx, f.Fit, again) }})
	})
}

func (d demand) timelines(ctx context.Context, parts []pipeline.Part, again bool) error {
	for _, part := range parts {
		own := []digest.Sum{part.Timeline}
		if again {
			d.doubt(own)
		}
		err := d.ensure(ctx, own, func([]int) error {
			c, err := d.study.Timeline(ctx, part.Timeline)
			if err != nil {
				return err
			}
			sum, data, err := c.Encode()
			if err != nil {
				return err
			}
			return d.call(ctx, func() error { return d.store.Put(ctx, keys.Timeline(sum).String(), data) })
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// panel is one family's blocks for all of a timeline's chunks under one spec.
type panel struct {
	family step.Step
	sum    digest.Sum
}

// cut is one timeline under one spec, with the panels that a view takes from it.
type cut struct {
	timeline digest.Sum
	spec     extract.Spec
	sum      digest.Sum
	panels   []panel
}

func (d demand) cuts(ctx context.Context, f pipeline.Fit) ([]cut, error) {
	var cuts []cut
	for _, part := range f.Parts {
		c, err := d.study.Timeline(ctx, part.Timeline)
		if err != nil {
			return nil, err
		}
		for _, member := range f.View.Stack() {
			next := cut{timeline: part.Timeline, spec: f.View.Spec(c.Channels, member.Grid)}
			next.sum = digest.Of(next.timeline, next.spec)
			for _, family := range f.View.Features {
				next.panels = append(next.panels, panel{family, digest.Of(next.sum, family)})
			}
			cuts = append(cuts, next)
		}
	}
	return cuts, nil
}

// announce notes the blocks that a fit reads, for gc. With want set it also asks for them ahead of need:
// whoever first extracts from those windows then makes them too, so the samples are read and filtered once.
func (d demand) announce(ctx context.Context, f pipeline.Fit, want bool) error {
	cuts, err := d.cuts(ctx, f)
	for _, c := range cuts {
		var chunks []chunk.Chunk
		d.need(keys.Key{Sum: c.timeline})
		for _, p := range c.panels {
			if !d.needPanel(c.sum, p, want) {
				continue
			}
			if chunks == nil {
				timeline, _ := d.study.Timeline(ctx, c.timeline)
				chunks = chunk.Cut(timeline, c.spec)
			}
			for _, chunk := range chunks {
				d.need(chunk.Block(p.family))
			}
		}
	}
	return err
}

func (d demand) blocks(ctx context.Context, f pipeline.Fit, again bool) error {
	cuts, err := d.cuts(ctx, f)
	if err := errors.Join(err, d.timelines(ctx, f.Parts, again)); err != nil {
		return err
	}
	return each(len(cuts), func(i int) error {
		c := cuts[i]
		ahead := d.ahead(c.sum)
		if again {
			d.doubt(panelSums(c.panels))
		}
		batch := slices.Clone(c.panels)
		for _, p := range ahead {
			if !slices.Contains(panelSums(batch), p.sum) {
				batch = append(batch, p)
			}
		}
		if d.extract(ctx, c, batch) == nil {
			return nil
		}
		// Each family is tried alone, so that one cannot fail the others.
		return each(len(c.panels), func(j int) error {
			err := d.extract(ctx, c, c.panels[j:j+1])
			if errors.As(err, new(batchError)) {
				err = d.extract(ctx, c, c.panels[j:j+1])
			}
			return err
		})
	})
}

func panelSums(panels []panel) []digest.Sum {
	out := make([]digest.Sum, len(panels))
	for i, p := range panels {
		out[i] = p.sum
	}
	return out
}

// extract makes the panels' blocks, in one task for each chunk.
func (d demand) extract(ctx context.Context, c cut, panels []panel) error {
	asked := panelSums(panels)
	return d.ensure(ctx, asked, func(places []int) error {
		d.claimed(c.sum, asked)
		timeline, err := d.study.Timeline(ctx, c.timeline)
		if err != nil {
			return err
		}
		chunks := chunk.Cut(timeline, c.spec)
		err = each(len(chunks), func(i int) error {
			families, outputs := make([]step.Step, len(panels)), make([]keys.Key, len(panels))
			for _, j := range places {
				families[j], outputs[j] = panels[j].family, chunks[i].Block(panels[j].family)
			}
			places, err := d.lacking(ctx, outputs, places)
			if err != nil {
				return err
			}
			if len(places) == 0 {
				d.count(extractKind, api.Tasks{Reused: 1})
				return nil
			}
			defer d.extracting()()
			t := task.Extract{Timeline: c.timeline, Spec: c.spec, Chunk: i, Families: task.Pick(families, places)}
			return d.do(ctx, d.order, job{kind: extractKind, message: task.Message{Extract: &t}, outputs: task.Pick(outputs, places),
				task:   queue.Task{Memory: extractMemory},
				inputs: func(again bool) error { return d.timelines(ctx, []pipeline.Part{{Timeline: c.timeline}}, again) }})
		})
		if err != nil && len(places) > 1 {
			return batchError{err}
		}
		return err
	})
}

// extractMemory allows for a run of samples before and after filtering, and for its blocks.
const extractMemory = 4 * 8 * extract.RunValues

func everyPlace(n int) []int {
	places := make([]int, n)
	for i := range places {
		places[i] = i
	}
	return places
}
