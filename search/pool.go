package search

import (
	"cmp"
	"slices"

	"github.com/szsweep/szsweep/search/internal/space"
)

// The values of the axis pool.
const (
	// PoolChannels keeps a column for each channel that the subjects share.
	PoolChannels = "channels"
	// PoolSummaries replaces each measure's columns by their mean, deviation and extremes across channels.
	PoolSummaries = "summaries"
	// PoolQuantiles replaces each measure's columns by their order statistics across channels.
	PoolQuantiles = "quantiles"
	// PoolChannelsAndQuantiles has the columns of both PoolChannels and PoolQuantiles.
	PoolChannelsAndQuantiles = "channels+quantiles"
)

// HasQuantiles reports whether a value of the axis pool gives order statistics. Such a value applies in every scope;
// the others apply only where subjects are pooled.
func HasQuantiles(pool string) bool { return pool == PoolQuantiles || pool == PoolChannelsAndQuantiles }

// alwaysLabelPool makes a personalized trial say that it has plain channels, for a sweep in which others have quantiles.
func (as axes) alwaysLabelPool() {
	i := slices.IndexFunc(as, func(a axis) bool { return a.name == axisPool })
	as[i].label = func(t Trial) string { return cmp.Or(t.Pool, PoolChannels) }
}

// pooled follows each scope with the ways to pool that apply to it.
func pooled(scopes, pools space.Expr) space.Expr {
	if options, ok := scopes.(space.Either); ok {
		return space.Either(mapped(options, func(e space.Expr) space.Expr { return pooled(e, pools) }))
	}
	if scopes.(space.Token).Value != personalized {
		return space.Seq{scopes, pools}
	}
	options := alternatives(pools)
	own := slices.DeleteFunc(slices.Clone(options), func(e space.Expr) bool {
		return !HasQuantiles(e.(space.Token).Value.(string))
	})
	if len(own) == 0 {
		return scopes
	}
	if len(own) < len(options) {
		own = slices.Insert(own, 0, space.Expr(space.Token{Axis: axisPool, Value: ""}))
	}
	return space.Seq{scopes, own}
}

// inFixedOrder sorts a choice of scopes. What a sampler draws then does not depend on the order in which they are
// written, and nor does their comparison.
func inFixedOrder(scopes space.Expr) space.Expr {
	if _, ok := scopes.(space.Either); !ok {
		return scopes
	}
	rank := func(e space.Expr) string {
		if scope := e.(space.Token).Value.(string); scope != personalized {
			return scope
		}
		return ""
	}
	options := alternatives(scopes)
	slices.SortStableFunc(options, func(a, b space.Expr) int { return cmp.Compare(rank(a), rank(b)) })
	return options
}

// alternatives returns the options of a choice, and of the choices within it.
func alternatives(e space.Expr) space.Either {
	options, ok := e.(space.Either)
	if !ok {
		return space.Either{e}
	}
	return slices.Concat(mapped(options, alternatives)...)
}
