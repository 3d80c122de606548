package coordinator

import (
	"maps"
	"sync"
)

// runTable holds the runs that are under way, and the errors of those that ended with one, by the sweep's name.
// The zero runTable is empty, and is safe for concurrent use.
type runTable struct {
	mu     sync.Mutex
	active map[string]*run
	errors map[string]error
}

func (t *runTable) add(name string, r *run) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.active == nil {
		t.active, t.errors = map[string]*run{}, map[string]error{}
	}
	t.active[name] = r
	delete(t.errors, name)
}

// end removes a sweep's run, and keeps err until the name is used again.
func (t *runTable) end(name string, err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.active, name)
	delete(t.errors, name)
	if err != nil {
		t.errors[name] = err
	}
}

// running returns a sweep's run, or nil.
func (t *runTable) running(name string) *run {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.active[name]
}

func (t *runTable) lastError(name string) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.errors[name]
}

func (t *runTable) all() map[string]*run {
	t.mu.Lock()
	defer t.mu.Unlock()
	return maps.Clone(t.active)
}
