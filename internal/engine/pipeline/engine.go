package pipeline

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/internal/engine/task"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/memo"
)

// Objects gives the stored inputs of a task. It returns a [*LostError] for one that is missing or damaged.
type Objects interface {
	Get(ctx context.Context, key task.Key) ([]byte, error)
	// Map is Get without a copy, for blocks. The bytes are good until release is called.
	Map(ctx context.Context, key task.Key) (data []byte, release func(), err error)
}

// LostError names an input that must be made again.
type LostError struct{ Key task.Key }

func (e *LostError) Error() string {
	return fmt.Sprintf("%s is missing from the store, or damaged", e.Key)
}

// losses lets a task go on past a lost input, so that one attempt finds and removes every damaged one.
type losses struct{ last error }

// note keeps err if it is a LostError, and returns any other error.
func (l *losses) note(err error) error {
	if errors.As(err, new(*LostError)) {
		l.last = err
		return nil
	}
	return err
}

// Engine fits and judges pipelines. What several tasks need, such as a sorted column, it keeps in
// memory between them. It is safe for concurrent use.
type Engine struct {
	objects Objects
	memo    *memo.Cache
	budget  int64
	disk    *disk
}

// NewEngine returns an engine that keeps about half of memory bytes between tasks. A matrix too large
// for that is held in a file in scratch, which is the system's temporary folder if empty.
func NewEngine(objects Objects, memory int64, scratch string) *Engine {
	return &Engine{objects: objects, memo: memo.New(memory / 2), budget: memory,
		disk: &disk{dir: scratch, budget: int(memory), mapped: map[*byte][]byte{}}}
}

// Cohort implements [task.CohortSource].
func (e *Engine) Cohort(ctx context.Context, sum digest.Sum) (*task.Cohort, error) {
	key := task.Key{Kind: task.Cohorts, Sum: sum}
	return memo.Get(e.memo, key, func() (*task.Cohort, int64, error) {
		data, err := e.objects.Get(ctx, key)
		if err != nil {
			return nil, 0, err
		}
		c := &task.Cohort{}
		if err := json.Unmarshal(data, c); err != nil {
			return nil, 0, fmt.Errorf("reading %s: %w", key, err)
		}
		return c, 2 * int64(len(data)), nil
	})
}

// Chunks returns a cohort's chunks under a spec.
func (e *Engine) Chunks(sum digest.Sum, c *task.Cohort, spec extract.Spec) []task.Chunk {
	chunks, _ := memo.Get(e.memo, digest.Of("chunks", sum, spec), func() ([]task.Chunk, int64, error) {
		chunks := c.Chunks(spec)
		return chunks, int64(64 * (len(chunks) + len(c.Recordings))), nil
	})
	return chunks
}

func (e *Engine) rows(sum digest.Sum, c *task.Cohort, view task.View) []row {
	rows, _ := memo.Get(e.memo, digest.Of("rows", sum, view.Windows, view.Step), func() ([]row, int64, error) {
		rows := layRows(c, view.Stack())
		return rows, 24 * int64(len(rows)), nil
	})
	return rows
}

// pool is cohorts whose rows follow one another in one matrix.
type pool struct {
	view    task.View
	sums    []digest.Sum
	cohorts []*task.Cohort
	rows    [][]row
	total   int
}

func (e *Engine) pool(ctx context.Context, f task.Fit) (*pool, error) {
	p := &pool{view: f.View}
	for _, part := range f.Parts {
		c, err := e.Cohort(ctx, part.Cohort)
		if err != nil {
			return nil, err
		}
		rows := e.rows(part.Cohort, c, f.View)
		p.sums, p.cohorts, p.rows, p.total = append(p.sums, part.Cohort), append(p.cohorts, c), append(p.rows, rows), p.total+len(rows)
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
