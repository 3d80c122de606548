// Package progress estimates how much of a sweep is done, and how long the rest will take.
package progress

import (
	"sync"

	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/infra/api"
)

// Meter counts a sweep's pipelines, and the finished share of those that are under way. It is safe for concurrent use.
type Meter struct {
	clock func() float64
	// pipelines is how many one search is expected to try. That is exact for a grid, and otherwise an upper bound.
	pipelines float64
	// budgeted says that pipelines is a budget of fits, not the size of the space.
	budgeted bool
	// seconds is about how long a sweep with a budget in time takes, or 0.
	seconds float64

	mu          sync.Mutex
	total, done float64
	searching   int // lines whose own search has not ended
	history     []sample
	// expected is nil until the sweep's cost has been estimated. perChunk is then one chunk's extraction, in pipelines.
	expected *api.Resources
	perChunk float64
	// chunks counts the extraction that total and done include.
	chunks api.Extraction
}

// sample is the work that was done at a time.
type sample struct{ seconds, done float64 }

// New returns the meter of a study. clock returns the seconds since the sweep started.
func New(s *study.Study, clock func() float64) *Meter {
	m := &Meter{clock: clock, searching: len(s.Lines), history: []sample{{}}}
	m.pipelines, m.budgeted = s.PipelinesPerSearch()
	for _, l := range s.Lines {
		searches := float64(s.Searches(l))
		m.total += m.pipelines*searches + float64(len(s.CurveSteps(l)))
		m.seconds += s.Sweep.Search.Time * searches / float64(len(s.Lines))
	}
	return m
}

// Pipeline is the progress of one pipeline. Its methods do nothing on nil.
type Pipeline struct {
	meter *Meter
	done  float64 // guarded by the meter's lock
}

// Begin starts to count a pipeline. It returns nil for one that does not apply and so costs none of a budget.
func (m *Meter) Begin(inapplicable bool) *Pipeline {
	if inapplicable && m.budgeted {
		return nil
	}
	return &Pipeline{meter: m}
}

// Advance counts a further share of the pipeline as done. The shares add up to 1 at most.
func (p *Pipeline) Advance(share float64) {
	if p != nil {
		p.meter.advance(p, share)
	}
}

func (m *Meter) advance(p *Pipeline, share float64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	share = min(share, 1-p.done)
	p.done += share
	m.done += share
	m.record()
}

// record adds the present to the history, which keeps the latest sample and earlier ones about a tenth of their age
// apart. The caller holds mu.
func (m *Meter) record() {
	now, n := sample{m.clock(), m.done}, len(m.history)
	if n > 1 && now.seconds < 1.1*m.history[n-2].seconds+0.01 {
		m.history[n-1] = now
	} else {
		m.history = append(m.history, now)
	}
}

// Expect gives the meter an estimate of the sweep's cost, so that it can weigh extraction against fitting, and give a
// time before any work is done.
func (m *Meter) Expect(r api.Resources) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.expected = &r
	if rest := r.Work["fit"] + r.Work["score"]; rest > 0 && r.Chunks > 0 {
		m.perChunk = m.total * r.Work["extract"] / rest / float64(r.Chunks)
	}
}

// Report writes the share that is done, the time left and the expected cost into a state that has its counts of tasks.
func (m *Meter) Report(s *api.Sweep) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if s.Expected = m.expected; m.expected != nil {
		now := api.Extraction{Asked: m.chunks.Asked, Done: m.chunks.Asked}
		if s.Extracting != nil {
			now = *s.Extracting
		}
		m.total += m.perChunk * float64(now.Asked-m.chunks.Asked)
		m.done += m.perChunk * float64(now.Done-m.chunks.Done)
		m.chunks = now
		m.record()
	}
	s.Progress, s.Left = m.estimate()
}

// Searched corrects the total once a line's own search has ended after so many pipelines. searches counts that search
// and those that will repeat it.
func (m *Meter) Searched(pipelines, searches int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.searching--
	m.total += (float64(pipelines) - m.pipelines) * float64(searches)
}

// estimate returns the share that is done and, if there is a pace or an estimate to go by, the seconds left.
// The caller holds mu.
func (m *Meter) estimate() (share float64, left *float64) {
	elapsed := m.clock()
	if m.total > 0 {
		share = m.done / m.total
	}
	// The pace is that of about the latter half of the time. What a resumed sweep finds in the store at its start
	// then drops out, while results that keep being found there count like any other work.
	var since sample
	for _, s := range m.history {
		if s.seconds <= elapsed/2 {
			since = s
		}
	}
	if recent := m.done - since.done; recent > 0.1 && share < 1 && elapsed > 1 {
		left = new((elapsed - since.seconds) * (m.total - m.done) / recent)
	} else if m.expected != nil && m.expected.Seconds > elapsed {
		left = new(m.expected.Seconds - elapsed)
	}
	if m.seconds > 0 && m.searching > 0 && (left == nil || *left > m.seconds-elapsed) {
		share, left = max(share, elapsed/m.seconds), new(max(0, m.seconds-elapsed))
	}
	return min(share, 0.99), left
}
