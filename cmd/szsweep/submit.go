package main

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/szsweep/szsweep/internal/ui/render"
)

func (a *app) submit() *cobra.Command {
	var o sweepOptions
	var wait bool
	var giveUp time.Duration
	cmd := &cobra.Command{
		Use:   "submit FILE|FOLDER --coordinator URL",
		Short: "Upload a sweep's data, once, and start it on a cluster",
		Args:  takes(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			o, err := o.sweep(args[0], a.in)
			if err != nil {
				return err
			}
			s, err := a.client().Submit(cmd.Context(), o.Sweep)
			if err != nil {
				return err
			}
			fmt.Fprintf(a.err, "Uploaded %d of %s (%s); the store had the rest.\n",
				s.Uploaded, render.Count(s.Pieces, "piece"), render.Bytes(s.Bytes))
			switch {
			case wait:
				s.GiveUp = giveUp
				status, err := s.Wait(cmd.Context())
				if cmd.Context().Err() != nil && a.parent != 0 && !a.orphaned() {
					// A program that interrupts its call means the sweep to stop, as it would on one machine.
					_, err = a.client().Cancel(context.WithoutCancel(cmd.Context()), s.Status.Name)
					return cmp.Or(err, context.Cause(cmd.Context()))
				}
				return a.printOutcome(cmd.Context(), status, err, o)
			case o.format.value == "json":
				return render.JSON(a.out, s.Status)
			}
			fmt.Fprintf(a.out, "Sweep %s is submitted; szsweep status follows it.\n", s.Status.Name)
			return nil
		},
	}
	o.declare(cmd.Flags())
	a.remoteFlags(cmd.Flags())
	a.pluginFlag(cmd.Flags())
	cmd.Flags().BoolVar(&wait, "wait", false, "show progress until the sweep ends, then print its leaderboards")
	cmd.Flags().DurationVar(&giveUp, "give-up", 0, "with --wait, fail once the sweep has been held up for this long (default: never)")
	return cmd
}

func (a *app) cancel() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "cancel NAME --coordinator URL",
		Short: "Stop a sweep, and keep its results so far",
		Args:  takes(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			s, err := a.client().Cancel(cmd.Context(), args[0])
			if err == nil {
				fmt.Fprintf(a.out, "Sweep %s is %s at %.0f%%; submitting it again resumes it.\n",
					s.Name, s.State, 100*s.Progress)
			}
			return err
		},
	}
	a.remoteFlags(cmd.Flags())
	return cmd
}
