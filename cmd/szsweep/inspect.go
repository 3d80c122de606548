package main

import (
	"context"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/ui/render"
	"github.com/szsweep/szsweep/step"
)

func (a *app) inspect() *cobra.Command {
	var o dataset.Options
	var format *choice
	cmd := &cobra.Command{
		Use:   "inspect PATH",
		Short: "Print what was understood of a file or data set, the folds it would get, and every doubt",
		Args:  takes(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			o.Survey = true
			path, err := a.dataOf(cmd.Context(), args[0], &o)
			if err != nil {
				return err
			}
			set, err := a.scan(cmd, path, o)
			if err != nil {
				if set != nil && format.value == "table" {
					render.Logs(a.out, set.Logs)
				}
				return err
			}
			survey, err := study.Inspect(path, set)
			if err != nil {
				return err
			}
			switch format.value {
			case "json":
				err = render.JSON(a.out, survey)
			case "csv":
				err = render.SurveyCSV(a.out, survey)
			default:
				render.Survey(a.out, survey)
			}
			a.warn(survey.Warnings...)
			return err
		},
	}
	format = formatFlag(cmd.Flags(), "table", "json", "csv")
	scanFlags(cmd.Flags(), &o)
	labelFlags(cmd.Flags(), &o.Labels)
	cmd.Flags().StringSliceVar(&o.Subjects, "subject", nil, "these subjects only")
	return cmd
}

// dataOf returns the path, or for a sweep file that of its data, whose settings it adds to the options.
func (a *app) dataOf(ctx context.Context, path string, o *dataset.Options) (string, error) {
	if extension := strings.ToLower(filepath.Ext(path)); extension != ".yaml" && extension != ".yml" {
		return path, nil
	}
	plugins, err := a.client().Plugins(ctx)
	if err != nil {
		return "", err
	}
	var defs []step.Def
	for _, p := range plugins {
		defs = append(defs, p.Def)
	}
	return study.DataOf(path, defs, o)
}

// scan reads a data set, with a progress bar if that takes a while.
func (a *app) scan(cmd *cobra.Command, path string, o dataset.Options) (*dataset.Set, error) {
	bar := a.newProgress("reading")
	defer bar.close()
	o.Progress = func(done, total int) { bar.count(done, total, "files") }
	o.LabelsOptional = !o.Survey
	return dataset.Scan(cmd.Context(), path, o)
}
