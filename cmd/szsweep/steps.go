package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"go.yaml.in/yaml/v3"

	"github.com/szsweep/szsweep"
	"github.com/szsweep/szsweep/classifiers/conformance"
	"github.com/szsweep/szsweep/examples"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/infra/pluginhost"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/ui/render"
	"github.com/szsweep/szsweep/search"
	"github.com/szsweep/szsweep/search/score"
	"github.com/szsweep/szsweep/step"
)

func (a *app) initFile() *cobra.Command {
	var preset string
	cmd := &cobra.Command{
		Use:     "init",
		Short:   "Print a commented sweep file",
		Example: "  szsweep init > sweep.yaml\n  szsweep init --preset fitzgerald > sweep.yaml",
		Args:    takes(0, 0),
		RunE: func(*cobra.Command, []string) (err error) {
			source := examples.Starter()
			if preset != "" {
				if source, err = study.Preset(preset); err != nil {
					return err
				}
			}
			_, err = a.out.Write(source)
			return err
		},
	}
	cmd.Flags().StringVar(&preset, "preset", "", "one of "+strings.Join(examples.Names(), ", "))
	return cmd
}

func (a *app) list() *cobra.Command {
	var format *choice
	cmd := &cobra.Command{
		Use:   "list",
		Short: "List the steps and their parameters, the metrics and the presets",
		Args:  takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			plugins, err := a.client().Plugins(cmd.Context())
			if err != nil {
				return err
			}
			var defs []step.Def
			for _, p := range plugins {
				defs = append(defs, p.Def)
			}
			sections := search.Catalog(defs)
			switch format.value {
			case "json":
				return render.JSON(a.out, map[string]any{"space": sections, "metrics": score.Catalog(), "presets": examples.Names()})
			case "schema":
				_, err := a.out.Write(search.Schema(defs))
				return err
			}
			render.Steps(a.out, sections)
			var metrics []string
			for _, m := range score.Catalog() {
				metrics = append(metrics, m.Name)
			}
			render.Paragraph(a.out, "METRICS: %s\n", strings.Join(metrics, ", "))
			render.Paragraph(a.out, "PRESETS: %s", strings.Join(examples.Names(), ", "))
			return nil
		},
	}
	format = formatFlag(cmd.Flags(), "table", "json", "schema")
	a.pluginFlag(cmd.Flags())
	return cmd
}

func (a *app) plugin() *cobra.Command {
	var params string
	verify := &cobra.Command{
		Use:   "check NAME|PROGRAM",
		Short: "Run on a plugin the conformance suite that the built-in classifiers pass",
		Args:  takes(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			var given map[string]any
			if err := yaml.Unmarshal([]byte(params), &given); err != nil {
				return fault.Inputf("--params must be a YAML map such as '{epochs: 5}': %w", err)
			}
			path := args[0]
			if info, err := os.Stat(path); err != nil || info.IsDir() {
				path = filepath.Join(cmp.Or(a.Plugins, filepath.Join(a.Home, "plugins")), "szsweep-"+args[0])
			}
			if _, err := os.Stat(path); err != nil {
				return fault.Inputf("there is no program %s or %s; %s", args[0], path, cmp.Or(pluginhost.Missing(args[0]), "name a plugin in --plugins, or its path"))
			}
			method, err := pluginhost.Open(cmd.Context(), path, a.PluginTimeout)
			if err != nil {
				return err
			}
			if _, err := method.New(given); err != nil {
				return fault.Inputf("%w; give it with --params", err)
			}
			fmt.Fprintf(a.out, "%s, version %s\n", render.Plain(method.Name), render.Plain(method.Version))
			var checks []szsweep.Check
			for _, result := range conformance.Run(cmd.Context(), method, given) {
				checks = append(checks, szsweep.Check{Name: result.Check, Err: result.Err})
			}
			return a.printChecks(checks)
		},
	}
	verify.Flags().StringVar(&params, "params", "", "the plugin's parameters, in `YAML`: '{epochs: 5}'")
	a.pluginFlag(verify.Flags())
	cmd := &cobra.Command{Use: "plugin check NAME|PROGRAM", Short: "Check a classifier plugin", Args: takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() }}
	cmd.AddCommand(verify)
	return cmd
}
