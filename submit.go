package szsweep

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/szsweep/szsweep/internal/engine/signals"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/step"
)

// Submission is a sweep that a cluster has accepted.
type Submission struct {
	// Status is as it was on submission.
	Status Status
	// Pieces counts the pieces that the recordings are cut into. Uploaded counts those that the store lacked,
	// and Bytes is their size.
	Pieces, Uploaded int
	Bytes            int64
	// GiveUp, if the caller sets it, makes Wait fail once the sweep has been held up for that long with no task done.
	GiveUp time.Duration

	client *Client
	study  *study.Study
	shown  []string // the warnings that have been given
}

// Submit uploads whatever the cluster's store lacks of a sweep's data, and starts the sweep. It needs a coordinator.
func (c *Client) Submit(ctx context.Context, sweep Sweep) (*Submission, error) {
	if err := c.needCoordinator("submit"); err != nil {
		return nil, err
	}
	endpoint, err := c.connect(ctx)
	if err != nil {
		return nil, err
	}
	plugins, err := c.clusterPlugins(ctx)
	if err != nil {
		return nil, err
	}
	s, root, err := c.prepare(ctx, sweep, plugins)
	if err != nil {
		return nil, err
	}
	submission := &Submission{client: c, study: s}
	if err := submission.upload(ctx, endpoint, root); err != nil {
		return nil, err
	}
	err = c.outlast(ctx, func() error {
		return endpoint.Call(ctx, http.MethodPost, "/api/sweeps", s.Revision, &submission.Status)
	})
	if err != nil {
		return nil, err
	}
	submission.shown = slices.Concat(s.Notes, submission.Status.Warnings)
	for _, warning := range submission.Status.Warnings {
		if !slices.Contains(s.Notes, warning) {
			c.warn(warning)
		}
	}
	return submission, nil
}

// outlast repeats a call while the coordinator or its store is away, for a quarter of an hour, and warns that it does.
func (c *Client) outlast(ctx context.Context, call func() error) error {
	const patience = 15 * time.Minute
	var since time.Time
	for pause := 250 * time.Millisecond; ; pause = min(2*pause, 5*time.Second) {
		err := call()
		if !errors.Is(err, api.ErrUnreachable) || !since.IsZero() && time.Since(since) > patience {
			return err
		}
		if since.IsZero() {
			since = time.Now()
			c.warn(fmt.Sprintf("%v; trying again for up to %v", err, patience))
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

func (c *Client) needCoordinator(verb string) error {
	if c.remote() {
		return nil
	}
	return fault.Inputf("%s needs --coordinator URL; on one machine, use run, and Ctrl-C to stop it", verb)
}

// clusterPlugins lists the plugins that a sweep may name: the workers', and those here that a worker is yet to bring.
func (c *Client) clusterPlugins(ctx context.Context) ([]step.Def, error) {
	workers, err := c.Workers(ctx)
	if err != nil {
		return nil, err
	}
	local, err := c.Plugins(ctx)
	if err != nil {
		return nil, err
	}
	plugins := definitions(local)
	for _, w := range workers {
		for _, p := range w.Plugins {
			if _, known := step.Find(plugins, p.Name); !known {
				plugins = append(plugins, p)
			}
		}
	}
	return plugins, nil
}

func (s *Submission) upload(ctx context.Context, endpoint *api.Client, root string) error {
	var pieces []digest.Sum
	for i := range s.study.Recordings {
		pieces = append(pieces, s.study.Recordings[i].Pieces...)
	}
	s.Pieces = len(pieces)
	folder := signals.NewFolder(root, s.study.Recordings)
	count, end := s.client.begin("uploading", "pieces")
	defer end()
	sent := map[digest.Sum]bool{} // A piece that is sent again counts once.
	pack := func(sum digest.Sum) ([]byte, error) {
		samples, err := folder.Piece(ctx, sum)
		if err != nil {
			return nil, err
		}
		packed := signals.Pack(samples)
		if !sent[sum] {
			sent[sum] = true
			s.Uploaded++
			s.Bytes += int64(len(packed))
		}
		return packed, nil
	}
	return s.client.outlast(ctx, func() error {
		_, err := endpoint.Upload(ctx, pieces, pack, count)
		return err
	})
}

// Wait returns when the sweep has ended, with the same results as [Client.Run]. It outlasts a coordinator that is
// restarted.
func (s *Submission) Wait(ctx context.Context) (Status, error) {
	var latest atomic.Pointer[Status]
	latest.Store(&s.Status)
	poll := func() error {
		moved, tasks := time.Now(), s.Status.Tasks
		for pause := 20 * time.Millisecond; latest.Load().State == api.Running; pause = min(time.Second, pause*5/4) {
			select {
			case <-time.After(pause):
			case <-ctx.Done():
				return fmt.Errorf("stopped waiting; sweep %s goes on, and szsweep cancel stops it", s.Status.Name)
			}
			asking, cancel := context.WithTimeoutCause(ctx, 2*time.Minute, api.ErrUnreachable)
			status, err := s.client.Status(asking, s.Status.Name)
			cancel()
			if errors.Is(err, api.ErrUnreachable) || ctx.Err() != nil {
				status = *latest.Load()
				status.Holdups = []string{"the coordinator does not answer"}
			} else if err != nil {
				return err
			}
			latest.Store(&status)
			if len(status.Holdups) == 0 || status.Tasks != tasks {
				moved, tasks = time.Now(), status.Tasks
			} else if s.GiveUp > 0 && time.Since(moved) > s.GiveUp {
				return fmt.Errorf("gave up waiting for sweep %s, which has been held up for %v: %s",
					status.Name, s.GiveUp, strings.Join(status.Holdups, "; "))
			}
		}
		return nil
	}
	if err := s.client.follow(&s.shown, poll, func() (Status, bool) { return *latest.Load(), true }); err != nil {
		return Status{}, err
	}
	return s.client.conclude(ctx, s.study, s.shown)
}

// Cancel stops a sweep on a cluster, and keeps its results so far. Submitting it again resumes it.
func (c *Client) Cancel(ctx context.Context, name string) (Status, error) {
	if err := c.needCoordinator("cancel"); err != nil {
		return Status{}, err
	}
	return call[Status](ctx, c, http.MethodPost, api.Path(name, "/cancel"))
}
