package results

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"

	"github.com/szsweep/szsweep/internal/engine/archive/index"
	"github.com/szsweep/szsweep/internal/engine/codec"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/engine/scopes"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/search/score"
)

// Verdicts says which scope does best, for each target that has winners in two or more. target selects one if it is
// not empty.
func (d *Reader) Verdicts(ctx context.Context, name, target string) ([]api.ScopeVerdict, error) {
	s, err := d.archive.Sweep(ctx, name)
	if err != nil {
		return nil, err
	}
	verdicts, seen := []api.ScopeVerdict{}, map[string]bool{}
	for _, board := range s.Boards {
		if seen[board.Target] || cmp.Or(target, board.Target) != board.Target {
			continue
		}
		seen[board.Target] = true
		v, err := scopes.Verdict(ctx, d.archive.Index, s, board.Target, func(r *leaderboard.Record) *score.Evidence {
			return d.evidence(ctx, r)
		})
		if err != nil {
			return nil, err
		}
		if v != nil {
			verdicts = append(verdicts, *v)
		}
	}
	return verdicts, nil
}

// Compare sets the scopes side by side for each subject's pipelines, the best on average over the scopes first. The
// query selects subjects and targets, and its Top limits the pipelines. Each target's first comparison has its verdict.
func (d *Reader) Compare(ctx context.Context, name string, q api.Query) ([]api.Comparison, error) {
	s, err := d.archive.Sweep(ctx, name)
	if err != nil {
		return nil, err
	}
	comparisons := []api.Comparison{}
	for i, board := range s.Boards {
		sameLine := func(b api.Board) bool { return b.Subject == board.Subject && b.Target == board.Target }
		selected := cmp.Or(q.Subject, board.Subject) == board.Subject && cmp.Or(q.Target, board.Target) == board.Target
		if !selected || slices.IndexFunc(s.Boards, sameLine) != i {
			continue
		}
		standings, err := d.archive.Standings(ctx, name, board.Subject, board.Target)
		if err != nil {
			return nil, err
		}
		for _, trials := range bestPipelines(standings, q.Top) {
			c, err := d.compare(ctx, name, trials, q.Chance)
			if err != nil {
				return nil, err
			}
			if len(c.Scopes) > 1 {
				comparisons = append(comparisons, c)
			}
		}
	}
	verdicts, err := d.Verdicts(ctx, name, q.Target)
	for _, v := range verdicts {
		if i := slices.IndexFunc(comparisons, func(c api.Comparison) bool { return c.Target == v.Target }); i >= 0 {
			comparisons[i].Verdict = &v
		}
	}
	return comparisons, err
}

// bestPipelines returns the trials of up to top pipelines, or of all if top is 0. A pipeline's trials are those of
// every scope and every way to pool. It passes over a pipeline that is folded in each of them.
func bestPipelines(standings []index.Standing, top int) [][]index.Standing {
	byPair := map[string][]index.Standing{}
	for _, s := range standings {
		byPair[s.Pair] = append(byPair[s.Pair], s)
	}
	var best [][]index.Standing
	for _, m := range scopes.Matches(standings) {
		pair := m.Trials[0].Pair
		distinct := slices.ContainsFunc(byPair[pair], func(s index.Standing) bool { return !s.Folded })
		if distinct && (top == 0 || len(best) < top) {
			best = append(best, byPair[pair])
		}
		delete(byPair, pair)
	}
	return best
}

// compare sets trials beside the first of them. chance is as for [leaderboard.Record.Export].
func (d *Reader) compare(
	ctx context.Context, name string, trials []index.Standing, chance bool,
) (api.Comparison, error) {
	var c api.Comparison
	var baseline *score.Evidence
	for i, trial := range trials {
		r, err := d.archive.Record(ctx, name, trial.Board, trial.Trial)
		if err != nil || r == nil { // The record is gone if the sweep has just been submitted again.
			return api.Comparison{}, err
		}
		compared, evidence := api.Compared{Row: r.Export(chance)}, d.evidence(ctx, r)
		if i == 0 {
			c, baseline = api.Comparison{Subject: r.Subject, Target: r.Target, Params: scopes.Params(r)}, evidence
		} else if evidence != nil && baseline != nil {
			if difference, ok := score.Paired(*evidence, *baseline); ok {
				compared.Difference = new(api.Estimate(difference))
			}
		}
		c.Scopes = append(c.Scopes, compared)
	}
	return c, nil
}

// evidence returns nil if the result cannot be read; the difference is then shown as undefined.
func (d *Reader) evidence(ctx context.Context, r *leaderboard.Record) *score.Evidence {
	var result codec.Result
	data, err := d.archive.Store.Get(ctx, keys.Key{Kind: keys.Results, Sum: r.Result}.String())
	if err != nil || json.Unmarshal(data, &result) != nil {
		return nil
	}
	return result.Evidence
}
