package archive

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/infra/api"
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

// Collect removes the objects that no sweep needs. It spares those younger than keep, and all that were
// made since an unfinished sweep was first submitted, since such a sweep has not yet said what it needs.
// With dryRun it only counts.
func (a *Archive) Collect(ctx context.Context, keep time.Duration, dryRun bool) (Collected, error) {
	var c Collected
	needed, cutoff, err := a.needed(ctx, time.Now().Add(-keep))
	if err != nil {
		return c, fmt.Errorf("nothing was removed: %w", err)
	}
	for _, kind := range []keys.Kind{keys.Results, keys.Scores, keys.Models, keys.Blocks, keys.Timelines, keys.Signals, outcomes, needs, revisions} {
		for info, err := range a.Store.List(ctx, string(kind)+"/") {
			if err != nil {
				return c, err
			}
			var sum digest.Sum
			switch {
			case sum.UnmarshalText([]byte(strings.TrimPrefix(info.Key, string(kind)+"/"))) != nil: // not ours
			case needed[sum]:
				c.Needed++
			case info.Modified.After(cutoff):
				c.Spared++
			default:
				if !dryRun {
					if err := a.Store.Delete(ctx, info.Key); err != nil {
						return c, err
					}
				}
				c.Removed, c.Bytes = c.Removed+1, c.Bytes+info.Size
			}
		}
	}
	return c, nil
}

func (a *Archive) needed(ctx context.Context, cutoff time.Time) (map[digest.Sum]bool, time.Time, error) {
	all, damaged, err := a.Heads(ctx)
	if len(damaged) > 0 {
		err = errors.New(damaged[0] + " is damaged, so what its sweep needs is unknown; run that sweep again, or delete it")
	}
	if err != nil {
		return nil, cutoff, err
	}
	needed := map[digest.Sum]bool{}
	for _, h := range all {
		// A minute allows for clocks that differ between the coordinator and the store.
		if first := h.First.Add(-time.Minute); h.State != api.Done && first.Before(cutoff) {
			cutoff = first
		}
		needed[h.Revision], needed[h.Outcome] = true, true
		r, err := a.revision(ctx, h.Revision)
		if err != nil {
			return nil, cutoff, fmt.Errorf("sweep %q: %w", h.Name, err)
		}
		for i := range r.Recordings {
			for _, piece := range r.Recordings[i].Pieces {
				needed[piece] = true
			}
		}
		for _, sum := range h.Needs {
			list, err := a.Store.Get(ctx, key(needs, sum))
			if err != nil {
				return nil, cutoff, fmt.Errorf("sweep %q: %w; run or submit it again", h.Name, err)
			}
			for needed[sum] = true; len(list) >= len(sum); list = list[len(sum):] {
				needed[digest.Sum(list)] = true
			}
		}
	}
	return needed, cutoff, nil
}
