// Package gc removes from a store the objects that no sweep needs.
package gc

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/szsweep/szsweep/internal/engine/archive/history"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/infra/store"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/parallel"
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

// sweepsAtOnce is how many sweeps' records are read at a time, which hides a distant store's round trips.
const sweepsAtOnce = 16

// Collect removes the objects that no sweep needs. It spares those younger than keep, and all that were
// made since an unfinished sweep was first submitted, since such a sweep has not yet said what it needs.
// With dryRun it only counts.
func Collect(ctx context.Context, s *store.Store, keep time.Duration, dryRun bool) (Collected, error) {
	var c Collected
	needed, cutoff, err := findNeeded(ctx, history.New(s), time.Now().Add(-keep))
	if err != nil {
		return c, fmt.Errorf("nothing was removed: %w", err)
	}
	found := make([]garbage, len(kinds))
	err = parallel.Each(len(kinds), func(i int) (err error) {
		found[i], err = findGarbage(ctx, s, kinds[i], needed, cutoff)
		return err
	})
	if err != nil {
		return c, fmt.Errorf("nothing was removed: %w", err)
	}
	for _, g := range found {
		if !dryRun {
			if err := s.Delete(ctx, g.keys...); err != nil {
				return c, fmt.Errorf("%w; no sweep has lost anything, and the next gc goes on from here", err)
			}
		}
		c.Removed += len(g.keys)
		c.Bytes += g.bytes
		c.Needed += g.needed
		c.Spared += g.spared
	}
	if !dryRun {
		s.RemoveAbandoned(ctx)
	}
	return c, nil
}

// garbage is the objects of one kind that can go, with counts of those that stay.
type garbage struct {
	keys           []string
	bytes          int64
	needed, spared int
}

func findGarbage(
	ctx context.Context, s *store.Store, kind keys.Kind, needed map[digest.Sum]bool, cutoff time.Time,
) (g garbage, _ error) {
	for info, err := range s.List(ctx, string(kind)+"/") {
		if err != nil {
			return g, err
		}
		var sum digest.Sum
		switch {
		case sum.UnmarshalText([]byte(strings.TrimPrefix(info.Key, string(kind)+"/"))) != nil:
			// This is not one of our objects.
		case needed[sum]:
			g.needed++
		case info.Modified.After(cutoff):
			g.spared++
		default:
			g.keys = append(g.keys, info.Key)
			g.bytes += info.Size
		}
	}
	return g, nil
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
	}
	var mu sync.Mutex
	err = parallel.Limit(len(heads), sweepsAtOnce, func(i int) error {
		err := sweeps.Needed(ctx, heads[i], func(sum digest.Sum) {
			mu.Lock()
			defer mu.Unlock()
			needed[sum] = true
		})
		if err != nil {
			return fmt.Errorf("sweep %q: %w", heads[i].Name, err)
		}
		return nil
	})
	return needed, cutoff, err
}
