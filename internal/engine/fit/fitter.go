// Package fit assembles matrices from blocks, fits a pipeline on its training rows, and scores the rows held out.
package fit

import (
	"context"
	"sort"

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
	// offsets holds the first row of each timeline, and then the number of rows.
	offsets []int
}

func (e *Fitter) pool(ctx context.Context, f pipeline.Fit) (*pool, error) {
	p := &pool{view: f.View, offsets: []int{0}}
	for _, part := range f.Parts {
		t, err := e.Timeline(ctx, part.Timeline)
		if err != nil {
			return nil, err
		}
		rows := e.Rows(part.Timeline, t, f.View)
		p.sums, p.timelines, p.rows = append(p.sums, part.Timeline), append(p.timelines, t), append(p.rows, rows)
		p.offsets = append(p.offsets, p.total()+len(rows))
	}
	return p, nil
}

func (p *pool) total() int { return p.offsets[len(p.offsets)-1] }

// subjectOf returns the index of the timeline that a row belongs to.
func (p *pool) subjectOf(row int) int { return sort.SearchInts(p.offsets, row+1) - 1 }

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
