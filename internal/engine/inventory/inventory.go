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

const (
	// mostListed bounds the listing of one part, which takes a request for each thousand keys, one after another.
	mostListed = 3000
	digits     = "0123456789abcdef"
)

// Inventory says which objects of some kinds a bucket had when it was first asked, or has been given since. It lists
// each kind in sixteen parts, by the first digit of the digest, and all parts together. It is safe for concurrent use.
type Inventory struct {
	store  *store.Store
	unused atomic.Bool
	start  sync.Once
	parts  map[keys.Kind]*[len(digits)]part // never changes
	sums   sync.Map                         // of the objects that the store has
}

type part struct {
	listed   chan struct{} // closed once the listing has ended
	complete bool
}

// New returns the inventory of a store. That of a folder knows nothing, since asking for one file is the cheaper way.
func New(s *store.Store, kinds ...keys.Kind) *Inventory {
	v := &Inventory{store: s, parts: map[keys.Kind]*[len(digits)]part{}}
	v.unused.Store(s.IsFolder())
	for _, kind := range kinds {
		v.parts[kind] = new([len(digits)]part)
	}
	return v
}

// Discard makes the inventory know nothing from now on.
func (v *Inventory) Discard() { v.unused.Store(true) }

// Add records that objects have been stored.
func (v *Inventory) Add(stored []keys.Key) {
	for i := 0; i < len(stored) && !v.unused.Load(); i++ {
		v.sums.Store(stored[i].Sum, nil)
	}
}

// Has reports whether the store has an object, and whether that answer is known. If it is not, the caller asks the store.
func (v *Inventory) Has(ctx context.Context, key keys.Key) (has, known bool) {
	if v.unused.Load() || v.parts[key.Kind] == nil {
		return false, false
	}
	v.start.Do(func() {
		for kind, parts := range v.parts {
			for i := range parts {
				parts[i].listed = make(chan struct{})
				go v.list(ctx, &parts[i], string(kind)+"/"+digits[i:i+1])
			}
		}
	})
	p := &v.parts[key.Kind][key.Sum[0]>>4]
	<-p.listed
	_, has = v.sums.Load(key.Sum)
	return has, has || p.complete
}

// list stops at an error, which the requests for single objects then meet and wait out.
func (v *Inventory) list(ctx context.Context, p *part, prefix string) {
	defer close(p.listed)
	n := 0
	for info, err := range v.store.List(ctx, prefix) {
		if n++; err != nil || n > mostListed {
			return
		}
		var sum digest.Sum
		if sum.UnmarshalText([]byte(info.Key[len(prefix)-1:])) == nil {
			v.sums.Store(sum, nil)
		}
	}
	p.complete = true
}
