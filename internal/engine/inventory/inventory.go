// Package inventory answers for thousands of objects of a bucket with a few listings.
package inventory

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/infra/store"
	"github.com/szsweep/szsweep/internal/lib/digest"
)

// mostListed bounds the listing of one part, which takes a request for each thousand keys, one after another.
const mostListed = 3000

// Inventory says which objects a bucket had when it was first asked. It lists each kind in sixteen parts, by the first
// digit of the digest, so that the listings run together. It is safe for concurrent use.
type Inventory struct {
	store  *store.Store
	unused atomic.Bool
	mu     sync.Mutex
	parts  map[string]*part // by prefix
}

type part struct {
	once     sync.Once
	sums     map[digest.Sum]bool
	complete bool
}

// New returns the inventory of a store. That of a folder knows nothing, since asking for one file is the cheaper way.
func New(s *store.Store) *Inventory {
	v := &Inventory{store: s, parts: map[string]*part{}}
	v.unused.Store(s.IsFolder())
	return v
}

// Discard makes the inventory know nothing from now on.
func (v *Inventory) Discard() { v.unused.Store(true) }

// Has reports whether an object was listed, and whether that answer is known. If it is not, the caller asks the store.
func (v *Inventory) Has(ctx context.Context, key keys.Key) (has, known bool) {
	if v.unused.Load() {
		return false, false
	}
	prefix := key.String()[:len(key.Kind)+2]
	v.mu.Lock()
	p := v.parts[prefix]
	if p == nil {
		p = &part{sums: map[digest.Sum]bool{}}
		v.parts[prefix] = p
	}
	v.mu.Unlock()
	p.once.Do(func() { p.list(ctx, v.store, prefix) })
	return p.sums[key.Sum], p.complete || p.sums[key.Sum]
}

// list stops at an error, which the requests for single objects then meet and wait out.
func (p *part) list(ctx context.Context, s *store.Store, prefix string) {
	for info, err := range s.List(ctx, prefix) {
		if err != nil || len(p.sums) == mostListed {
			return
		}
		var sum digest.Sum
		if sum.UnmarshalText([]byte(info.Key[len(prefix)-1:])) == nil {
			p.sums[sum] = true
		}
	}
	p.complete = true
}
