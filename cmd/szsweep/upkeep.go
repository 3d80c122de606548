package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/szsweep/szsweep/internal/ui/render"
)

func (a *app) delete() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "delete NAME",
		Short: "Remove a sweep; gc then frees what only it needed",
		Args:  takes(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			err := a.client().Delete(cmd.Context(), args[0])
			if err == nil {
				fmt.Fprintf(a.out, "Sweep %s is deleted; szsweep gc frees its space.\n", args[0])
			}
			return err
		},
	}
	a.readFlags(cmd.Flags())
	return cmd
}

func (a *app) gc() *cobra.Command {
	var keep time.Duration
	var dryRun bool
	var format *choice
	cmd := &cobra.Command{
		Use:   "gc",
		Short: "Remove from the store what no sweep needs",
		Args:  takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			c, err := a.client().Collect(cmd.Context(), keep, dryRun)
			if err != nil {
				return err
			}
			if format.value == "json" {
				return render.JSON(a.out, c)
			}
			verb := "Removed"
			if dryRun {
				verb = "Would remove"
			}
			render.Paragraph(a.out, "%s %s (%s). Sweeps need %d; "+
				"%d more are spared, being younger than --keep or than an unfinished sweep.",
				verb, render.Count(c.Removed, "object"), render.Bytes(c.Bytes), c.Needed, c.Spared)
			return nil
		},
	}
	format = formatFlag(cmd.Flags(), "table", "json")
	cmd.Flags().DurationVar(&keep, "keep", 24*time.Hour,
		"spare objects younger than this, which an upload may be about to use")
	cmd.Flags().BoolVar(&dryRun, "dry-run", false, "count, and remove nothing")
	a.readFlags(cmd.Flags())
	return cmd
}
