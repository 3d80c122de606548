package fit

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/internal/engine/codec"
	"github.com/szsweep/szsweep/internal/engine/inputs"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
)

// Outcome is a fitted pipeline, which can score the rows that were held out from it.
type Outcome struct {
	// prepared has the matrix of the whole pool, or none after a fit on a sample.
	prepared
	job   *job
	model classifiers.Model
}

// Fitted returns what was learned, ready to be stored.
func (o *Outcome) Fitted() (pipeline.Fitted, error) {
	fitted := o.fitted
	for _, panel := range o.job.layout.Panels {
		fitted.Panels = append(fitted.Panels, pipeline.Names(panel.Columns))
	}
	var err error
	fitted.Classifier, err = o.model.MarshalBinary()
	return fitted, err
}

// Scored scores the test rows after each of the ascending counts of stages, which is [0] for a classifier with none.
func (o *Outcome) Scored(ctx context.Context, counts []int) ([]codec.Scored, error) {
	defer runtime.KeepAlive(o.x)
	test := o.job.division.test
	var stages []classifiers.Scores
	var err error
	if o.x != nil {
		stages, err = o.score(ctx, o.x, test, counts)
	} else {
		stages, err = o.streamAll(ctx, test, counts)
	}
	if err != nil {
		return nil, err
	}
	out := make([]codec.Scored, len(stages))
	for i, scores := range stages {
		out[i] = codec.Scored{Chosen: o.chosen, Rows: o.job.division.parts, Scores: scores}
	}
	return out, nil
}

// score scores rows of a prepared matrix, and checks what the classifier gave.
func (o *Outcome) score(ctx context.Context, x classifiers.Matrix, rows []int32, counts []int) ([]classifiers.Scores, error) {
	var stages []classifiers.Scores
	var err error
	if staged, ok := o.model.(classifiers.Staged); ok && counts[0] > 0 {
		stages, err = staged.ScoreStages(ctx, x, rows, counts)
	} else {
		stages = make([]classifiers.Scores, 1)
		stages[0], err = o.model.Score(ctx, x, rows)
	}
	if err != nil {
		return nil, err
	}
	if len(stages) != len(counts) {
		return nil, errors.New("the classifier cannot be scored by stages")
	}
	for _, scores := range stages {
		for _, class := range scores {
			if len(class) != len(rows) || slices.ContainsFunc(class, func(v float32) bool { return v != v }) {
				return nil, fmt.Errorf("the classifier did not give a number for each of %d rows", len(rows))
			}
		}
	}
	return stages, nil
}

// streamAll is stream with the batches' scores joined.
func (o *Outcome) streamAll(ctx context.Context, rows []int32, counts []int) ([]classifiers.Scores, error) {
	all := make([]classifiers.Scores, len(counts))
	err := o.stream(ctx, rows, counts, func(_ []int32, stages []classifiers.Scores) {
		for i, scores := range stages {
			for class, values := range scores {
				if class == len(all[i]) {
					all[i] = append(all[i], make([]float32, 0, len(rows)))
				}
				all[i][class] = append(all[i][class], values...)
			}
		}
	})
	return all, err
}

// The size of a streamed batch. The most rows are not a power of two, so that columns do not compete for cache sets.
const batchValues, minBatchRows, maxBatchRows = 1 << 20, 80, 2064

// stream scores ascending rows of the pool a batch at a time, and reads only the columns that the model uses.
func (o *Outcome) stream(ctx context.Context, rows []int32, counts []int, emit func([]int32, []classifiers.Scores)) error {
	if len(rows) == 0 {
		return nil
	}
	r := o.job.fitter.newReader(o.job.pool, o.job.layout.Panels)
	defer r.close()
	used, err := o.used()
	if err != nil {
		return err
	}
	size := min(len(rows), maxBatchRows, max(minBatchRows, batchValues/max(1, len(used))))
	values, indices := make([]float32, size*len(used)), firstRows(size)
	columns := make([][]float32, len(o.job.columns))
	var lost inputs.Losses
	for batch := range slices.Chunk(rows, size) {
		for i, c := range used {
			columns[c] = values[i*size:][:len(batch):len(batch)]
		}
		if err := lost.Note(r.read(ctx, batch, columns)); err != nil {
			return err
		}
		if lost.Err() != nil {
			continue
		}
		x, err := o.fitted.Prepare(classifiers.NewMatrix(columns))
		if err != nil {
			return err
		}
		stages, err := o.score(ctx, x, indices[:len(batch)], counts)
		if err != nil {
			return err
		}
		emit(batch, stages)
	}
	return lost.Err()
}

// used lists the columns of the pool's matrix that scoring reads.
func (o *Outcome) used() ([]int, error) {
	needed, err := o.fitted.Needs(o.model, len(o.job.columns))
	var used []int
	for j, isNeeded := range needed {
		if isNeeded {
			used = append(used, j)
		}
	}
	return used, err
}
