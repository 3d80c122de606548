package main

import (
	_ "embed"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/szsweep/szsweep"
	"github.com/szsweep/szsweep/internal/data/simulate"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

//go:embed demo.yaml
var demoSweep []byte

func (a *app) demo() *cobra.Command {
	o := sweepOptions{demo: true}
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Simulate three rats, sweep them, print their leaderboards and write the report",
		Args:  takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			dir := filepath.Join(a.Home, "demo")
			o.Path = filepath.Join(dir, "demo.yaml")
			fmt.Fprintf(a.err, "Writing simulated EEG of three rats, and the sweep file %s. No figure below is from a real brain.\n", o.Path)
			err := simulate.Rats(filepath.Join(dir, "simulated"), 1, simulate.Options{Seizures: 6, Background: 6, Seconds: 120})
			if err == nil {
				err = os.WriteFile(o.Path, demoSweep, 0o644)
			}
			if err != nil {
				return fault.Inputf("%w; choose another folder with --home", err)
			}
			return a.runSweep(cmd.Context(), o)
		},
	}
	a.capacityFlags(cmd.Flags())
	cmd.Flags().IntVar(&o.top, "top", 4, "the rows of each leaderboard; 0 is all")
	o.format = formatFlag(cmd.Flags(), "table", "json", "csv")
	return cmd
}

func (a *app) simulate() *cobra.Command {
	var o szsweep.SimulationSize
	var seed uint64
	kind := oneOf("rats", "clips", "forecast", "long")
	cmd := &cobra.Command{
		Use:   "simulate FOLDER",
		Short: "Write simulated recordings",
		Long: "Write simulated recordings into a new or empty folder. The kinds are:\n" +
			"  rats      EDF+ in the shape of Saulnier and Pineau's study: three rats with 7, 6 and 14 seizures\n" +
			"  clips     one-second clips in the layout of Kaggle's detection contest, with a key\n" +
			"  forecast  clips in the layout of Kaggle's prediction contest, with a key\n" +
			"  long      one EDF+ file of 24 hours, 23 channels and 256 Hz",
		Args: takes(1, 1),
		RunE: func(_ *cobra.Command, args []string) error {
			if err := szsweep.Simulate(args[0], kind.value, seed, o); err != nil {
				return err
			}
			fmt.Fprintf(a.out, "Simulated recordings are in %s.\n", args[0])
			return nil
		},
	}
	f := cmd.Flags()
	f.Var(&kind, "kind", "what to write")
	f.Uint64Var(&seed, "seed", 1, "the same seed gives the same files")
	f.IntVar(&o.Subjects, "subjects", 0, "how many subjects")
	f.IntVar(&o.Seizures, "seizures", 0, "seizures, or preictal hours, for each subject")
	f.IntVar(&o.Background, "background", 0, "quiet segments, interictal clips or interictal hours for each subject")
	f.IntVar(&o.Test, "test-clips", 0, "unlabelled clips for each subject; -1 for none")
	f.Float64Var(&o.Seconds, "seconds", 0, "the length of a file; for clips, of a seizure")
	f.IntVar(&o.Channels, "channel-count", 0, "how many channels")
	f.IntVar(&o.Rate, "rate", 0, "the sampling rate in `Hz`")
	return cmd
}
