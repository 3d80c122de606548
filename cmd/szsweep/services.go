package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/szsweep/szsweep"
	"github.com/szsweep/szsweep/internal/infra/queue"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

func natsFlags(f *pflag.FlagSet, c *szsweep.NATSConfig) {
	f.StringVar(&c.URL, "nats", "", "the NATS server's `URL`, or a cluster's with commas between them")
	f.StringVar(&c.Token, "nats-token", "", "NATS's token (default: the cluster's token); prefer SZSWEEP_NATS_TOKEN")
	f.StringVar(&c.CredsFile, "nats-creds", "", "a NATS credentials `file`, in place of a token")
	f.StringVar(&c.CAFile, "nats-ca", "", "a PEM `file` of authorities to trust for NATS; giving it requires TLS")
	f.StringVar(&c.CertFile, "nats-cert", "", "this client's certificate `file`, for a NATS that asks for one")
	f.StringVar(&c.KeyFile, "nats-key", "", "the key `file` of --nats-cert")
}

func listenFlags(f *pflag.FlagSet, e *szsweep.Endpoint, address, help string) {
	f.StringVar(&e.Address, "listen", address, help+"; any but loopback needs a token")
	f.StringVar(&e.CertFile, "tls-cert", "", "a PEM certificate `file`, which turns TLS on")
	f.StringVar(&e.KeyFile, "tls-key", "", "the key `file` of --tls-cert")
}

func (a *app) coordinator() *cobra.Command {
	var o szsweep.CoordinatorOptions
	var readyFile string
	cmd := &cobra.Command{
		Use:   "coordinator --listen ADDR (--nats URL | --nats-listen ADDR) --store URL",
		Short: "Serve a cluster's API and dashboard, and run its sweeps",
		Args:  takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			ctx, stop := context.WithCancel(cmd.Context())
			defer stop()
			var unwritten error
			if readyFile != "" {
				o.Ready = func(apiURL, natsURL string) {
					if unwritten = a.writeReadyFile(readyFile, apiURL, natsURL); unwritten != nil {
						stop()
					}
				}
			}
			err := szsweep.ServeCoordinator(ctx, a.configure(true), o)
			return cmp.Or(unwritten, err)
		},
	}
	f := cmd.Flags()
	listenFlags(f, &o.Listen, "127.0.0.1:8080", "the API's `address`")
	natsFlags(f, &o.NATS)
	f.StringVar(&o.HostNATS, "nats-listen", "", "host NATS at this `address`, with the same token and certificate")
	f.StringVar(&o.Job, "job", "", "the batch job's `id`, where jobs share a store: only its own sweeps are resumed")
	f.StringVar(&readyFile, "ready-file", "", "a `file` to write once ready, with the settings that clients and workers need")
	f.DurationVar(&o.Lease, "lease", queue.DefaultLease, "how long a silent worker keeps its tasks")
	f.DurationVar(&o.Deadline, "deadline", queue.DefaultDeadline, "how long one attempt at a task may take")
	a.storeFlags(f)
	a.tokenFlags(f)
	return cmd
}

// writeReadyFile writes a coordinator's addresses as lines of the form NAME=value. The file appears whole.
func (a *app) writeReadyFile(name, apiURL, natsURL string) error {
	text := fmt.Sprintf("SZSWEEP_COORDINATOR=%s\nSZSWEEP_NATS=%s\nSZSWEEP_STORE=%s\n",
		apiURL, natsURL, cmp.Or(a.Store.URL, filepath.Join(a.Home, "store")))
	err := os.WriteFile(name+".partial", []byte(text), 0o600)
	if err == nil {
		err = os.Rename(name+".partial", name)
	}
	if err != nil {
		return fault.Inputf("--ready-file: %w; give a path that you can write to", err)
	}
	return nil
}

func (a *app) worker() *cobra.Command {
	var o szsweep.WorkerOptions
	cmd := &cobra.Command{
		Use:   "worker --nats URL --store URL",
		Short: "Join a cluster and run its tasks",
		Args:  takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return szsweep.ServeWorker(cmd.Context(), a.configure(true), o)
		},
	}
	f := cmd.Flags()
	listenFlags(f, &o.Listen, "", "an `address` for /healthz and /metrics")
	natsFlags(f, &o.NATS)
	a.capacityFlags(f)
	a.storeFlags(f)
	a.tokenFlags(f)
	a.pluginFlag(f)
	return cmd
}
