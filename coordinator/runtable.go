package coordinator

import (
	"maps"
	"sync"

	"github.com/szsweep/szsweep/internal/infra/api"
)

// unrecorded is the end of a run whose outcome could not be stored.
type unrecorded struct {
	status api.Sweep
	err    error
}

// runTable holds the runs that are under way, and the ends of those that went unrecorded, by the sweep's name.
// The zero runTable is empty, and is safe for concurrent use.
type runTable struct {
	mu     sync.Mutex
	active map[string]*run
	failed map[string]*unrecorded
}

func (t *runTable) add(name string, r *run) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.active == nil {
		t.active, t.failed = map[string]*run{}, map[string]*unrecorded{}
	}
	t.active[name] = r
	delete(t.failed, name)
}

// end removes a sweep's run, and keeps a failure, unless it is nil, until the name is used again.
func (t *runTable) end(name string, failure *unrecorded) {
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.active, name)
	delete(t.failed, name)
	if failure != nil {
		t.failed[name] = failure
	}
}

// running returns a sweep's run, or nil.
func (t *runTable) running(name string) *run {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.active[name]
}

func (t *runTable) failures() map[string]*unrecorded {
	t.mu.Lock()
	defer t.mu.Unlock()
	return maps.Clone(t.failed)
}

func (t *runTable) all() map[string]*run {
	t.mu.Lock()
	defer t.mu.Unlock()
	return maps.Clone(t.active)
}
