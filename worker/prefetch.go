package worker

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/szsweep/szsweep/internal/engine/chunk"
	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/signals"
	"github.com/szsweep/szsweep/internal/engine/task"
	"github.com/szsweep/szsweep/internal/engine/timeline"
	"github.com/szsweep/szsweep/internal/infra/retry"
	"github.com/szsweep/szsweep/internal/infra/store"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/memo"
)

// outage returns err if the store is away. Any other error of a prefetch is met again by the task, which deals with it.
func outage(err error) error {
	if retry.CanPass(err) {
		return err
	}
	return nil
}

// prefetched is the key under which a worker remembers that it has fetched something.
type prefetched digest.Sum

// once calls fetch unless an earlier task has done so without an error.
func (w *worker) once(what digest.Sum, fetch func() error) error {
	_, err := memo.Get(w.fitter.Memo, prefetched(what), func() (struct{}, int64, error) { return struct{}{}, 0, fetch() })
	return outage(err)
}

func (w *worker) prefetchTimelines(ctx context.Context, sums []digest.Sum) error {
	return w.once(digest.Of(sums), func() error {
		return w.link.each(ctx, len(sums), func(i int) error {
			_, err := w.fitter.Timeline(ctx, sums[i])
			return err
		})
	})
}

// prefetchBlocks brings a fit's blocks into the cache, as far as half of the cache holds them.
func (w *worker) prefetchBlocks(ctx context.Context, f pipeline.Fit) error {
	sums := make([]digest.Sum, len(f.Parts))
	for i, part := range f.Parts {
		sums[i] = part.Timeline
	}
	if err := w.prefetchTimelines(ctx, sums); err != nil {
		return err
	}
	return w.once(digest.Of(sums, f.View), func() error {
		var blocks []keys.Key
		for _, sum := range sums {
			line, err := w.fitter.Timeline(ctx, sum)
			if err != nil {
				return err
			}
			for _, window := range f.View.Stack() {
				for _, c := range w.fitter.Chunks(sum, line, f.View.Spec(line.Channels, window.Grid)) {
					for _, family := range f.View.Features {
						blocks = append(blocks, c.Block(family))
					}
				}
			}
		}
		var fetched atomic.Int64
		return w.link.each(ctx, len(blocks), func(i int) error {
			if fetched.Load() > w.Cache.Limit()/2 {
				return nil
			}
			data, release, err := w.Cache.Map(ctx, blocks[i].String())
			if err == nil {
				fetched.Add(int64(len(data)))
				release()
			}
			return err
		})
	})
}

// prefetchScores brings the held-out scores that a task reads into memory.
func (w *worker) prefetchScores(ctx context.Context, t task.Score) error {
	var sums []digest.Sum
	for i, v := range t.Validations {
		if i == 0 || !slices.Equal(v.Pool, t.Validations[i-1].Pool) {
			sums = append(sums, v.Pool...)
		}
	}
	if err := w.prefetchTimelines(ctx, sums); err != nil {
		return err
	}
	fits, err := t.Fits(ctx, w.fitter)
	if err != nil {
		return outage(err)
	}
	type scores struct{ fit, trees int }
	var all []scores
	for i, f := range fits {
		for _, trees := range f.Trees {
			all = append(all, scores{i, trees})
		}
	}
	return w.link.each(ctx, len(all), func(i int) error {
		_, err := w.fitter.Scored(ctx, fits[all[i].fit].Fit, all[i].trees)
		return outage(err)
	})
}

// storedPieces gives one extract task its samples from the store. It keeps the piece that was last read, since a task
// reads a piece a stretch at a time.
type storedPieces struct {
	store  *store.Store
	packed map[digest.Sum][]byte // those that were fetched ahead

	last    digest.Sum
	samples [][]float64
}

// prefetch reads the pieces that a chunk's windows are made of.
func (p *storedPieces) prefetch(
	ctx context.Context, l *link, t *task.Extract, line *timeline.Timeline, c chunk.Chunk,
) error {
	extractor, err := extract.New(t.Spec, t.Families, c.Rate)
	if err != nil {
		return outage(err)
	}
	var sums []digest.Sum
	for _, run := range c.Runs {
		r := &line.Recordings[run.Recording].Recording
		segment, size := extract.Segments(r)[run.Segment], r.PieceSamples()
		first, end := extractor.Needs(segment, r.Continuous, run.From, run.To)
		sums = append(sums, r.Pieces[(segment.First+first)/size:(segment.First+end-1)/size+1]...)
	}
	sums = slices.Compact(sums)
	packed := make([][]byte, len(sums))
	err = l.each(ctx, len(sums), func(i int) (err error) {
		packed[i], err = p.store.Get(ctx, signals.Key(sums[i]))
		return outage(err)
	})
	p.packed = map[digest.Sum][]byte{}
	for i, sum := range sums {
		p.packed[sum] = packed[i]
	}
	return err
}

// Piece implements [signals.Source].
func (p *storedPieces) Piece(ctx context.Context, sum digest.Sum) (samples [][]float64, err error) {
	switch {
	case sum == p.last && p.samples != nil:
		return p.samples, nil
	case p.packed[sum] != nil:
		samples, _, err = signals.Unpack(p.packed[sum])
	default:
		samples, err = signals.Stored{Store: p.store}.Piece(ctx, sum)
	}
	p.last, p.samples = sum, samples
	return samples, err
}
