package fit

import (
	"context"
	"slices"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/classifiers/balance"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
)

// scoutStages is the trees or rounds of the model that looks for hard rows. It does not depend on the counts that are
// asked for, so the first k trees of the final model are still the model that would be fitted with k.
const scoutStages = 32

// maxFloor is a score that makes a background row hard even where seizures are common.
const maxFloor = 0.1

// fitSample learns from a sample of the training rows, and builds no matrix but the sample's. It fits on the positive
// rows and on background spread evenly over time and subjects. Rare artefacts cause the false alarms, and such a sample
// misses them. So it then scores the rest of the training background, adds the rows that score highest, and fits again.
func (j *job) fitSample(ctx context.Context, stages int) (*Outcome, error) {
	s, d := j.fit.Balance, j.division
	positive := balance.Spread(d.positive, s.Int("positives"), d.seed)
	rows := merge(positive, balance.Spread(d.background, s.Int("background"), d.seed))
	// A row that scores below the sample's share of positives looks like background. Adding such rows would only
	// teach the model that a faint seizure is less likely than plain background to be a seizure.
	floor := min(maxFloor, float32(len(positive))/float32(len(rows)))
	x, err := j.readRows(ctx, rows)
	if err != nil {
		return nil, err
	}
	for pass := 0; pass < s.Int("passes") && s.Int("hard") > 0 && !allAmong(d.background, rows); pass++ {
		scout, err := j.fitRows(ctx, rows, x, min(1, stages)*scoutStages)
		if err != nil {
			return nil, err
		}
		hard, err := scout.hardest(ctx, rows, s.Int("hard"), floor)
		if err != nil {
			return nil, err
		}
		if len(hard) == 0 {
			break
		}
		rows = merge(rows, hard)
		if x, err = j.readRows(ctx, rows); err != nil {
			return nil, err
		}
	}
	return j.fitRows(ctx, rows, x, stages)
}

// allAmong reports whether the sample holds every row of the subjects.
func allAmong(subjects [][]int32, sample []int32) bool {
	for _, rows := range subjects {
		for _, row := range rows {
			if _, found := slices.BinarySearch(sample, row); !found {
				return false
			}
		}
	}
	return true
}

// readRows returns a matrix of just the given rows.
func (j *job) readRows(ctx context.Context, rows []int32) (classifiers.Matrix, error) {
	r := j.fitter.newReader(j.pool, j.layout.Panels)
	defer r.close()
	columns := cut(make([]float32, len(rows)*len(j.columns)), len(j.columns))
	return classifiers.NewMatrix(columns), r.read(ctx, rows, columns)
}

// fitRows fits the whole pipeline on x, which holds the given rows of the pool.
func (j *job) fitRows(ctx context.Context, rows []int32, x classifiers.Matrix, stages int) (*Outcome, error) {
	t := j.pool.label(rows, j.fit.Labels, j.division.seed)
	t.Rows = firstRows(len(rows))
	ready, err := j.prepare(ctx, x, t, func(int) classifiers.Memo { return nil })
	if err != nil {
		return nil, err
	}
	out, err := j.learn(ctx, ready, t, stages)
	if err == nil {
		out.x = nil // the rows to score are not in it
	}
	return out, err
}

// hardest returns up to n rows of the training background, outside the sample, that the model scores highest, and
// above floor.
func (o *Outcome) hardest(ctx context.Context, sample []int32, n int, floor float32) ([]int32, error) {
	hardest := balance.NewHardest(n)
	for _, background := range o.job.division.background {
		err := o.stream(ctx, background, []int{0}, func(rows []int32, stages []classifiers.Scores) {
			for i, row := range rows {
				for len(sample) > 0 && sample[0] < row {
					sample = sample[1:]
				}
				score := pipeline.Positive(stages[0], pipeline.Seizure, i)
				if score > floor && (len(sample) == 0 || sample[0] != row) {
					hardest.Add(row, score)
				}
			}
		})
		if err != nil {
			return nil, err
		}
	}
	return hardest.Rows(), nil
}
