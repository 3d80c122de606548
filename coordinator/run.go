package coordinator

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/szsweep/szsweep/internal/engine/archive"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/engine/validation"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/infra/queue"
	"github.com/szsweep/szsweep/search/split"
)

// run is one revision of a sweep, from its start or resumption to its end.
type run struct {
	coordinator *Coordinator
	head        archive.Head
	study       *study.Study
	supply      *supply
	ctx         context.Context
	cancel      context.CancelCauseFunc
	done        chan struct{}
	err         error // why the outcome could not be recorded; set before done is closed
	started     time.Time

	flushing sync.Mutex
	mu       sync.Mutex
	sweep    api.Sweep
	pending  []archive.Record
	// complete counts each board's complete trials.
	complete []int
	progress progress
}

// scopes are in the order of their leaderboards.
var scopes = []string{validation.Personalized, validation.Generalized, validation.LeaveSubjectOut}

func (c *Coordinator) newRun(h archive.Head, s *study.Study) *run {
	r := &run{coordinator: c, head: h, study: s, supply: c.newSupply(h.Name), done: make(chan struct{}), started: time.Now()}
	r.ctx, r.cancel = context.WithCancelCause(c.life)
	r.sweep = api.Sweep{Name: h.Name, Revision: h.Revision.String(), State: api.Running, Submitted: h.Submitted,
		RankBy: s.Sweep.RankBy, Sampler: s.Sweep.Search.Sampler, Leaky: s.Sweep.Validation.Scheme == split.Shuffled,
		Warnings: append([]string{}, s.Notes...), Skipped: []api.Trouble{}, Failures: []api.Trouble{}}
	add := func(b api.Board) {
		for _, b.Scope = range scopes {
			if slices.Contains(s.Sweep.Scopes(), b.Scope) {
				r.sweep.Boards = append(r.sweep.Boards, b)
			}
		}
	}
	for _, l := range s.Lines {
		add(api.Board{BoardID: api.BoardID{Subject: l.Subject, Target: l.Target}, Seizures: l.Timeline.Plan.Seizures, Folds: len(l.Timeline.Plan.Outer(-1))})
	}
	if s.Lines[0].Subject != s.Lines[len(s.Lines)-1].Subject {
		for _, target := range s.Targets {
			add(api.Board{BoardID: api.BoardID{Subject: api.AllSubjects, Target: target}})
		}
	}
	r.complete = make([]int, len(r.sweep.Boards))
	r.progress = newProgress(s)
	return r
}

// board returns the place of a leaderboard among the sweep's.
func (r *run) board(id api.BoardID) int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.IndexFunc(r.sweep.Boards, func(b api.Board) bool { return b.BoardID == id })
}

// change applies an edit to the sweep's state.
func (r *run) change(edit func(s *api.Sweep)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	edit(&r.sweep)
}

func (r *run) warn(warnings ...string) {
	const most = 1000
	r.change(func(s *api.Sweep) {
		for _, w := range warnings {
			if len(s.Warnings) < most && !slices.Contains(s.Warnings, w) {
				s.Warnings = append(s.Warnings, w)
				slices.Sort(s.Warnings[len(r.study.Notes):])
			}
		}
	})
}

// status returns the state with every board, empty ones included.
func (r *run) status() api.Sweep {
	r.mu.Lock()
	s := r.sweep
	s.Boards, s.Warnings = slices.Clone(s.Boards), slices.Clone(s.Warnings)
	s.Skipped, s.Failures = slices.Clone(s.Skipped), slices.Clone(s.Failures)
	s.Updated, s.Elapsed = time.Now().UTC(), time.Since(r.started).Seconds()
	s.Progress, s.Left = r.progress.estimate(s.Elapsed, r.study.Sweep.Search.Time)
	r.mu.Unlock()

	r.supply.mu.Lock()
	s.Kinds = maps.Clone(r.supply.counts)
	if chunks := r.supply.chunks; chunks.Done < chunks.Asked {
		s.Extracting = &chunks
	}
	r.supply.mu.Unlock()
	for _, n := range s.Kinds {
		s.Tasks = api.Tasks{Run: s.Tasks.Run + n.Run, Reused: s.Tasks.Reused + n.Reused, Failed: s.Tasks.Failed + n.Failed}
	}
	s.Holdups = append([]string{}, r.coordinator.dispatcher.Holdups(s.Name)...)
	for _, err := range []*error{r.coordinator.storeFault.Load(), r.supply.away.Load()} {
		if err != nil && *err != nil {
			s.Holdups = append(s.Holdups, (*err).Error())
			break
		}
	}
	return s
}

// record queues rows for the index. A caller that finds many waiting writes them itself, which keeps
// a sweep whose results are all stored from running ahead of the index.
func (r *run) record(records []archive.Record) {
	const many = 2000
	r.mu.Lock()
	r.pending = append(r.pending, records...)
	for i := range records {
		if records[i].Status == api.Complete {
			r.complete[records[i].Board]++
		}
		if records[i].Status != api.Pruned {
			r.sweep.Boards[records[i].Board].Trials++
		}
	}
	full := len(r.pending) >= many
	r.mu.Unlock()
	if full {
		r.flush()
	}
}

// flush writes the waiting rows to the index. A failure ends the run, since its leaderboard would lack them.
func (r *run) flush() {
	r.flushing.Lock()
	defer r.flushing.Unlock()
	r.mu.Lock()
	records := r.pending
	r.pending = nil
	r.mu.Unlock()
	if err := r.coordinator.config.Archive.Update(context.WithoutCancel(r.ctx), r.status(), records); err != nil {
		r.cancel(err)
	}
}

// execute runs the sweep to its end, and records its outcome unless the coordinator has let it go.
func (r *run) execute() error {
	defer r.cancel(nil)
	finished := make(chan error)
	go func() { finished <- r.searchAll() }()
	var err error
	for ticks, running := time.Tick(500*time.Millisecond), true; running; {
		select {
		case <-ticks:
			r.flush()
		case err = <-finished:
			running = false
		}
	}
	r.flush()
	s := r.status()
	s.Holdups, s.Left, s.Extracting = []string{}, nil, nil
	switch err = cmp.Or(context.Cause(r.ctx), err); {
	case errors.Is(err, errLetGo), errors.Is(err, queue.ErrClosed):
		return nil
	case errors.Is(err, errCancelled), errors.Is(err, errInterrupted):
		s.State = err.Error()
	case err != nil:
		s.State, s.Error = api.Stopped, err.Error()
	default:
		s.State, s.Progress = api.Done, 1
	}
	// Only a sweep that ended by itself waits for a store that is away, and only until it is told to stop.
	cfg := r.coordinator.config
	err = patiently(r.ctx, &r.supply.away, func() error {
		return cfg.Archive.Finish(r.coordinator.life, r.head, s, r.study.Sweep.Seed, r.supply.needed())
	})
	if err != nil {
		cfg.Log.Error("cannot record the outcome", "sweep", s.Name, "error", err)
		return err
	}
	cfg.Log.Info("sweep ended", "sweep", s.Name, "state", s.State, "run", s.Tasks.Run, "reused", s.Tasks.Reused, "failed", s.Tasks.Failed)
	return nil
}
