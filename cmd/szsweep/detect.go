package main

import (
	"github.com/spf13/cobra"

	"github.com/szsweep/szsweep"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

func (a *app) detect() *cobra.Command {
	d := szsweep.Detection{Input: a.in}
	var model string
	cmd := &cobra.Command{
		Use:   "detect --model FILE [RECORDING]",
		Short: "Run an exported model causally on a file or on standard input, and print alarms as they occur",
		Long: "Run an exported model causally, in constant memory, and print a line of CSV when an alarm goes on or off.\n" +
			"With no recording, or -, it reads standard input: a line of samples for each instant, after an optional line\n" +
			"of channel names. Input is read as the sweep's data was, unless --rate, --unit or another flag says otherwise.",
		Args: takes(0, 2),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if model == "" && len(args) > 0 {
				model, args = args[0], args[1:]
			}
			if model == "" || len(args) > 1 {
				return fault.Inputf("the call is: szsweep %s; szsweep export writes the model", cmd.Use)
			}
			if d.Model, err = szsweep.LoadModel(model); err != nil {
				return err
			}
			if len(args) == 1 && args[0] != "-" {
				d.Path = args[0]
			}
			return a.client().Detect(cmd.Context(), a.out, d)
		},
	}
	f := cmd.Flags()
	scanFlags(f, &d.Read)
	a.pluginFlag(f)
	f.StringVar(&model, "model", "", "a `file` from export")
	f.StringVar(&d.Subject, "subject", "", "whose detector to use (default: the recording's subject, or the only one)")
	f.StringVar(&d.Target, "target", "", "the target (default: the first)")
	f.BoolVar(&d.EveryWindow, "scores", false, "print every window, not only the changes")
	return cmd
}
