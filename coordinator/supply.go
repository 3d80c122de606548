package coordinator

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/task"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/infra/queue"
	"github.com/szsweep/szsweep/internal/infra/store"
	"github.com/szsweep/szsweep/internal/lib/digest"
)

// The kinds of task, as they are counted.
const (
	extractKind = "extract"
	fitKind     = "fit"
	scoreKind   = "score"
)

// supply sees to it that objects are in the store, each made at most once, and remembers which ones
// a sweep needs. It is safe for concurrent use.
type supply struct {
	name       string
	store      *store.Store
	dispatcher *queue.Dispatcher
	// away is why the store did not answer the last call, or nil.
	away atomic.Pointer[error]
	// lookups bounds the calls on the store that are under way.
	lookups chan struct{}

	mu sync.Mutex
	// known has every object that the sweep needs, and says whether it has been seen in the store.
	known   map[digest.Sum]bool
	flights map[digest.Sum]*flight
	wanted  map[digest.Sum][]panel
	counts  map[string]api.Tasks
	chunks  api.Extraction
}

// flight is objects that are being looked for or made. A failed one is kept, so that it fails once.
type flight struct {
	done chan struct{}
	err  error
}

// batchError is the failure of several objects together. It is not kept, since each may succeed alone.
type batchError struct{ error }

func (e batchError) Unwrap() error { return e.error }

func (c *Coordinator) newSupply(name string) *supply {
	return &supply{name: name, store: c.config.Archive.Store, dispatcher: c.dispatcher, lookups: make(chan struct{}, 32),
		known: map[digest.Sum]bool{}, flights: map[digest.Sum]*flight{}, wanted: map[digest.Sum][]panel{},
		counts: map[string]api.Tasks{extractKind: {}, fitKind: {}, scoreKind: {}}}
}

// ensure returns once every one of the objects is in the store. It calls provide with the places of those
// that are not known to be there, and that no other caller is providing; it waits for the rest.
func (s *supply) ensure(ctx context.Context, sums []digest.Sum, provide func(places []int) error) error {
	mine := &flight{done: make(chan struct{})}
	var places []int
	var others []*flight
	s.mu.Lock()
	for i, sum := range sums {
		if f := s.flights[sum]; f != nil {
			others = append(others, f)
		} else if !s.known[sum] {
			places, s.flights[sum] = append(places, i), mine
		}
	}
	s.mu.Unlock()
	if len(places) > 0 {
		mine.err = provide(places)
		s.mu.Lock()
		for _, i := range places {
			if s.known[sums[i]] = mine.err == nil; mine.err == nil || errors.As(mine.err, new(batchError)) {
				delete(s.flights, sums[i])
			}
		}
		s.mu.Unlock()
		close(mine.done)
		others = append(others, mine)
	}
	for _, f := range others {
		select {
		case <-f.done:
			if f.err != nil {
				return f.err
			}
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	return nil
}

// need notes objects for gc. It reports whether any was new.
func (s *supply) need(keys ...keys.Key) (fresh bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, key := range keys {
		if s.note(key.Sum) {
			fresh = true
		}
	}
	return fresh
}

// note is need for one object, with mu held.
func (s *supply) note(sum digest.Sum) (fresh bool) {
	if _, ok := s.known[sum]; ok {
		return false
	}
	s.known[sum] = false
	return true
}

// needPanel is need for a panel of a cut. With want set, a new panel is also wanted, in the same step,
// so that whoever finds it known finds it wanted.
func (s *supply) needPanel(cut digest.Sum, p panel, want bool) (fresh bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	fresh = s.note(p.sum)
	if fresh && want {
		s.wanted[cut] = append(s.wanted[cut], p)
	}
	return fresh
}

// mostFamilies bounds the families that one extract task makes ahead of need.
const mostFamilies = 16

// ahead returns the first of a cut's wanted panels. They stay wanted until they are claimed: another fit
// could otherwise claim its own first, and split the batch.
func (s *supply) ahead(cut digest.Sum) []panel {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.wanted[cut][:min(mostFamilies, len(s.wanted[cut]))])
}

// claimed stops wanting panels that a call of ensure has taken on.
func (s *supply) claimed(cut digest.Sum, panels []digest.Sum) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.wanted[cut] = slices.DeleteFunc(s.wanted[cut], func(p panel) bool { return slices.Contains(panels, p.sum) })
}

// doubt makes the next ensure look for the objects again.
func (s *supply) doubt(sums []digest.Sum) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, sum := range sums {
		s.known[sum] = false
	}
}

func (s *supply) needed() []digest.Sum {
	s.mu.Lock()
	defer s.mu.Unlock()
	sums := make([]digest.Sum, 0, len(s.known))
	for sum := range s.known {
		sums = append(sums, sum)
	}
	return sums
}

func (s *supply) count(kind string, add api.Tasks) {
	s.mu.Lock()
	defer s.mu.Unlock()
	n := s.counts[kind]
	s.counts[kind] = api.Tasks{Run: n.Run + add.Run, Reused: n.Reused + add.Reused, Failed: n.Failed + add.Failed}
}

// extracting counts a chunk as asked for, and returns the function that counts it as done.
func (s *supply) extracting() (done func()) {
	count := func(n *int) {
		s.mu.Lock()
		defer s.mu.Unlock()
		*n++
	}
	count(&s.chunks.Asked)
	return func() { count(&s.chunks.Done) }
}

// call runs a call on the store until the store answers.
func (s *supply) call(ctx context.Context, call func() error) error {
	select {
	case s.lookups <- struct{}{}:
		defer func() { <-s.lookups }()
		return patiently(ctx, &s.away, call)
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// patiently repeats a call for as long as the store is away, and says so in away if that is not nil.
func patiently(ctx context.Context, away *atomic.Pointer[error], call func() error) error {
	for pause := 100 * time.Millisecond; ; pause = min(2*pause, 2*time.Second) {
		err := call()
		if !errors.Is(err, store.ErrUnavailable) {
			if away != nil {
				away.Store(nil)
			}
			return err
		}
		if away != nil {
			away.Store(&err)
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// lacking returns those of the places whose keys the store does not have.
func (s *supply) lacking(ctx context.Context, keys []keys.Key, places []int) ([]int, error) {
	var lacking []int
	for _, i := range places {
		var has bool
		err := s.call(ctx, func() (err error) {
			has, err = s.store.Has(ctx, keys[i].String())
			return err
		})
		if err != nil {
			return nil, err
		}
		if !has {
			lacking = append(lacking, i)
		}
	}
	return lacking, nil
}

// errKeepsLosing is the failure of a task whose inputs vanish as fast as they are made.
var errKeepsLosing = errors.New("the store keeps losing or damaging what is written to it; try szsweep doctor")

const mostLosses = 8

// job is a task with what it reads.
type job struct {
	kind    string
	message task.Message
	outputs []keys.Key
	task    queue.Task
	// inputs makes what the task reads. With again set, it first forgets having seen any of it.
	inputs func(again bool) error
}

// do has a worker run a job, making its inputs again whenever the worker finds one lost.
func (s *supply) do(ctx context.Context, order int64, j job) error {
	var err error
	if j.task.Body, err = json.Marshal(j.message); err != nil {
		return err
	}
	j.task.ID = digest.Of(sums(j.outputs)).String()
	for losses := 0; losses < mostLosses; losses++ {
		if err := j.inputs(losses > 0); err != nil {
			return err
		}
		data, err := s.dispatcher.Do(ctx, s.name, order, j.task)
		var reply task.Reply
		if err == nil {
			err = json.Unmarshal(data, &reply)
		}
		switch {
		case errors.As(err, new(*queue.TaskError)):
			s.count(j.kind, api.Tasks{Failed: 1})
			return err
		case err != nil:
			return err
		case reply.Lost != "":
		case reply.Made > 0:
			s.count(j.kind, api.Tasks{Run: 1})
			return nil
		default:
			s.count(j.kind, api.Tasks{Reused: 1})
			return nil
		}
	}
	s.count(j.kind, api.Tasks{Failed: 1})
	return fmt.Errorf("%s: %w", j.outputs[0], errKeepsLosing)
}

// each calls do for 0 to n-1, a bounded number at a time. It returns the error of the lowest number,
// so that the cause recorded for a trial does not depend on timing.
func each(n int, do func(i int) error) error {
	if n == 1 {
		return do(0)
	}
	const most = 4096
	errs := make([]error, n)
	var next atomic.Int64
	var group sync.WaitGroup
	for range min(n, most) {
		group.Go(func() {
			for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
				errs[i] = do(i)
			}
		})
	}
	group.Wait()
	if at := slices.IndexFunc(errs, func(err error) bool { return err != nil }); at >= 0 {
		return errs[at]
	}
	return nil
}

func sums(keys []keys.Key) []digest.Sum {
	out := make([]digest.Sum, len(keys))
	for i, key := range keys {
		out[i] = key.Sum
	}
	return out
}
