// Package results reads what lies behind a leaderboard's rows: a trial's fits and the columns that they chose, its
// held-out scores, and its differences between scopes.
package results

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/szsweep/szsweep/internal/engine/archive"
	"github.com/szsweep/szsweep/internal/engine/inputs"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/engine/validation"
	"github.com/szsweep/szsweep/internal/infra/api"
)

// Reader reads the results of an archive's sweeps. It is safe for concurrent use.
type Reader struct {
	archive *archive.Archive
	// Loader keeps recently read scores in memory.
	Loader *inputs.Loader
}

// NewReader returns a reader of an archive's results.
func NewReader(a *archive.Archive) *Reader {
	return &Reader{archive: a, Loader: inputs.NewLoader(inputs.Stored{Store: a.Store}, 32<<20)}
}

// Rounds returns the fits behind one subject's record, and the decision that was applied to their scores.
func Rounds(
	ctx context.Context, s *study.Study, r *leaderboard.Record,
) ([]validation.Round, pipeline.Decision, error) {
	plan, err := s.Plan(s.Line(r.Subject, r.Target), r.Spec)
	if err != nil {
		return nil, pipeline.Decision{}, err
	}
	rounds, err := plan.Validation.Rounds(ctx, s, false)
	return rounds, s.Decision(r.Spec), err
}

// Trial returns one trial in full.
func (d *Reader) Trial(ctx context.Context, name, id string) (api.Trial, error) {
	records, err := d.archive.Find(ctx, name, id)
	if err != nil {
		return api.Trial{}, err
	}
	s, err := d.archive.Named(ctx, name)
	if err != nil {
		return api.Trial{}, err
	}
	trial := api.Trial{ID: records[0].Trial, YAML: s.Sweep.TrialYAML(records[0].Spec)}
	for _, r := range records {
		row := api.TrialRow{Row: r.Row}
		if r.Status == api.Complete && r.Subject != api.AllSubjects && len(r.Spec.Select) > 0 {
			// The row stands even when its scores are gone, as after a change in a step's version.
			row.Chosen, row.Fits, err = d.chosen(ctx, s, r)
			if err != nil && !errors.As(err, new(*inputs.LostError)) {
				return trial, err
			}
		}
		trial.Rows = append(trial.Rows, row)
	}
	return trial, nil
}

func (d *Reader) chosen(ctx context.Context, s *study.Study, r *leaderboard.Record) ([]api.Chosen, int, error) {
	rounds, decision, err := Rounds(ctx, s, r)
	if err != nil {
		return nil, 0, err
	}
	folds := map[string]int{}
	for _, round := range rounds {
		scored, err := d.Loader.Scored(ctx, round.Fit, decision.Trees)
		if err != nil {
			return nil, 0, err
		}
		for _, column := range scored.Chosen {
			folds[column]++
		}
	}
	var chosen []api.Chosen
	for _, column := range slices.Sorted(maps.Keys(folds)) {
		chosen = append(chosen, api.Chosen{Column: column, Folds: folds[column]})
	}
	slices.SortStableFunc(chosen, func(a, b api.Chosen) int { return b.Folds - a.Folds })
	return chosen, len(rounds), nil
}
