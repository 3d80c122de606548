// Package conformance checks that a classifier keeps the promises that sweeps rely on.
//
// The built-in classifiers pass it, and `szsweep plugin check` runs it on a plugin. It needs no testing package.
package conformance

import (
	"context"
	"errors"
	"fmt"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/step"
)

// Result is the outcome of one check.
type Result struct {
	// Check states the promise.
	Check string
	// Err is nil if the method keeps it.
	Err error
}

// Run checks a method on small simulated data, and returns a result for each check. params sets the parameters
// that have no default, or any others; it may be nil. If the method cannot be fitted at all, the results end there.
func Run(ctx context.Context, method classifiers.Method, params map[string]any) []Result {
	s := &suite{method: method, params: params}
	results := runChecks(ctx, []check{
		{"declares its name, version, help and parameters", s.declares, true},
		{"gives each row a score from 0 to 1", s.fits, true},
		{"leaves its input unchanged", s.leavesInput, false},
		{"ranks clearly different classes apart", s.learns, false},
		{"gives the same scores from the same seed", s.repeats, false},
		{"learns from the training rows only", s.ignoresHeldOut, false},
		{"scores a row whatever rows come with it", s.scoresRowsAlone, false},
		{"scores the same after it is stored and loaded", s.roundTrips, false},
		{"refuses a damaged model, and rows of another width", s.refusesMisuse, false},
		{"scores from several goroutines at once", s.scoresConcurrently, false},
		{"gives the same scores when work is shared", s.sharesWork, false},
		{"needs no groups, times or names", s.needsNoExtras, false},
		{"copes with flat, repeated and extreme columns, or declines", s.copesWithColumns, false},
		{"copes with very few rows and with one class, or declines", s.copesWithFewRows, false},
		{"stops when cancelled", s.stops, false},
	})
	if s.scores == nil || ctx.Err() != nil {
		return results
	}
	var optional []check
	if s.hasStages() {
		optional = append(optional, check{"scores its first stages as a smaller fit does", s.scoresInStages, false})
	}
	if s.isSparse() {
		optional = append(optional, check{"reads only the columns that it says it uses", s.readsUsedColumns, false})
	}
	return append(results, runChecks(ctx, optional)...)
}

// check tests one promise. Nothing more can be checked after an essential one fails.
type check struct {
	name      string
	run       func(context.Context) error
	essential bool
}

func runChecks(ctx context.Context, checks []check) []Result {
	var results []Result
	for _, c := range checks {
		err := guard(func() error { return errors.Join(ctx.Err(), c.run(ctx)) })
		results = append(results, Result{c.name, err})
		if err != nil && (c.essential || ctx.Err() != nil) {
			break
		}
	}
	return results
}

func guard(run func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v", cause)
		}
	}()
	return run()
}

// suite holds the first fit, with which later checks compare theirs.
type suite struct {
	method classifiers.Method
	params map[string]any

	step   step.Step
	data   sample
	model  classifiers.Model
	scores []float32 // of data.held
}

// score returns the scores of the target class, having checked their number and range.
func score(ctx context.Context, model classifiers.Model, x classifiers.Matrix, rows []int32) ([]float32, error) {
	scores, err := model.Score(ctx, x, rows)
	if err != nil {
		return nil, err
	}
	if len(scores) != 1 || len(scores[0]) != len(rows) {
		return nil, fmt.Errorf("two classes need one list of scores, with one for each of the %d rows", len(rows))
	}
	for i, v := range scores[0] {
		if !(v >= 0 && v <= 1) {
			return nil, fmt.Errorf("row %d has the score %v", rows[i], v)
		}
	}
	return scores[0], nil
}

// fitAndScore fits on d's training rows and scores its held-out rows.
func (s *suite) fitAndScore(ctx context.Context, d sample) ([]float32, error) {
	model, err := s.method.Fit(ctx, s.step, d.Training)
	if err != nil {
		return nil, err
	}
	return score(ctx, model, d.X, d.held)
}
