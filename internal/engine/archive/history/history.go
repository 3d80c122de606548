// Package history keeps each sweep's own records in the store: the head that its name points to, the revision that
// was submitted, its outcome, and the list of objects that it needs. Everything else about a sweep can be rebuilt
// from these.
package history

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/infra/store"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/memo"
	"github.com/szsweep/szsweep/internal/lib/parallel"
	"github.com/szsweep/szsweep/internal/lib/spell"
)

// The kinds of object that describe sweeps.
const (
	heads     keys.Kind = "sweeps"
	Revisions keys.Kind = "revisions"
	Outcomes  keys.Kind = "outcomes"
	Needs     keys.Kind = "needs"
)

// deleted is the state of a head whose sweep was deleted.
const deleted = "deleted"

// ErrNoSweep is matched by the error for a name or trial that does not exist.
var ErrNoSweep = errors.New("no sweep")

// Head is the one mutable object of a sweep: it points from a name to the latest revision.
type Head struct {
	Name      string     `json:"name"`
	Revision  digest.Sum `json:"revision"`
	State     string     `json:"state"`
	Submitted time.Time  `json:"submitted"`
	// First is when the name was first submitted. While the sweep is unfinished, gc spares every newer object.
	First time.Time `json:"first"`
	// Root is the data folder of a run on one machine. Such a sweep is never resumed by a coordinator.
	Root string `json:"root,omitempty"`
	// Job names the batch job whose coordinator runs the sweep, or is "". No other coordinator resumes it.
	Job string `json:"job,omitempty"`
	// Outcome names the stored leaderboards, once the sweep has ended.
	Outcome digest.Sum `json:"outcome,omitzero"`
	// Needs names the lists of objects that this revision used. Until it is done, earlier revisions' lists stay too.
	Needs []digest.Sum `json:"needs,omitempty"`
	// Earlier is the name under which this name's results on other data were kept when this revision was submitted.
	Earlier string `json:"earlier,omitempty"`
}

// History reads and writes the records of a store's sweeps. It is safe for concurrent use.
type History struct {
	store   *store.Store
	studies *memo.Cache
}

// New returns the history of the sweeps in a store.
func New(s *store.Store) *History { return &History{store: s, studies: memo.New(32 << 20)} }

func key(kind keys.Kind, sum digest.Sum) string { return keys.Key{Kind: kind, Sum: sum}.String() }

// put stores one of a sweep's records. It syncs the record to disk unless the sweep ran on one machine, where running
// it again restores whatever a power cut took.
func (y *History) put(ctx context.Context, h Head, key string, data []byte) error {
	if h.Root != "" {
		return y.store.Put(ctx, key, data)
	}
	return y.store.PutDurable(ctx, key, data)
}

// SetHead writes a sweep's head.
func (y *History) SetHead(ctx context.Context, h Head) error {
	data, err := json.Marshal(h)
	if err != nil {
		return err
	}
	return y.put(ctx, h, key(heads, digest.Of(h.Name)), data)
}

func (y *History) readHead(ctx context.Context, key string) (Head, error) {
	var h Head
	data, err := y.store.Get(ctx, key)
	if err != nil {
		return h, err
	}
	if err := json.Unmarshal(data, &h); err != nil {
		return h, fmt.Errorf("%s is %w: %w", key, store.ErrDamaged, err)
	}
	return h, nil
}

// Head returns the head of the named sweep, or an error that suggests another name.
func (y *History) Head(ctx context.Context, name string) (Head, error) {
	h, err := y.readHead(ctx, key(heads, digest.Of(name)))
	switch {
	case errors.Is(err, store.ErrDamaged):
		return h, fmt.Errorf("sweep %q: %w; run or submit it again, which reuses its results", name, err)
	case err == nil && h.State != deleted, err != nil && !errors.Is(err, store.ErrNotFound):
		return h, err
	}
	all, _, err := y.Heads(ctx)
	if err != nil {
		return h, err
	}
	hint := "it has none yet"
	if len(all) > 0 {
		names := make([]string, len(all))
		for i, h := range all {
			names[i] = h.Name
		}
		hint = spell.Hint(name, names)
	}
	return Head{}, fault.Inputf("%w is named %q in the store %s; %s", ErrNoSweep, name, y.store, hint)
}

// Heads returns the head of every sweep, the latest first, and the keys of any that are damaged.
func (y *History) Heads(ctx context.Context) (all []Head, damaged []string, err error) {
	const headsAtOnce = 64
	var listed []string
	for info, err := range y.store.List(ctx, string(heads)+"/") {
		if err != nil {
			return nil, nil, err
		}
		listed = append(listed, info.Key)
	}
	read, errs := make([]Head, len(listed)), make([]error, len(listed))
	err = parallel.Limit(len(listed), headsAtOnce, func(i int) error {
		read[i], errs[i] = y.readHead(ctx, listed[i])
		if isLost(errs[i]) {
			return nil
		}
		return errs[i]
	})
	if err != nil {
		return nil, nil, err
	}
	for i, h := range read {
		if errors.Is(errs[i], store.ErrDamaged) {
			damaged = append(damaged, listed[i])
		} else if errs[i] == nil && h.State != deleted {
			all = append(all, h)
		}
	}
	slices.SortFunc(all, func(a, b Head) int {
		if c := b.Submitted.Compare(a.Submitted); c != 0 {
			return c
		}
		return strings.Compare(a.Name, b.Name)
	})
	return all, damaged, nil
}

// MarkDeleted frees a sweep's name. What the sweep stored stays until gc.
func (y *History) MarkDeleted(ctx context.Context, name string) error {
	if _, err := y.Head(ctx, name); err != nil && !errors.Is(err, store.ErrDamaged) {
		return err
	}
	return y.SetHead(ctx, Head{Name: name, State: deleted})
}
