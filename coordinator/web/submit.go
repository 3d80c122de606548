package web

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"

	"golang.org/x/sync/errgroup"

	"github.com/szsweep/szsweep/internal/engine/inventory"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/signals"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

// storeRequests bounds the requests to the store that one call of the API makes at a time.
const storeRequests = 128

func decode(r *http.Request, into any) error {
	if err := json.NewDecoder(r.Body).Decode(into); err != nil {
		return fault.Inputf("the request is not the JSON that this route takes: %w", err)
	}
	return nil
}

// submit starts a sweep whose recordings have been uploaded. Its paths are never opened.
func (s *server) submit(_ http.ResponseWriter, r *http.Request) (any, error) {
	var revision study.Revision
	if err := decode(r, &revision); err != nil {
		return nil, err
	}
	worked, err := study.New(&revision)
	if err != nil {
		return nil, err
	}
	if err := s.Coordinator.Submit(r.Context(), worked, ""); err != nil {
		return nil, err
	}
	sweep, err := s.sweep(r.Context(), revision.Name)
	if err != nil || sweep.State != api.Running {
		return sweep, err
	}
	// The outcome will have the head's warnings, but whoever submits may not wait for it.
	head, err := s.Archive.Head(r.Context(), revision.Name)
	sweep.Warnings = append(sweep.Warnings, head.Warnings()...)
	return sweep, err
}

func (s *server) missingPieces(_ http.ResponseWriter, r *http.Request) (any, error) {
	var sums []digest.Sum
	if err := decode(r, &sums); err != nil {
		return nil, err
	}
	has := make([]bool, len(sums))
	group, ctx := errgroup.WithContext(r.Context())
	group.SetLimit(storeRequests)
	listed := inventory.New(s.Archive.Store, keys.Signals)
	for i, sum := range sums {
		group.Go(func() (err error) {
			var known bool
			if has[i], known = listed.Has(ctx, keys.Key{Kind: keys.Signals, Sum: sum}); !known {
				has[i], err = s.Archive.Store.Has(ctx, signals.Key(sum))
			}
			return err
		})
	}
	err := group.Wait()
	missing := []digest.Sum{}
	for i, sum := range sums {
		if !has[i] {
			missing = append(missing, sum)
		}
	}
	return missing, err
}

// receivePieces stores each piece under the digest of what it really holds, so no client can
// pass one recording off as another.
func (s *server) receivePieces(_ http.ResponseWriter, r *http.Request) (any, error) {
	group, ctx := errgroup.WithContext(r.Context())
	group.SetLimit(storeRequests)
	unpacking := make(chan struct{}, 2) // An unpacked piece is large, so only the writes are many.
	for stored := 0; ; stored++ {
		packed, err := api.ReadFrame(r.Body, signals.MaxPiece)
		if errors.Is(err, io.EOF) {
			return map[string]int{"stored": stored}, group.Wait()
		} else if err != nil {
			return nil, errors.Join(fault.Input(err), group.Wait())
		}
		group.Go(func() error { return s.storePiece(ctx, packed, unpacking) })
	}
}

func (s *server) storePiece(ctx context.Context, packed []byte, unpacking chan struct{}) error {
	unpacking <- struct{}{}
	_, sum, err := signals.Unpack(packed)
	<-unpacking
	if err != nil {
		return fault.Input(err)
	}
	return s.Archive.Store.Put(ctx, signals.Key(sum), packed)
}
