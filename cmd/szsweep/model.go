package main

import (
	"github.com/spf13/cobra"

	"github.com/szsweep/szsweep"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/ui/render"
)

func (a *app) model() *cobra.Command {
	var o szsweep.ExportOptions
	var file string
	var format *choice
	cmd := &cobra.Command{
		Use:     "model (NAME | --model FILE)",
		Short:   "Show the members of the model that predict uses, and its held-out figures",
		Example: "  szsweep model Dog_1\n  szsweep model --model rats.model --format json",
		Args:    takes(0, 1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if (file == "") == (len(args) == 0) {
				return fault.Inputf("the call is: szsweep model NAME, or szsweep model --model FILE")
			}
			var model *szsweep.Model
			if file != "" {
				model, err = szsweep.LoadModel(file)
			} else if err = checkMembers(o); err == nil {
				model, err = a.client().Export(cmd.Context(), args[0], o)
			}
			if err != nil {
				return err
			}
			if format.value == "json" {
				return render.JSON(a.out, model.Detectors())
			}
			render.Detectors(a.out, model.Detectors())
			return nil
		},
	}
	a.exportFlags(cmd.Flags(), &o)
	format = formatFlag(cmd.Flags(), "table", "json")
	cmd.Flags().StringSliceVar(&o.Subjects, "subject", nil, "these subjects only")
	cmd.Flags().StringVar(&file, "model", "", "a `file` from export, in place of a sweep")
	return cmd
}
