package resolve

import (
	"slices"
	"sync"

	"github.com/szsweep/szsweep/internal/lib/digest"
)

// mostFamilies bounds the families that one extract task makes ahead of need.
const mostFamilies = 16

// panelBacklog holds the panels that a sweep will need and has not asked for yet. It is safe for concurrent use.
type panelBacklog struct {
	mu      sync.Mutex
	seen    map[digest.Sum]bool
	waiting map[digest.Sum][]panel // by cut
}

func newPanelBacklog() *panelBacklog {
	return &panelBacklog{seen: map[digest.Sum]bool{}, waiting: map[digest.Sum][]panel{}}
}

// see reports whether a panel is new. With expect set, a new panel joins the backlog in the same step, so that a
// caller who finds it seen also finds it waiting.
func (b *panelBacklog) see(cut digest.Sum, p panel, expect bool) (isNew bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.seen[p.sum] {
		return false
	}
	b.seen[p.sum] = true
	if expect {
		b.waiting[cut] = append(b.waiting[cut], p)
	}
	return true
}

// peek returns the first of a cut's waiting panels. They stay in the backlog until they are removed, because another
// fit could otherwise ask for its own panel first and split the batch.
func (b *panelBacklog) peek(cut digest.Sum) []panel {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.Clone(b.waiting[cut][:min(mostFamilies, len(b.waiting[cut]))])
}

// remove takes panels that are being made out of the backlog.
func (b *panelBacklog) remove(cut digest.Sum, panels []digest.Sum) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.waiting[cut] = slices.DeleteFunc(b.waiting[cut], func(p panel) bool { return slices.Contains(panels, p.sum) })
}
