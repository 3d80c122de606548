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
	// ErrBusy is a handler's way to hand back a task that it has not begun. It costs the task no attempt.
	ErrBusy error = markedError{errors.New("the worker is busy"), outcomeReturned}
)

// TaskError is the failure of a task that will not be tried again. Cause is what ended the last attempt.
type TaskError struct {
	Cause    string
	Attempts int
}

func (e *TaskError) Error() string {
	if e.Attempts <= 1 {
		return e.Cause
	}
	return fmt.Sprintf("%s (after %d attempts)", e.Cause, e.Attempts)
}

type markedError struct {
	error
	outcome string
}

// Permanent marks a handler's error as one that another attempt would repeat.
func Permanent(err error) error { return markedError{err, outcomePermanent} }

// Transient marks a handler's error as no fault of the task, such as a store that is away. The task is tried again
// for as long as it takes, and the error is shown as a hold-up.
func Transient(err error) error { return markedError{err, outcomeTransient} }
