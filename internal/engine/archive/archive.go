// Package archive keeps sweeps: their revisions and outcomes in the store, and an SQLite index of
// their leaderboards that can always be rebuilt from it.
package archive

import (
	"bytes"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/klauspost/compress/zstd"

	"github.com/szsweep/szsweep/internal/engine/inputs"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/infra/store"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/memo"
	"github.com/szsweep/szsweep/internal/lib/spell"
)

// The kinds of object that describe sweeps.
const (
	heads     keys.Kind = "sweeps"
	revisions keys.Kind = "revisions"
	outcomes  keys.Kind = "outcomes"
	needs     keys.Kind = "needs"
)

// Deleted is the state of a head whose sweep was deleted.
const Deleted = "deleted"

// ErrNoSweep is matched by the error for a name or trial that does not exist.
var ErrNoSweep = errors.New("no sweep")

// Head is the one mutable object of a sweep: it points from a name to the latest revision.
type Head struct {
	Name      string     `json:"name"`
	Revision  digest.Sum `json:"revision"`
	State     string     `json:"state"`
	Submitted time.Time  `json:"submitted"`
	// First is when the name was first submitted. While the sweep is unfinished, gc spares all that is newer.
	First time.Time `json:"first"`
	// Root is the data folder of a run on one machine. Such a sweep is never resumed by a coordinator.
	Root string `json:"root,omitempty"`
	// Outcome is the leaderboard, once the sweep has ended.
	Outcome digest.Sum `json:"outcome,omitzero"`
	// Needs lists what this revision used, and until it is done what earlier ones did.
	Needs []digest.Sum `json:"needs,omitempty"`
}

// Archive is a store with its index. It is safe for concurrent use.
type Archive struct {
	Store *store.Store
	// Loader reads stored held-out scores, for showing them.
	Loader *inputs.Loader

	db      *sql.DB
	writing sync.Mutex
	loading sync.Mutex
	studies *memo.Cache
}

// Open opens the index in home, making it if need be.
func Open(ctx context.Context, s *store.Store, home string) (*Archive, error) {
	db, err := openIndex(ctx, home)
	if err != nil {
		return nil, err
	}
	return &Archive{Store: s, db: db, studies: memo.New(32 << 20), Loader: inputs.NewLoader(inputs.Stored{Store: s}, 32<<20)}, nil
}

// Close closes the index.
func (a *Archive) Close() error { return a.db.Close() }

func key(kind keys.Kind, sum digest.Sum) string { return keys.Key{Kind: kind, Sum: sum}.String() }

// put makes an object durable unless it belongs to a run on one machine, where running again mends a loss.
func (a *Archive) put(ctx context.Context, h Head, key string, data []byte) error {
	if h.Root != "" {
		return a.Store.Put(ctx, key, data)
	}
	return a.Store.PutDurable(ctx, key, data)
}

// SetHead writes a sweep's head.
func (a *Archive) SetHead(ctx context.Context, h Head) error {
	data, err := json.Marshal(h)
	if err != nil {
		return err
	}
	return a.put(ctx, h, key(heads, digest.Of(h.Name)), data)
}

func (a *Archive) readHead(ctx context.Context, key string) (Head, error) {
	var h Head
	data, err := a.Store.Get(ctx, key)
	if err != nil {
		return h, err
	}
	return h, json.Unmarshal(data, &h)
}

// Head returns the head of the named sweep, or an error that suggests another name.
func (a *Archive) Head(ctx context.Context, name string) (Head, error) {
	h, err := a.readHead(ctx, key(heads, digest.Of(name)))
	switch {
	case errors.Is(err, store.ErrDamaged):
		return h, fmt.Errorf("sweep %q: %w; run or submit it again, which reuses its results", name, err)
	case err == nil && h.State != Deleted, err != nil && !errors.Is(err, store.ErrNotFound):
		return h, err
	}
	all, _, err := a.Heads(ctx)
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
	return Head{}, fault.Inputf("%w is named %q in the store %s; %s", ErrNoSweep, name, a.Store, hint)
}

// Heads returns the head of every sweep, the latest first, and the keys of any that are damaged.
func (a *Archive) Heads(ctx context.Context) (all []Head, damaged []string, err error) {
	for info, err := range a.Store.List(ctx, string(heads)+"/") {
		if err != nil {
			return nil, nil, err
		}
		switch h, err := a.readHead(ctx, info.Key); {
		case errors.Is(err, store.ErrDamaged):
			damaged = append(damaged, info.Key)
		case errors.Is(err, store.ErrNotFound):
		case err != nil:
			return nil, nil, err
		case h.State != Deleted:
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

// Prepare stores a revision, and returns the head that would make it the running sweep of its name.
// root is as in [Head].
func (a *Archive) Prepare(ctx context.Context, r *study.Revision, root string) (Head, error) {
	now := time.Now().UTC()
	h := Head{Name: r.Name, State: api.Running, Submitted: now, First: now, Root: root}
	switch old, err := a.readHead(ctx, key(heads, digest.Of(r.Name))); {
	case err == nil && old.State != Deleted:
		h.First, h.Needs = old.First, old.Needs
	case errors.Is(err, store.ErrUnavailable):
		return h, err
	}
	data, err := pack(func(w io.Writer) error { return json.NewEncoder(w).Encode(r) })
	if err != nil {
		return h, err
	}
	h.Revision = digest.Bytes(data)
	return h, a.put(ctx, h, key(revisions, h.Revision), data)
}

// Study reads a revision and works out its subjects and folds.
func (a *Archive) Study(ctx context.Context, revision digest.Sum) (*study.Study, error) {
	return memo.Get(a.studies, revision, func() (*study.Study, int64, error) {
		r, err := a.revision(ctx, revision)
		if err != nil {
			return nil, 0, err
		}
		s, err := study.New(r)
		return s, 2000 * int64(len(r.Recordings)), err
	})
}

// Remember saves working out again the study that the caller has just submitted.
func (a *Archive) Remember(ctx context.Context, s *study.Study) error {
	h, err := a.Head(ctx, s.Name)
	if err == nil {
		_, err = memo.Get(a.studies, h.Revision, func() (*study.Study, int64, error) { return s, 2000 * int64(len(s.Recordings)), nil })
	}
	return err
}

func (a *Archive) revision(ctx context.Context, sum digest.Sum) (*study.Revision, error) {
	r := &study.Revision{}
	return r, a.unpack(ctx, key(revisions, sum), func(d *json.Decoder) error { return d.Decode(r) })
}

// Delete marks a sweep as deleted. What it stored stays until gc.
func (a *Archive) Delete(ctx context.Context, name string) error {
	if _, err := a.Head(ctx, name); err != nil && !errors.Is(err, store.ErrDamaged) {
		return err
	}
	if err := a.SetHead(ctx, Head{Name: name, State: Deleted}); err != nil {
		return err
	}
	return a.write(ctx, func(tx *sql.Tx) error { return forget(ctx, tx, name) })
}

func pack(write func(io.Writer) error) ([]byte, error) {
	var packed bytes.Buffer
	z, err := zstd.NewWriter(&packed, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(256<<10))
	if err != nil {
		return nil, err
	}
	err = errors.Join(write(z), z.Close())
	return packed.Bytes(), err
}

func (a *Archive) unpack(ctx context.Context, key string, read func(*json.Decoder) error) error {
	data, err := a.Store.Get(ctx, key)
	if errors.Is(err, store.ErrDamaged) || errors.Is(err, store.ErrNotFound) {
		return fmt.Errorf("%w; run or submit the sweep again, which reuses its results", err)
	} else if err != nil {
		return err
	}
	z, err := zstd.NewReader(bytes.NewReader(data), zstd.WithDecoderConcurrency(1))
	if err != nil {
		return err
	}
	defer z.Close()
	if err := read(json.NewDecoder(z)); err != nil {
		return fmt.Errorf("reading %s: %w", key, err)
	}
	return nil
}
