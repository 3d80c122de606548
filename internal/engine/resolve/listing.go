package resolve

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

// listing says which objects a bucket had when a sweep first asked. It lists each kind in sixteen parts, by the first
// digit of the digest, so a few requests answer for thousands of objects. It is safe for concurrent use.
//
// A listing that is out of date does no harm. A worker makes only what the store lacks, and reports a lost input.
type listing struct {
	stale atomic.Bool
	mu    sync.Mutex
	parts map[string]*part // by prefix
}

type part struct {
	once     sync.Once
	sums     map[digest.Sum]bool
	complete bool
}

func newListing() *listing { return &listing{parts: map[string]*part{}} }

// has reports whether an object was listed, and whether that answer is known.
func (l *listing) has(ctx context.Context, s *store.Store, key keys.Key) (has, known bool) {
	if l.stale.Load() {
		return false, false
	}
	prefix := key.String()[:len(key.Kind)+2]
	l.mu.Lock()
	p := l.parts[prefix]
	if p == nil {
		p = &part{sums: map[digest.Sum]bool{}}
		l.parts[prefix] = p
	}
	l.mu.Unlock()
	p.once.Do(func() { p.list(ctx, s, prefix) })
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
