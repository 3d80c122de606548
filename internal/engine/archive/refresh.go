package archive

import (
	"context"
	"time"

	"github.com/szsweep/szsweep/internal/engine/archive/history"
	"github.com/szsweep/szsweep/internal/engine/archive/index"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/digest"
)

const (
	// silence is how long a run on one machine may go without an update before it counts as interrupted.
	silence = 15 * time.Second
	// mostLocked limits how long the index stays locked for a store that does not answer.
	mostLocked = 10 * time.Second
)

// Sweep returns the state of a sweep, after bringing its part of the index up to date with the store.
func (a *Archive) Sweep(ctx context.Context, name string) (api.Sweep, error) {
	for {
		h, err := a.Head(ctx, name)
		if err != nil {
			return api.Sweep{}, err
		}
		entry, err := a.Entry(ctx, name)
		if err != nil {
			return api.Sweep{}, err
		}
		if matches(entry, h) {
			return a.state(entry, h), nil
		}
		if err := a.refresh(ctx, h); err != nil {
			return api.Sweep{}, err
		}
	}
}

// matches reports whether the index holds the rows that a head stands for.
func matches(entry index.Entry, h history.Head) bool {
	if h.Outcome != (digest.Sum{}) {
		return entry.Outcome == h.Outcome
	}
	return entry.Sweep.Revision == h.Revision.String() && entry.Outcome == (digest.Sum{})
}

func (a *Archive) state(entry index.Entry, h history.Head) api.Sweep {
	s := entry.Sweep
	if h.Outcome == (digest.Sum{}) {
		if beat := a.heartbeats.read(h.Name); beat.Revision == s.Revision && beat.Updated.After(s.Updated) {
			s, s.Boards = beat, nil // The sweep runs on another machine, whose index has its rows.
		}
	}
	s.State = h.State
	if s.State == api.Running && h.Root != "" && time.Since(s.Updated) > silence {
		s.State, s.Left, s.Extracting = api.Interrupted, nil, nil
	}
	return s
}

// refresh replaces a sweep's part of the index with the head's outcome, or empties it if the head has none.
//
// It must never touch the rows of a run that has started meanwhile, perhaps in another process. A run stores its head
// before it writes to the index, so refresh reads the head again with the index locked, and does nothing if it changed.
func (a *Archive) refresh(ctx context.Context, h history.Head) (err error) {
	var outcome history.Outcome
	if h.Outcome != (digest.Sum{}) {
		if outcome, err = a.Outcome(ctx, h); err != nil {
			return err
		}
	}
	return a.Write(ctx, h.Name, func(w *index.Writer) error {
		brief, cancel := context.WithTimeout(ctx, mostLocked)
		defer cancel()
		latest, err := a.Head(brief, h.Name)
		if err != nil || latest.Revision != h.Revision || latest.Outcome != h.Outcome {
			return err
		}
		entry, err := a.Entry(ctx, h.Name)
		if err != nil || matches(entry, h) {
			return err
		}
		if err := w.Clear(); err != nil {
			return err
		}
		s := api.Sweep{Revision: h.Revision.String(), State: h.State, Submitted: h.Submitted, Updated: h.Submitted}
		if outcome != nil {
			if s, err = outcome.Read(w.Add); err != nil {
				return err
			}
		}
		s.Name = h.Name // An outcome that was kept under another name still holds its first one.
		return w.SetEntry(index.Entry{Sweep: s, Outcome: h.Outcome})
	})
}

// Sweeps returns the state of every sweep, the latest first. One that cannot be read is listed as failed.
func (a *Archive) Sweeps(ctx context.Context) ([]api.Sweep, error) {
	all, _, err := a.Heads(ctx)
	sweeps := make([]api.Sweep, len(all))
	for i, h := range all {
		if sweeps[i], err = a.Sweep(ctx, h.Name); err != nil {
			sweeps[i] = api.Sweep{Name: h.Name, State: api.Stopped, Submitted: h.Submitted, Error: err.Error()}
			err = ctx.Err()
		}
	}
	return sweeps, err
}
