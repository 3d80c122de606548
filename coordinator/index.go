package coordinator

import (
	"context"
	"sync"

	"github.com/szsweep/szsweep/internal/engine/archive"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/infra/api"
)

// indexWriter writes a running sweep's rows to the index in batches. It is safe for concurrent use.
type indexWriter struct {
	archive *archive.Archive
	status  func() api.Sweep

	flushing sync.Mutex // held during a write, which keeps the batches in order
	mu       sync.Mutex
	waiting  []leaderboard.Record
}

// add queues rows. A caller that finds many waiting writes them itself, which keeps a sweep whose results are all
// stored from running ahead of the index.
func (w *indexWriter) add(ctx context.Context, records []leaderboard.Record) error {
	const many = 2000
	w.mu.Lock()
	w.waiting = append(w.waiting, records...)
	full := len(w.waiting) >= many
	w.mu.Unlock()
	if full {
		return w.flush(ctx)
	}
	return nil
}

// flush writes the sweep's state and the waiting rows, even if ctx has ended.
func (w *indexWriter) flush(ctx context.Context) error {
	w.flushing.Lock()
	defer w.flushing.Unlock()
	w.mu.Lock()
	records := w.waiting
	w.waiting = nil
	w.mu.Unlock()
	return w.archive.Update(context.WithoutCancel(ctx), w.status(), records)
}
