package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"path/filepath"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"

	"github.com/szsweep/szsweep/internal/engine/signals"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/infra/queue"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/ui/render"
	"github.com/szsweep/szsweep/step"
)

// remotely is reading for the commands that only a coordinator can serve.
func (a *app) remotely(cmd *cobra.Command, use func(*api.Client) error) error {
	if a.remote == "" {
		return fault.Inputf("%s needs --coordinator URL; on one machine, use run, and Ctrl-C to stop it", cmd.Name())
	}
	return a.reading(cmd.Context(), use)
}

func (a *app) submit() *cobra.Command {
	var o sweepOptions
	var wait bool
	cmd := &cobra.Command{
		Use:   "submit FILE|FOLDER --coordinator URL",
		Short: "Upload a sweep's data, once, and start it on a cluster",
		Args:  takes(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			o.Path = args[0]
			return a.remotely(cmd, func(client *api.Client) error { return a.submitSweep(cmd.Context(), client, o, wait) })
		},
	}
	o.declare(cmd.Flags())
	a.remoteFlags(cmd.Flags())
	a.pluginFlag(cmd.Flags())
	cmd.Flags().BoolVar(&wait, "wait", false, "show progress until the sweep ends, then print its leaderboards")
	return cmd
}

func (a *app) submitSweep(ctx context.Context, client *api.Client, o sweepOptions, wait bool) error {
	// A sweep may name the workers' plugins, and those here that a worker is yet to bring.
	workers, err := api.Get[[]queue.WorkerInfo](ctx, client, "/api/workers")
	if err != nil {
		return err
	}
	local, err := a.findPlugins(ctx)
	if err != nil {
		return err
	}
	o.Plugins, o.Scan.CacheDir = defs(local), filepath.Join(a.home, "scans")
	for _, w := range workers {
		for _, p := range w.Plugins {
			if _, known := step.Find(o.Plugins, p.Name); !known {
				o.Plugins = append(o.Plugins, p)
			}
		}
	}
	s, root, err := a.prepare(ctx, o.Request)
	if err != nil {
		return err
	}
	if err := s.Applicable(ctx); err != nil {
		return err
	}
	a.warn(s.Notes...)
	if err := a.upload(ctx, client, s, root); err != nil {
		return err
	}
	var sweep api.Sweep
	if err := client.Call(ctx, http.MethodPost, "/api/sweeps", s.Revision, &sweep); err != nil {
		return err
	}
	if wait {
		if err := a.await(ctx, client, sweep); err != nil {
			return err
		}
		return a.conclude(ctx, client, s, o)
	}
	if o.format.value == "json" {
		return render.JSON(a.out, sweep)
	}
	fmt.Fprintf(a.out, "Sweep %s is submitted; szsweep status follows it.\n", sweep.Name)
	return nil
}

func (a *app) upload(ctx context.Context, client *api.Client, s *study.Study, root string) error {
	var pieces []digest.Sum
	for i := range s.Recordings {
		pieces = append(pieces, s.Recordings[i].Pieces...)
	}
	folder, bar, bytes := signals.NewFolder(root, s.Recordings), a.newProgress("uploading"), 0
	sent, err := client.Upload(ctx, pieces, func(sum digest.Sum) ([]byte, error) {
		x, err := folder.Piece(ctx, sum)
		if err != nil {
			return nil, err
		}
		packed := signals.Pack(x)
		bytes += len(packed)
		return packed, nil
	}, func(done, total int) { bar.count(done, total, "pieces") })
	if bar.close(); err == nil {
		fmt.Fprintf(a.err, "Uploaded %d of %s (%s); the store had the rest.\n", sent, render.Count(len(pieces), "piece"), render.Bytes(int64(bytes)))
	}
	return err
}

// await follows a sweep until it ends. It outlasts a coordinator that is restarted.
func (a *app) await(ctx context.Context, client *api.Client, sweep api.Sweep) error {
	var latest atomic.Pointer[api.Sweep]
	latest.Store(&sweep)
	poll := func() error {
		for pause := 20 * time.Millisecond; latest.Load().State == api.Running; pause = min(time.Second, pause*5/4) {
			select {
			case <-time.After(pause):
			case <-ctx.Done():
				return fmt.Errorf("stopped waiting; sweep %s goes on, and szsweep cancel stops it", sweep.Name)
			}
			asking, cancel := context.WithTimeoutCause(ctx, 2*time.Minute, api.ErrUnreachable)
			s, err := api.Get[api.Sweep](asking, client, api.Path(sweep.Name, ""))
			if cancel(); errors.Is(err, api.ErrUnreachable) || ctx.Err() != nil {
				s = *latest.Load()
				s.Holdups = []string{"the coordinator does not answer"}
			} else if err != nil {
				return err
			}
			latest.Store(&s)
		}
		return nil
	}
	ended := make(chan error, 1)
	go func() { ended <- poll() }()
	return a.follow(ended, func() (api.Sweep, bool) { return *latest.Load(), true })
}

func (a *app) cancel() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "cancel NAME --coordinator URL",
		Short: "Stop a sweep, and keep its results so far",
		Args:  takes(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.remotely(cmd, func(client *api.Client) error {
				var s api.Sweep
				if err := client.Call(cmd.Context(), http.MethodPost, api.Path(args[0], "/cancel"), nil, &s); err != nil {
					return err
				}
				fmt.Fprintf(a.out, "Sweep %s is %s at %.0f%%; submitting it again resumes it.\n", s.Name, s.State, 100*s.Progress)
				return nil
			})
		},
	}
	a.remoteFlags(cmd.Flags())
	return cmd
}
