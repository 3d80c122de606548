package results

import (
	"cmp"
	"context"
	"encoding/json"
	"maps"
	"slices"

	"github.com/szsweep/szsweep/internal/engine/codec"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/search/score"
)

// Compare sets the scopes side by side, for the top pipelines of each subject's baseline scope.
// The query selects subjects and targets; its Top limits the pipelines.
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
		baselines, err := d.archive.Records(ctx, name, api.Query{BoardID: board.BoardID, Top: q.Top, Distinct: true})
		if err != nil {
			return nil, err
		}
		others := map[string][]*leaderboard.Record{}
		for _, base := range baselines {
			others[base.Pair] = nil
		}
		err = d.archive.OtherScopes(ctx, name, board.BoardID, func(r *leaderboard.Record) error {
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
				comparisons = append(comparisons, d.compare(ctx, base, others[base.Pair]))
			}
		}
	}
	return comparisons, nil
}

func (d *Reader) compare(ctx context.Context, base *leaderboard.Record, others []*leaderboard.Record) api.Comparison {
	c := api.Comparison{Subject: base.Subject, Target: base.Target, Params: maps.Clone(base.Params),
		Scopes: []api.Compared{{Row: base.Row}}}
	delete(c.Params, "scope")
	baseline := d.evidence(ctx, base)
	for _, r := range others {
		compared := api.Compared{Row: r.Row}
		if evidence := d.evidence(ctx, r); evidence != nil && baseline != nil {
			if difference, ok := score.Paired(*evidence, *baseline); ok {
				compared.Difference = new(api.Estimate(difference))
			}
		}
		c.Scopes = append(c.Scopes, compared)
	}
	return c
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
