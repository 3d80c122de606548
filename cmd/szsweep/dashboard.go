package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/szsweep/szsweep"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/ui/render"
)

func (a *app) dashboard() *cobra.Command {
	var at szsweep.Endpoint
	cmd := &cobra.Command{
		Use:   "dashboard",
		Short: "Serve the live pages of the home's sweeps",
		Long: "Serve the live pages of the home's sweeps until Ctrl-C. A coordinator serves its own pages, so with\n" +
			"--coordinator this checks that it answers and prints where they are.",
		Args: takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return a.client().Dashboard(cmd.Context(), at, a.announce)
		},
	}
	listenFlags(cmd.Flags(), &at, "127.0.0.1:8080", "the pages' `address`")
	a.readFlags(cmd.Flags())
	return cmd
}

func (a *app) announce(url string) {
	if fmt.Fprintf(a.out, "The dashboard is at %s/\n", url); a.Token != "" {
		fmt.Fprintln(a.err, "The browser asks you to sign in: give any name, and the token as the password.")
	}
}

func (a *app) report() *cobra.Command {
	var output string
	cmd := a.readCommand("report NAME -o FILE", "Write a sweep's report: one HTML file that can be mailed", 1,
		func(ctx context.Context, s szsweep.Status, _ []string) error {
			return a.writeReport(ctx, s.Name, cmp.Or(output, reportName(s.Name)), false)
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

func (a *app) writeReport(ctx context.Context, name, path string, brief bool) error {
	err := a.deliver(path, func(w io.Writer) error { return a.client().Report(ctx, w, name, brief) })
	if err == nil && path != "-" {
		fmt.Fprintln(a.err, "Report: "+render.Plain(path))
	}
	return err
}

// leaveReport ends a run on this machine with a report in the home. The results stand without it,
// so a failure is a warning.
func (a *app) leaveReport(ctx context.Context, name string, brief bool) {
	dir := filepath.Join(a.Home, "reports")
	err := os.MkdirAll(dir, 0o750)
	if err == nil {
		err = a.writeReport(ctx, name, filepath.Join(dir, reportName(name)), brief)
	}
	if err != nil {
		a.warn("there is no report: " + err.Error())
	}
}
