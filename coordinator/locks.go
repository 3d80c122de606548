package coordinator

import (
	"sync"

	"github.com/szsweep/szsweep/internal/infra/store"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

// nameLocks keeps other processes that share the store away from the sweeps that this coordinator runs or changes.
// It is safe for concurrent use.
type nameLocks struct {
	store *store.Store
	mu    sync.Mutex
	held  map[string]*nameLock
}

type nameLock struct {
	holders int
	unlock  func()
}

// acquire takes the lock of a sweep's name, which this coordinator may hold already, until release is called.
func (l *nameLocks) acquire(name string) (release func(), err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	lock := l.held[name]
	if lock == nil {
		unlock, ok := l.store.TryLock(name)
		if !ok {
			return nil, fault.Inputf("another job or run is at work on sweep %q in the store %s; "+
				"wait for it, stop it there, or give this sweep another --name", name, l.store)
		}
		lock = &nameLock{unlock: unlock}
		l.held[name] = lock
	}
	lock.holders++
	return func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		if lock.holders--; lock.holders == 0 {
			lock.unlock()
			delete(l.held, name)
		}
	}, nil
}
