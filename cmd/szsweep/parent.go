package main

import (
	"context"
	"encoding/json"
	"os"
	"os/signal"
	"syscall"
	"time"
)

// message is a line of standard error under --parent, for the program that started this one.
type message struct {
	// Kind is "progress", "warning" or "error".
	Kind string `json:"kind"`
	Text string `json:"text"`
	// Stage and Share, which runs from 0 to 1, belong to progress.
	Stage string   `json:"stage,omitempty"`
	Share *float64 `json:"share,omitempty"`
}

// tell sends a message to the parent, and reports whether there is one.
func (a *app) tell(m message) bool {
	if a.parent != 0 {
		_ = json.NewEncoder(a.err).Encode(m) // A parent that has gone is noticed by watchParent.
	}
	return a.parent != 0
}

// orphaned reports whether the process that --parent names has ended.
func (a *app) orphaned() bool { return a.parent != 0 && os.Getppid() != a.parent }

// watchParent interrupts the command when its parent has ended, however that came about, and ends the process if the
// command does not stop soon. It polls, since macOS has no signal for that, and a pipe would be held open by any
// process that the parent has forked.
func (a *app) watchParent(ctx context.Context, interrupt func()) {
	const poll, grace = 100 * time.Millisecond, 5 * time.Second
	// A message that nobody reads must not end the process before the sweep is recorded as interrupted.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	for ticks := time.Tick(poll); !a.orphaned(); {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
	}
	interrupt()
	select {
	case <-ctx.Done():
	case <-time.After(grace):
		os.Exit(1)
	}
}
