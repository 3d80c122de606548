package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

// layout says where objects lie. Its value is the store's format, which a store keeps for life.
type layout int

const (
	// flat puts each object at its key.
	flat layout = 1
	// sharded puts an object that is named by a digest in a subfolder named by its first two digits, so that half a
	// million objects make folders of two thousand.
	sharded layout = 2
)

// Format is the version of the layout that new stores get. Every earlier one is read and written too.
const Format = int(sharded)

const (
	formatKey = "format.json" // plain JSON with no trailer, so that every release can read it
	// headsPrefix is where any store with something worth keeping has an object.
	headsPrefix = "sweeps/"
	shardDigits = 2
)

func isHex(text string) bool { return strings.Trim(text, "0123456789abcdef") == "" }

// place returns the path of an object within the store.
func (l layout) place(key string) string {
	kind, name, _ := strings.Cut(key, "/")
	if l == flat || len(name) != 2*len(digest.Sum{}) || !isHex(name) {
		return key
	}
	return kind + "/" + name[:shardDigits] + "/" + name
}

// keyAt is the inverse of place. It returns "" for a path at which no key is placed.
func (l layout) keyAt(place string) string {
	if kind, rest, _ := strings.Cut(place, "/"); len(rest) > shardDigits {
		if key := kind + "/" + rest[shardDigits+1:]; l.place(key) == place {
			return key
		}
	}
	if l.place(place) != place {
		return ""
	}
	return place
}

// cover returns a prefix of the places of all keys that start with prefix.
func (l layout) cover(prefix string) string {
	if kind, name, _ := strings.Cut(prefix, "/"); l == sharded && len(name) > shardDigits && isHex(name) {
		return kind + "/" + name[:shardDigits]
	}
	return prefix
}

// readLayout finds the store's format. It marks a place that holds no store as a new one only if create is set.
func (s *Store) readLayout(ctx context.Context, create bool) error {
	raw, err := s.backend.get(ctx, formatKey)
	if missing := errors.Is(err, ErrNotFound); missing || err == nil && len(raw) == 0 {
		// The marker is not flushed to disk, so a power cut can lose it or leave it empty.
		return s.mark(ctx, create || !missing)
	}
	if err != nil {
		return err
	}
	var marker struct {
		Format int `json:"szsweep_store"`
	}
	if json.Unmarshal(raw, &marker) != nil || marker.Format < 1 {
		return fault.Inputf("%s: %s does not describe a szsweep store; choose another place for the store, "+
			"or remove that file if it is damaged", s, formatKey)
	}
	if marker.Format > Format {
		return fault.Inputf("%s: the store has format %d and this szsweep reads up to format %d; upgrade szsweep",
			s, marker.Format, Format)
	}
	s.layout = layout(marker.Format)
	return nil
}

// mark writes the format that the store's sweeps lie in. If it has none, and create is set, it writes the latest.
func (s *Store) mark(ctx context.Context, create bool) error {
	s.layout, s.isNew = layout(Format), true
	for info, err := range s.backend.list(ctx, headsPrefix) {
		if err != nil {
			return err
		}
		if sharded.place(info.Key) != info.Key {
			s.layout, s.isNew = flat, false
		} else if sharded.keyAt(info.Key) != info.Key {
			s.layout, s.isNew = sharded, false
		}
		if !s.isNew {
			break
		}
	}
	if s.isNew && !create {
		return noStore(s.String(), "it has no "+formatKey)
	}
	return s.backend.put(ctx, formatKey, fmt.Appendf(nil, "{\"szsweep_store\": %d}\n", s.layout), nil, false)
}
