// Package gc removes from a store the objects that no sweep needs.
package gc

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/szsweep/szsweep/internal/engine/archive/history"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/infra/store"
	"github.com/szsweep/szsweep/internal/lib/digest"
)

// Collected says what gc removed and what it left.
type Collected struct {
	Removed int   `json:"removed"`
	Bytes   int64 `json:"bytes"`
	Needed  int   `json:"needed"`
	// Spared counts objects that no sweep is known to need, but that are recent.
	Spared int `json:"spared"`
}

// kinds lists what can be collected. An object comes before those that it was made from, so that an interrupted
// collection leaves no result without its inputs.
var kinds = []keys.Kind{keys.Results, keys.Scores, keys.Models, keys.Blocks, keys.Timelines, keys.Signals,
	history.Outcomes, history.Needs, history.Revisions}

// Collect removes the objects that no sweep needs. It spares those younger than keep, and all that were
// made since an unfinished sweep was first submitted, since such a sweep has not yet said what it needs.
// With dryRun it only counts.
func Collect(ctx context.Context, s *store.Store, keep time.Duration, dryRun bool) (Collected, error) {
	var c Collected
	needed, cutoff, err := findNeeded(ctx, history.New(s), time.Now().Add(-keep))
	if err != nil {
		return c, fmt.Errorf("nothing was removed: %w", err)
	}
	for _, kind := range kinds {
		for info, err := range s.List(ctx, string(kind)+"/") {
			if err != nil {
				return c, err
			}
			var sum digest.Sum
			switch {
			case sum.UnmarshalText([]byte(strings.TrimPrefix(info.Key, string(kind)+"/"))) != nil:
				// This is not one of our objects.
			case needed[sum]:
				c.Needed++
			case info.Modified.After(cutoff):
				c.Spared++
			default:
				if !dryRun {
					if err := s.Delete(ctx, info.Key); err != nil {
						return c, err
					}
				}
				c.Removed, c.Bytes = c.Removed+1, c.Bytes+info.Size
			}
		}
	}
	return c, nil
}

// findNeeded returns the objects that sweeps need. It moves cutoff back to the start of the oldest unfinished sweep.
func findNeeded(ctx context.Context, sweeps *history.History, cutoff time.Time) (map[digest.Sum]bool, time.Time, error) {
	heads, damaged, err := sweeps.Heads(ctx)
	if len(damaged) > 0 {
		err = fmt.Errorf("%s is damaged, so what its sweep needs is unknown; run that sweep again, or delete it",
			damaged[0])
	}
	if err != nil {
		return nil, cutoff, err
	}
	needed := map[digest.Sum]bool{}
	for _, h := range heads {
		// A minute allows for clocks that differ between the coordinator and the store.
		if first := h.First.Add(-time.Minute); h.State != api.Done && first.Before(cutoff) {
			cutoff = first
		}
		if err := sweeps.Needed(ctx, h, func(sum digest.Sum) { needed[sum] = true }); err != nil {
			return nil, cutoff, fmt.Errorf("sweep %q: %w", h.Name, err)
		}
	}
	return needed, cutoff, nil
}
