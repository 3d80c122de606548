package worker

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/szsweep/szsweep/internal/data/simulate"
	"github.com/szsweep/szsweep/internal/e2e/clustertest/rig"
	"github.com/szsweep/szsweep/internal/engine/codec"
	"github.com/szsweep/szsweep/internal/engine/resolve"
	"github.com/szsweep/szsweep/internal/engine/signals"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/engine/task"
	"github.com/szsweep/szsweep/internal/infra/queue"
	"github.com/szsweep/szsweep/internal/infra/store"
)

// direct is a dispatcher that hands each task straight to a worker.
type direct struct {
	*worker
	dir   string
	study *study.Study
	// before is called with each task, if it is set.
	before func(body []byte)
}

func (d *direct) Do(ctx context.Context, _ string, _ int64, t queue.Task) ([]byte, error) {
	if d.before != nil {
		d.before(t.Body)
	}
	return d.handle(ctx, t.Body)
}

// newDirect returns a worker whose store has the samples of some simulated clips.
func newDirect(t *testing.T, distant bool) *direct {
	d, clips := &direct{dir: t.TempDir()}, t.TempDir()
	rig.Must(t, simulate.Clips(clips, 1, simulate.Options{Subjects: 1, Seizures: 3, Background: 30, Test: -1, Channels: 2}))
	source := "targets: [seizure]\nspace: {features: line_length, classifier: {extra_trees: {trees: [3, 5]}}}"
	revision, root, err := study.Load(t.Context(), study.Request{Path: clips, Name: "s", Source: []byte(source)})
	rig.Must(t, err)
	d.study, err = study.New(revision)
	rig.Must(t, err)
	s, err := store.Open(t.Context(), store.Config{URL: d.dir, Create: true})
	rig.Must(t, err)
	folder := signals.NewFolder(root, revision.Recordings)
	for i := range revision.Recordings {
		for _, sum := range revision.Recordings[i].Pieces {
			samples, err := folder.Piece(t.Context(), sum)
			rig.Must(t, errors.Join(err, s.Put(t.Context(), signals.Key(sum), signals.Pack(samples))))
		}
	}
	cache, err := store.NewCache(s, t.TempDir(), 0)
	rig.Must(t, err)
	d.worker = newWorker(t.Context(), Config{Store: s, Cache: cache, Slots: 1, Memory: 1 << 30, Log: slog.New(slog.DiscardHandler)})
	d.link.distant = distant
	return d
}

// results has the worker do the extract, fit and score tasks of the sweep's one pipeline.
func (d *direct) results(t *testing.T) []codec.Result {
	line := d.study.Lines[0]
	trials := d.study.Start(t.Context(), line, -1).Ask()[0].Trials
	plan, err := d.study.Plan(line, trials[0])
	rig.Must(t, err)
	results, err := resolve.New("s", d.Store, d).
		Results(t.Context(), resolve.Request{Study: d.study}, d.study.Score(plan.Validation, trials))
	rig.Must(t, err)
	return results
}

// tasks runs the sweep, and returns the body of its first task of each kind.
func (d *direct) tasks(t *testing.T) (extract, fit, score []byte) {
	bodies := make(chan []byte, 100)
	d.before = func(body []byte) { bodies <- body }
	d.results(t)
	close(bodies)
	for body := range bodies {
		var m task.Message
		switch rig.Must(t, json.Unmarshal(body, &m)); {
		case m.Extract != nil:
			extract = body
		case m.Fit != nil:
			fit = body
		default:
			score = body
		}
	}
	return extract, fit, score
}

func (d *direct) reply(t *testing.T, body []byte) (reply task.Reply) {
	t.Helper()
	data, err := d.handle(t.Context(), body)
	rig.Must(t, errors.Join(err, json.Unmarshal(data, &reply)))
	return reply
}

func (d *direct) remove(t *testing.T, names ...string) {
	for _, name := range names {
		rig.Must(t, os.RemoveAll(filepath.Join(d.dir, name)))
	}
}

func TestFetchingAheadChangesNoResult(t *testing.T) {
	near, distant := newDirect(t, false).results(t), newDirect(t, true).results(t)
	if len(near) != 2 || near[0].Metrics["auc"] == 0 || !reflect.DeepEqual(near, distant) {
		t.Errorf("the results are %+v and %+v", near, distant)
	}
}

func TestATaskMakesOnlyWhatTheStoreLacks(t *testing.T) {
	d := newDirect(t, false)
	extract, fit, score := d.tasks(t)
	for _, body := range [][]byte{extract, fit, score} {
		if reply := d.reply(t, body); reply.Made != 0 || reply.Lost != "" {
			t.Errorf("the second time: %+v", reply)
		}
	}
	d.remove(t, "results")
	if reply := d.reply(t, score); reply.Made != 2 || len(reply.Results) != 2 {
		t.Errorf("without its results: %+v", reply)
	}
}

// The inputs vanish between the prefetch and the computing, which therefore cannot have read the store.
func TestComputingReadsNothingFromADistantStore(t *testing.T) {
	for i, inputs := range []string{"signals", "blocks", "scores"} {
		d := newDirect(t, true)
		extract, fit, score := d.tasks(t)
		d.Cache, _ = store.NewCache(d.Store, t.TempDir(), 0)
		d.worker = newWorker(t.Context(), d.Config)
		d.link.distant = true
		m, err := task.Decode([][]byte{extract, fit, score}[i], nil)
		rig.Must(t, err)
		j, err := d.job(t.Context(), m)
		rig.Must(t, errors.Join(err, j.prefetch()))
		d.remove(t, inputs, "cohorts")
		if _, err := j.compute([]int{0}); err != nil {
			t.Errorf("without %s: %v", inputs, err)
		}
	}
}

func TestErrorsSayWhatHappensNext(t *testing.T) {
	for _, distant := range []bool{false, true} {
		d := newDirect(t, distant)
		extract, _, score := d.tasks(t)
		d.worker = newWorker(t.Context(), d.Config)
		d.link.distant = distant
		d.remove(t, "results", "scores", "blocks", "signals")
		if reply := d.reply(t, score); reply.Lost == "" {
			t.Errorf("without its inputs: %+v", reply)
		}
		_, err := d.handle(t.Context(), extract)
		if err == nil || reflect.TypeOf(err) != reflect.TypeOf(queue.Permanent(err)) || !strings.Contains(err.Error(), "submit the sweep again") {
			t.Errorf("without its samples: %v", err)
		}
		d.remove(t, "format.json")
		if _, err = d.handle(t.Context(), score); err == nil || !strings.HasPrefix(err.Error(), "store unreachable") {
			t.Errorf("without the store: %v", err)
		}
	}
}

func TestTasksAheadFollowTheWaiting(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newSlots(2)
		for _, c := range []struct {
			waits, computes time.Duration
			ahead           int
		}{{90 * time.Millisecond, 30 * time.Millisecond, 16}, {time.Second, time.Millisecond, 32}, {time.Second, time.Minute, 0}} {
			for range 100 {
				timer := s.begin()
				time.Sleep(c.waits)
				rig.Must(t, timer.compute(t.Context(), func() error { time.Sleep(c.computes); return nil }))
				timer.end()
			}
			if got := s.ahead(); got != c.ahead {
				t.Errorf("tasks that wait %v and compute %v have %d taken ahead, want %d", c.waits, c.computes, got, c.ahead)
			}
		}
	})
}

func TestATaskThatWaitsLongForASlotIsHandedBack(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newSlots(1)
		rig.Must(t, s.begin().compute(t.Context(), func() error {
			if err := s.begin().compute(t.Context(), nil); !errors.Is(err, queue.ErrBusy) || s.ahead() != 0 {
				t.Errorf("the second task gets %v, and %d more are taken", err, s.ahead())
			}
			return nil
		}))
	})
}

func TestOutputsAreKeptThroughAShortOutage(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for outage, want := range map[time.Duration]error{time.Minute: nil, time.Hour: store.ErrRefused} {
			start := time.Now()
			err := new(link).write(t.Context(), func() error {
				if time.Since(start) < outage {
					return store.ErrRefused
				}
				return nil
			})
			if !errors.Is(err, want) {
				t.Errorf("an outage of %v gives %v", outage, err)
			}
		}
	})
}
