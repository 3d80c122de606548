package resolve

import (
	"maps"
	"sync"

	"github.com/szsweep/szsweep/internal/infra/api"
)

// The kinds of task, as they are counted.
const (
	extractKind = "extract"
	fitKind     = "fit"
	scoreKind   = "score"
)

// counts counts a sweep's tasks. It is safe for concurrent use.
type counts struct {
	mu     sync.Mutex
	byKind map[string]api.Tasks
	chunks api.Extraction
}

func newCounts() *counts {
	return &counts{byKind: map[string]api.Tasks{extractKind: {}, fitKind: {}, scoreKind: {}}}
}

func (c *counts) add(kind string, n api.Tasks) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.byKind[kind] = plus(c.byKind[kind], n)
}

func (c *counts) addChunks(n api.Extraction) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.chunks.Asked += n.Asked
	c.chunks.Done += n.Done
}

// report writes the counts into a sweep's state.
func (c *counts) report(s *api.Sweep) {
	c.mu.Lock()
	defer c.mu.Unlock()
	s.Kinds, s.Tasks, s.Extracting = maps.Clone(c.byKind), api.Tasks{}, nil
	for _, n := range c.byKind {
		s.Tasks = plus(s.Tasks, n)
	}
	if c.chunks.Done < c.chunks.Asked {
		s.Extracting = new(c.chunks)
	}
}

func plus(a, b api.Tasks) api.Tasks {
	return api.Tasks{Run: a.Run + b.Run, Reused: a.Reused + b.Reused, Failed: a.Failed + b.Failed}
}
