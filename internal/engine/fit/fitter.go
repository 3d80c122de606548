// Package fit assembles matrices from blocks, fits a pipeline on its training rows, and scores the rows held out.
package fit

import (
	"context"

	"github.com/szsweep/szsweep/internal/engine/inputs"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/timeline"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/memo"
)

// Fitter fits pipelines. What several fits need, such as a sorted column, it keeps in its loader's memory between them.
// It is safe for concurrent use.
type Fitter struct {
	*inputs.Loader
	budget int64
	disk   *disk
}

// New returns a fitter that keeps about half of memory bytes between tasks. A matrix too large for that is held in a
// file in scratch, which is the system's temporary folder if empty.
func New(objects inputs.Objects, memory int64, scratch string) *Fitter {
	return &Fitter{Loader: inputs.NewLoader(objects, memory/2), budget: memory,
		disk: &disk{dir: scratch, budget: int(memory), mapped: map[*byte][]byte{}}}
}

// pool is timelines whose rows follow one another in one matrix.
type pool struct {
	view      pipeline.View
	sums      []digest.Sum
	timelines []*timeline.Timeline
	rows      [][]timeline.Row
	total     int
}

func (e *Fitter) pool(ctx context.Context, f pipeline.Fit) (*pool, error) {
	p := &pool{view: f.View}
	for _, part := range f.Parts {
		c, err := e.Timeline(ctx, part.Timeline)
		if err != nil {
			return nil, err
		}
		rows := e.Rows(part.Timeline, c, f.View)
		p.sums, p.timelines, p.rows, p.total = append(p.sums, part.Timeline), append(p.timelines, c), append(p.rows, rows), p.total+len(rows)
	}
	return p, nil
}

// scope is a [classifiers.Memo] for one matrix and one set of training rows.
type scope struct {
	cache *memo.Cache
	sum   digest.Sum
}

func (s scope) Get(key string, build func() (any, int64)) any {
	type scoped struct {
		sum digest.Sum
		key string
	}
	value, _ := memo.Get(s.cache, scoped{s.sum, key}, func() (any, int64, error) {
		value, size := build()
		return value, size, nil
	})
	return value
}
