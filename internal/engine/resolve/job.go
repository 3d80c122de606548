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

// errKeepsLosing is the failure of a task whose inputs vanish as fast as they are made.
var errKeepsLosing = errors.New("the store keeps losing or damaging what is written to it; try szsweep doctor")

// mostLosses is how often one task's inputs or outputs may be found lost before the task fails.
const mostLosses = 8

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
func (r *Resolver) run(ctx context.Context, order int64, j job) error {
	var err error
	if j.task.Body, err = json.Marshal(j.message); err != nil {
		return err
	}
	j.task.ID = digest.Of(sumsOf(j.outputs)).String()
	for losses := range mostLosses {
		if err := j.inputs(losses > 0); err != nil {
			return err
		}
		data, err := r.dispatcher.Do(ctx, r.sweep, order, j.task)
		var reply task.Reply
		if err == nil {
			err = json.Unmarshal(data, &reply)
		}
		switch {
		case errors.As(err, new(*queue.TaskError)):
			r.counts.add(j.kind, api.Tasks{Failed: 1})
			return err
		case err != nil:
			return err
		case reply.Lost != "":
			continue
		case reply.Made > 0:
			r.counts.add(j.kind, api.Tasks{Run: 1})
		default:
			r.counts.add(j.kind, api.Tasks{Reused: 1})
		}
		return nil
	}
	r.counts.add(j.kind, api.Tasks{Failed: 1})
	return fmt.Errorf("%s: %w", j.outputs[0], errKeepsLosing)
}
