package queue

import (
	"errors"
	"fmt"
)

var (
	// ErrClosed is returned for tasks that were unfinished when their dispatcher closed.
	ErrClosed = errors.New("the coordinator is shutting down")
	// ErrUnreachable means that no NATS server answers.
	ErrUnreachable = errors.New("NATS unreachable")
	// ErrSecondCoordinator means that the cluster has a coordinator already.
	ErrSecondCoordinator = errors.New("another coordinator is running on this NATS")
)

// TaskError is the failure of a task that will not be tried again.
type TaskError struct {
	// Cause is what ended the last attempt, which ran on Worker.
	Cause, Worker string
	Attempts      int
	// Permanent says that the handler itself gave the task up.
	Permanent bool
}

func (e *TaskError) Error() string {
	if e.Attempts <= 1 {
		return e.Cause
	}
	return fmt.Sprintf("%s (after %d attempts)", e.Cause, e.Attempts)
}

type markedError struct {
	error
	outcome outcome
}

func (e markedError) Unwrap() error { return e.error }

func mark(err error, o outcome) error {
	if err == nil {
		return nil
	}
	return markedError{err, o}
}

// Permanent marks a handler's error as one that another attempt would repeat. It returns nil for nil.
func Permanent(err error) error { return mark(err, outcomePermanent) }

// Transient marks a handler's error as no fault of the task, such as a store that is away. The task is tried again
// for as long as it takes, and the error is shown as a hold-up. It returns nil for nil.
func Transient(err error) error { return mark(err, outcomeTransient) }
