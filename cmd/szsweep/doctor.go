package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/szsweep/szsweep"
	"github.com/szsweep/szsweep/internal/ui/render"
)

func (a *app) doctor() *cobra.Command {
	var nats szsweep.NATSConfig
	cmd := &cobra.Command{
		Use:   "doctor [--nats URL] [--store URL]",
		Short: "Try a NATS server and a store, and say what fails",
		Args:  takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return a.printChecks(a.client().Doctor(cmd.Context(), nats))
		},
	}
	natsFlags(cmd.Flags(), &nats)
	cmd.Flags().BoolVar(&a.Store.Create, "create-store", false, "make the store, and its folder or bucket, if there is none")
	a.storeFlags(cmd.Flags())
	a.tokenFlags(cmd.Flags())
	return cmd
}

// printChecks prints a line for each check, and returns an error if any failed.
func (a *app) printChecks(checks []szsweep.Check) error {
	failed := 0
	for _, check := range checks {
		if check.Err != nil {
			failed++
			fmt.Fprintln(a.out, render.Plain(fmt.Sprintf("FAILED  %s: %v", check.Name, check.Err)))
		} else {
			fmt.Fprintf(a.out, "ok      %s\n", check.Name)
		}
	}
	if failed > 0 {
		return fmt.Errorf("%d of %d checks failed", failed, len(checks))
	}
	return nil
}
