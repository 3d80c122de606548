package history

import (
	"context"
	"encoding/json"
	"io"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/digest"
)

// Outcome is the packed leaderboards of a sweep that has ended: a line of JSON for the sweep, then one for each record.
type Outcome []byte

// NewOutcome packs the records that rank passes to add, and the sweep's state that it then returns.
func NewOutcome(rank func(add func(*leaderboard.Record) error) (api.Sweep, error)) (Outcome, error) {
	var s api.Sweep
	records, err := pack(func(w io.Writer) (err error) {
		out := json.NewEncoder(w)
		s, err = rank(func(r *leaderboard.Record) error { return out.Encode(r) })
		return err
	})
	if err != nil {
		return nil, err
	}
	// The state is known last and stored first. Zstandard frames can be joined.
	state, err := pack(func(w io.Writer) error { return json.NewEncoder(w).Encode(s) })
	return append(state, records...), err
}

// Read passes each record to visit, with the JSON that it was read from, and returns the sweep's state.
func (o Outcome) Read(visit func(*leaderboard.Record, []byte) error) (api.Sweep, error) {
	var s api.Sweep
	err := unpack(o, func(d *json.Decoder) error {
		if err := d.Decode(&s); err != nil {
			return err
		}
		for d.More() {
			var data json.RawMessage
			var r leaderboard.Record
			if err := d.Decode(&data); err != nil {
				return err
			}
			if err := json.Unmarshal(data, &r); err != nil {
				return err
			}
			if err := visit(&r, data); err != nil {
				return err
			}
		}
		return nil
	})
	return s, err
}

// Outcome reads the outcome that a head points to.
func (y *History) Outcome(ctx context.Context, h Head) (Outcome, error) {
	return y.get(ctx, key(Outcomes, h.Outcome))
}

// End stores a sweep's outcome and the list of objects that it used, and then a head that points to both.
func (y *History) End(ctx context.Context, h Head, state string, outcome Outcome, used []digest.Sum) error {
	list := make([]byte, 0, len(used)*len(digest.Sum{}))
	for _, sum := range used {
		list = append(list, sum[:]...)
	}
	h.State, h.Outcome = state, digest.Bytes(outcome)
	if state == api.Done {
		h.Needs = nil
	}
	h.Needs = append(slices.Clip(h.Needs), digest.Bytes(list))
	var puts errgroup.Group
	puts.Go(func() error { return y.put(ctx, h, key(Needs, digest.Bytes(list)), list) })
	puts.Go(func() error { return y.put(ctx, h, key(Outcomes, h.Outcome), outcome) })
	if err := puts.Wait(); err != nil {
		return err
	}
	return y.SetHead(ctx, h)
}

// Needed passes to visit the digest of every object that a sweep is known to need: its own records, the samples of its
// recordings, and what its tasks used.
func (y *History) Needed(ctx context.Context, h Head, visit func(digest.Sum)) error {
	visit(h.Revision)
	visit(h.Outcome)
	r, err := y.Revision(ctx, h.Revision)
	if err != nil {
		return err
	}
	for i := range r.Recordings {
		for _, piece := range r.Recordings[i].Pieces {
			visit(piece)
		}
	}
	for _, sum := range h.Needs {
		list, err := y.get(ctx, key(Needs, sum))
		if err != nil {
			return err
		}
		visit(sum)
		for ; len(list) >= len(sum); list = list[len(sum):] {
			visit(digest.Sum(list))
		}
	}
	return nil
}
