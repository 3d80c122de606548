package resolve

import (
	"context"
	"errors"
	"time"

	"github.com/szsweep/szsweep/internal/engine/inputs"
)

var (
	// errKeepsLosing is the failure of a task whose inputs vanish as fast as they are made.
	errKeepsLosing = errors.New("the store keeps losing or damaging what is written to it; try szsweep doctor")
	errNotShown    = errors.New("store lagging: it does not show files that were just written; " +
		"NFS hides them for up to a minute, unless it is mounted with lookupcache=positive")
)

// A lost object is made again this many times before its task fails. In a folder the pauses between the tries add up
// to more than a minute, which is how long NFS may remember that a file was missing.
const (
	mostLosses         = 8
	mostLossesInFolder = 18
)

func isLost(err error) bool { return errors.As(err, new(*inputs.LostError)) }

// untilFound calls try until it reports that nothing was lost. again is set for every call but the first.
func (r *Resolver) untilFound(ctx context.Context, try func(again bool) (lost bool, err error)) error {
	for losses := 0; ; losses++ {
		if lost, err := try(losses > 0); !lost || err != nil {
			return err
		}
		r.objects.listed.Discard()
		folder := r.objects.store.IsFolder()
		if losses+1 == mostLossesInFolder || losses+1 == mostLosses && !folder {
			return errKeepsLosing
		}
		if losses > 0 && folder {
			r.lagging.Add(1)
			select {
			case <-time.After(min(25*time.Millisecond<<losses, 8*time.Second)):
			case <-ctx.Done():
			}
			r.lagging.Add(-1)
		}
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
	}
}
