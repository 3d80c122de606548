package main

import (
	"github.com/spf13/cobra"

	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/ui/render"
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
			set, err := a.scan(cmd, args[0], o)
			if err != nil {
				if set != nil && format.value == "table" {
					render.Logs(a.out, set.Logs)
				}
				return err
			}
			survey, err := study.Inspect(args[0], set)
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

// scan reads a data set, with a progress bar if that takes a while.
func (a *app) scan(cmd *cobra.Command, path string, o dataset.Options) (*dataset.Set, error) {
	bar := a.newProgress("reading")
	defer bar.close()
	o.Progress = func(done, total int) { bar.count(done, total, "files") }
	o.LabelsOptional = !o.Survey
	return dataset.Scan(cmd.Context(), path, o)
}
