package archive

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"

	"github.com/szsweep/szsweep/internal/engine/codec"
	"github.com/szsweep/szsweep/internal/engine/inputs"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/engine/validation"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/search/score"
)

// Named returns the named sweep's study.
func (a *Archive) Named(ctx context.Context, name string) (*study.Study, error) {
	h, err := a.Head(ctx, name)
	if err != nil {
		return nil, err
	}
	return a.Study(ctx, h.Revision)
}

// Find returns a trial's record on each leaderboard. The start of an id will do if only one trial has it.
func (a *Archive) Find(ctx context.Context, name, id string) ([]*Record, error) {
	if _, err := a.Sweep(ctx, name); err != nil {
		return nil, err
	}
	var records []*Record
	err := a.Each(ctx, name, api.Query{Trial: cmp.Or(id, "?")}, func(r *Record) error {
		if len(records) > 0 && r.Trial != records[0].Trial {
			return fault.Inputf("trials %s and %s both start with %q; give more of the id", records[0].Trial, r.Trial, id)
		}
		records = append(records, r)
		return nil
	})
	if err == nil && len(records) == 0 {
		err = fault.Inputf("%w named %q has the trial %q; its leaderboard lists the ids", ErrNoSweep, name, id)
	}
	return records, err
}

// Rounds returns the fits behind one subject's record, and the decision that was applied to their scores.
func Rounds(ctx context.Context, s *study.Study, r *Record) ([]validation.Round, pipeline.Decision, error) {
	plan, err := s.Plan(s.Line(r.Subject, r.Target), r.Spec)
	if err != nil {
		return nil, pipeline.Decision{}, err
	}
	rounds, err := plan.Validation.Rounds(ctx, s, false)
	return rounds, s.Decision(r.Spec), err
}

// Trial returns one trial in full.
func (a *Archive) Trial(ctx context.Context, name, id string) (api.Trial, error) {
	records, err := a.Find(ctx, name, id)
	if err != nil {
		return api.Trial{}, err
	}
	s, err := a.Named(ctx, name)
	if err != nil {
		return api.Trial{}, err
	}
	trial := api.Trial{ID: records[0].Trial, YAML: s.Sweep.TrialYAML(records[0].Spec)}
	for _, r := range records {
		row := api.TrialRow{Row: r.Row}
		if r.Status == api.Complete && r.Subject != api.AllSubjects && len(r.Spec.Select) > 0 {
			// The row stands even when its scores are gone, as after a change in a step's version.
			if row.Chosen, row.Fits, err = a.chosen(ctx, s, r); err != nil && !errors.As(err, new(*inputs.LostError)) {
				return trial, err
			}
		}
		trial.Rows = append(trial.Rows, row)
	}
	return trial, nil
}

func (a *Archive) chosen(ctx context.Context, s *study.Study, r *Record) ([]api.Chosen, int, error) {
	rounds, decision, err := Rounds(ctx, s, r)
	if err != nil {
		return nil, 0, err
	}
	folds := map[string]int{}
	for _, round := range rounds {
		scored, err := a.Loader.Scored(ctx, round.Fit, decision.Trees)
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

// Compare sets the scopes side by side, for the top pipelines of each subject's baseline scope.
// The query selects subjects and targets; its Top limits the pipelines.
func (a *Archive) Compare(ctx context.Context, name string, q api.Query) ([]api.Comparison, error) {
	s, err := a.Sweep(ctx, name)
	if err != nil {
		return nil, err
	}
	comparisons := []api.Comparison{}
	for i, board := range s.Boards {
		sameLine := func(b api.Board) bool { return b.Subject == board.Subject && b.Target == board.Target }
		if slices.IndexFunc(s.Boards, sameLine) != i || cmp.Or(q.Subject, board.Subject) != board.Subject || cmp.Or(q.Target, board.Target) != board.Target {
			continue
		}
		baselines, err := a.Records(ctx, name, api.Query{BoardID: board.BoardID, Top: q.Top, Distinct: true})
		if err != nil {
			return nil, err
		}
		others := map[string][]*Record{}
		for _, base := range baselines {
			others[base.Pair] = nil
		}
		err = a.records(ctx, "SELECT id, rank FROM trials WHERE sweep = ? AND subject = ? AND target = ? AND scope != ? ORDER BY board, "+ranking,
			[]any{name, board.Subject, board.Target, board.Scope}, func(r *Record) error {
				if _, wanted := others[r.Pair]; wanted && r.Status == api.Complete {
					others[r.Pair] = append(others[r.Pair], r)
				}
				return nil
			})
		if err != nil {
			return nil, err
		}
		for _, base := range baselines {
			if base.Status == api.Complete && len(others[base.Pair]) > 0 {
				comparisons = append(comparisons, a.compare(ctx, base, others[base.Pair]))
			}
		}
	}
	return comparisons, nil
}

func (a *Archive) compare(ctx context.Context, base *Record, others []*Record) api.Comparison {
	c := api.Comparison{Subject: base.Subject, Target: base.Target, Params: maps.Clone(base.Params), Scopes: []api.Compared{{Row: base.Row}}}
	delete(c.Params, "scope")
	baseline := a.evidence(ctx, base)
	for _, r := range others {
		compared := api.Compared{Row: r.Row}
		if evidence := a.evidence(ctx, r); evidence != nil && baseline != nil {
			if difference, ok := score.Paired(*evidence, *baseline); ok {
				compared.Difference = new(api.Estimate(difference))
			}
		}
		c.Scopes = append(c.Scopes, compared)
	}
	return c
}

// evidence returns nil if the result cannot be read; the difference is then shown as undefined.
func (a *Archive) evidence(ctx context.Context, r *Record) *score.Evidence {
	var result codec.Result
	if data, err := a.Store.Get(ctx, key(keys.Results, r.Result)); err != nil || json.Unmarshal(data, &result) != nil {
		return nil
	}
	return result.Evidence
}
