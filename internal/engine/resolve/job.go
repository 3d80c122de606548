package resolve

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/task"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/infra/queue"
	"github.com/szsweep/szsweep/internal/lib/digest"
)

// mostRejections is how often the store may reject a task, on whichever workers, before the sweep ends.
const mostRejections = 3

// Failure reports whether err is the failure of a task, which fails trials but not their sweep. The cause leaves out
// the worker's name, which differs from run to run.
func Failure(err error) (cause string, ok bool) {
	if failed, ok := errors.AsType[*queue.TaskError](err); ok {
		return failed.Cause, true
	}
	if errors.Is(err, errKeepsLosing) {
		return err.Error(), true
	}
	return "", false
}

// job is a task with what it reads and writes.
type job struct {
	kind    string
	message task.Message
	outputs []keys.Key
	task    queue.Task
	// inputs returns once all that the task reads is stored. With recheck set, it trusts no earlier sighting.
	inputs func(recheck bool) error
}

// run has a worker run a job. Whenever the worker finds an input lost, it has the inputs made again and retries.
func (r *Resolver) run(ctx context.Context, order int64, j job) (reply task.Reply, err error) {
	body, attachments, err := j.message.Encode()
	if err != nil {
		return reply, err
	}
	j.task.ID, j.task.Body = digest.Of(sumsOf(j.outputs)).String(), body
	err = r.untilFound(ctx, func(again bool) (lost bool, err error) {
		if err := j.inputs(again); err != nil {
			return false, err
		}
		if err := r.attach(ctx, attachments, again); err != nil {
			return false, err
		}
		reply, err = r.dispatch(ctx, order, j)
		if errors.As(err, new(*queue.TaskError)) {
			r.counts.add(j.kind, api.Tasks{Failed: 1})
		}
		return reply.Lost != "", err
	})
	if err == nil {
		r.objects.listed.Add(j.outputs)
	}
	switch {
	case reply.Lost != "" && errors.Is(err, errKeepsLosing):
		r.counts.add(j.kind, api.Tasks{Failed: 1})
		err = fmt.Errorf("%s: %w", reply.Lost, err)
	case err != nil:
	case reply.Made > 0:
		r.counts.add(j.kind, api.Tasks{Run: 1})
	default:
		r.counts.add(j.kind, api.Tasks{Reused: 1})
	}
	return reply, err
}

// dispatch returns a worker's reply to a job. A store that keeps rejecting the job gives an error that ends the sweep,
// since it would fail every other trial too.
func (r *Resolver) dispatch(ctx context.Context, order int64, j job) (task.Reply, error) {
	for rejections := 1; ; rejections++ {
		var reply task.Reply
		data, err := r.dispatcher.Do(ctx, r.sweep, order, j.task)
		if err == nil {
			err = json.Unmarshal(data, &reply)
		}
		if reply.Rejected == "" {
			return reply, err
		}
		if rejections == mostRejections {
			return reply, explain(ctx, fmt.Errorf("the store rejects the workers' requests: %s", reply.Rejected))
		}
	}
}

// attach stores the attachments of a message. With recheck set, it stores them again.
func (r *Resolver) attach(ctx context.Context, attachments map[keys.Key][]byte, recheck bool) error {
	for key, data := range attachments {
		sums := []digest.Sum{key.Sum}
		if recheck {
			r.tracker.invalidate(sums)
		}
		if err := r.tracker.ensure(ctx, sums, func([]int) error { return r.objects.put(ctx, key, data) }); err != nil {
			return err
		}
	}
	return nil
}
