// Package inputs gives a task the stored objects that it reads, and reports those that must be made again.
package inputs

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/szsweep/szsweep/internal/engine/chunk"
	"github.com/szsweep/szsweep/internal/engine/codec"
	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/timeline"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/memo"
	"github.com/szsweep/szsweep/step"
)

// Objects gives the stored inputs of a task. It returns a [*LostError] for one that is missing or damaged.
type Objects interface {
	Get(ctx context.Context, key keys.Key) ([]byte, error)
	// Map is Get without a copy, for blocks. The bytes are good until release is called.
	Map(ctx context.Context, key keys.Key) (data []byte, release func(), err error)
}

// LostError names an input that must be made again.
type LostError struct{ Key keys.Key }

func (e *LostError) Error() string {
	return fmt.Sprintf("%s is missing from the store, or damaged", e.Key)
}

// Losses lets a task go on past a lost input, so that one attempt finds and removes every damaged one.
type Losses struct{ last error }

// Note keeps err if it is a LostError, and returns any other error.
func (l *Losses) Note(err error) error {
	if errors.As(err, new(*LostError)) {
		l.last = err
		return nil
	}
	return err
}

// Err returns the last loss that was noted, or nil.
func (l *Losses) Err() error { return l.last }

// Loader reads stored objects and keeps what several tasks need in memory between them. It is safe for concurrent use.
type Loader struct {
	Objects Objects
	Memo    *memo.Cache
}

// NewLoader returns a loader that keeps at most about memory bytes between tasks.
func NewLoader(objects Objects, memory int64) *Loader { return &Loader{objects, memo.New(memory)} }

// Timeline implements [timeline.Finder].
func (l *Loader) Timeline(ctx context.Context, sum digest.Sum) (*timeline.Timeline, error) {
	key := keys.Timeline(sum)
	return memo.Get(l.Memo, key, func() (*timeline.Timeline, int64, error) {
		data, err := l.Objects.Get(ctx, key)
		if err != nil {
			return nil, 0, err
		}
		c := &timeline.Timeline{}
		if err := json.Unmarshal(data, c); err != nil {
			return nil, 0, fmt.Errorf("reading %s: %w", key, err)
		}
		return c, 2 * int64(len(data)), nil
	})
}

// Chunks returns a timeline's chunks under a spec.
func (l *Loader) Chunks(sum digest.Sum, c *timeline.Timeline, spec extract.Spec) []chunk.Chunk {
	chunks, _ := memo.Get(l.Memo, digest.Of("chunks", sum, spec), func() ([]chunk.Chunk, int64, error) {
		chunks := chunk.Cut(c, spec)
		return chunks, int64(64 * (len(chunks) + len(c.Recordings))), nil
	})
	return chunks
}

// Rows returns a timeline's rows under a view.
func (l *Loader) Rows(sum digest.Sum, c *timeline.Timeline, view pipeline.View) []timeline.Row {
	rows, _ := memo.Get(l.Memo, digest.Of("rows", sum, view.Windows, view.Step), func() ([]timeline.Row, int64, error) {
		rows := timeline.Rows(c, view.Stack())
		return rows, 24 * int64(len(rows)), nil
	})
	return rows
}

// Scored reads a fit's held-out scores. If the fit was skipped, the error matches [step.ErrInapplicable] and says why.
func (l *Loader) Scored(ctx context.Context, f pipeline.Fit, trees int) (codec.Scored, error) {
	key := keys.Output(keys.Scores, keys.Fit(f), trees)
	scored, err := memo.Get(l.Memo, key, func() (codec.Scored, int64, error) {
		data, err := l.Objects.Get(ctx, key)
		if err != nil {
			return codec.Scored{}, 0, err
		}
		scored, err := codec.DecodeScored(data)
		return scored, int64(len(data)), err
	})
	if err == nil && scored.Skipped != "" {
		err = step.Inapplicable("%s", scored.Skipped)
	}
	return scored, err
}
