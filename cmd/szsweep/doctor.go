package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/szsweep/szsweep/internal/infra/queue"
	"github.com/szsweep/szsweep/internal/infra/store"
	"github.com/szsweep/szsweep/internal/ui/render"
)

func (a *app) doctor() *cobra.Command {
	var nats queue.Config
	cmd := &cobra.Command{
		Use:   "doctor [--nats URL] [--store URL]",
		Short: "Try a NATS server and a store, and say what fails",
		Args:  takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return a.printChecks(a.diagnose(cmd.Context(), nats))
		},
	}
	natsFlags(cmd.Flags(), &nats)
	a.storeFlags(cmd.Flags())
	a.tokenFlags(cmd.Flags())
	return cmd
}

func (a *app) diagnose(ctx context.Context, nats queue.Config) []store.Check {
	s, err := a.openStore(ctx, true)
	checks := []store.Check{{Name: "store: open", Err: err}}
	if err == nil {
		defer s.Close()
		checks[0].Name += " " + s.String()
		for _, check := range s.Doctor(ctx) {
			checks = append(checks, store.Check{Name: "store: " + check.Name, Err: check.Err})
		}
	}
	if nats.URL == "" {
		return checks
	}
	conn, err := a.connectNATS(ctx, nats, 0)
	if checks = append(checks, store.Check{Name: "NATS: connect", Err: err}); err != nil {
		return checks
	}
	defer conn.Close()
	return append(checks, store.Check{Name: "NATS: send a task through JetStream", Err: conn.Doctor(ctx)})
}

// printChecks prints a line for each check, and returns an error if any failed.
func (a *app) printChecks(checks []store.Check) error {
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
