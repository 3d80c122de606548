package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/szsweep/szsweep/coordinator/web"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/ui/render"
)

func (a *app) dashboard() *cobra.Command {
	var at endpoint
	cmd := &cobra.Command{
		Use:   "dashboard",
		Short: "Serve the live pages of the home's sweeps",
		Long: "Serve the live pages of the home's sweeps until Ctrl-C. A coordinator serves its own pages, so with\n" +
			"--coordinator this checks that it answers and prints where they are.",
		Args: takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			ctx := cmd.Context()
			if a.remote != "" {
				return a.reading(ctx, func(client *api.Client) error {
					err := client.Call(ctx, http.MethodGet, "/api/workers", nil, nil)
					if err == nil {
						a.announce(client.URL())
					}
					return err
				})
			}
			arch, done, err := a.openArchive(ctx, false)
			if err != nil {
				return err
			}
			defer done()
			listener, url, err := at.listen(ctx, a.token)
			if err != nil {
				return err
			}
			defer listener.Close()
			served := a.webConfig(arch, nil)
			served.Token = a.token
			a.announce(url)
			return serve(ctx, listener, web.New(served), served.Log)
		},
	}
	at.declare(cmd.Flags(), "127.0.0.1:8080", "the pages' `address`")
	a.readFlags(cmd.Flags())
	return cmd
}

func (a *app) announce(url string) {
	if fmt.Fprintf(a.out, "The dashboard is at %s/\n", url); a.token != "" {
		fmt.Fprintln(a.err, "The browser asks you to sign in: give any name, and the token as the password.")
	}
}

func (a *app) report() *cobra.Command {
	var output string
	cmd := a.readCommand("report NAME -o FILE", "Write a sweep's report: one HTML file that can be mailed", 1,
		func(ctx context.Context, client *api.Client, s api.Sweep, _ []string) error {
			return a.writeReport(ctx, client, api.Path(s.Name, "/report"), cmp.Or(output, reportName(s.Name)))
		})
	cmd.Flags().StringVarP(&output, "output", "o", "", "the `file` to write, or - for standard output (default: NAME.html)")
	return cmd
}

// reportName makes a file's name of a sweep's. Sweeps whose names differ get files whose names differ.
func reportName(sweep string) string {
	name := strings.TrimLeft(strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("-_.", r) {
			return r
		}
		return '_'
	}, sweep), ".-")
	if name != sweep {
		name += "_" + digest.Of(sweep).String()[:8]
	}
	return name + ".html"
}

// writeReport touches the file only once it has the whole report.
func (a *app) writeReport(ctx context.Context, client *api.Client, route, path string) error {
	body, err := client.Open(ctx, http.MethodGet, route, nil)
	if err != nil {
		return err
	}
	defer body.Close()
	page, err := io.ReadAll(body)
	if err != nil {
		return fmt.Errorf("receiving the report: %w", err)
	}
	if path == "-" {
		_, err = a.out.Write(page)
		return err
	}
	if err := os.WriteFile(path, page, 0o644); err != nil {
		return fault.Inputf("writing the report: %w; name another file with szsweep report -o", err)
	}
	fmt.Fprintln(a.err, "Report: "+render.Plain(path))
	return nil
}

// leaveReport ends a run on this machine with a report in the home. The results stand without it,
// so a failure is a warning.
func (a *app) leaveReport(ctx context.Context, m machine, s *study.Study, full bool) {
	if sweep, err := m.archive.Sweep(ctx, s.Name); err != nil || sweep.State != api.Done || len(sweep.Boards) == 0 {
		return // the run has said why
	}
	route, dir := api.Path(s.Name, "/report?brief"), filepath.Join(a.home, "reports")
	if full {
		route = api.Path(s.Name, "/report")
	}
	err := cmp.Or(m.archive.Remember(ctx, s), os.MkdirAll(dir, 0o750))
	if err == nil {
		err = a.writeReport(ctx, m.client, route, filepath.Join(dir, reportName(s.Name)))
	}
	if err != nil {
		a.warn("there is no report: " + err.Error())
	}
}
