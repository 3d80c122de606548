package main

import (
	"cmp"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/szsweep/szsweep/internal/data/events"
	"github.com/szsweep/szsweep/internal/engine/detector"
	"github.com/szsweep/szsweep/internal/engine/szcore"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

func (a *app) szcore() *cobra.Command {
	entry := szcore.Entry{Warn: a.warn}
	var model, output string
	cmd := &cobra.Command{
		Use:   "szcore --model FILE [RECORDING]",
		Short: "Run an exported model as the SzCORE benchmark does, deriving its channels and rate",
		Long: "Write the events file of one recording, from which the model's own channels and rate are derived.\n" +
			"With no recording, it reads /data/$INPUT and writes /output/$OUTPUT, as the benchmark asks of an image.",
		Args: takes(0, 1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if model == "" {
				return fault.Inputf("the call is: szsweep %s; szsweep export writes the model", cmd.Use)
			}
			if len(args) == 0 {
				if os.Getenv("INPUT") == "" || os.Getenv("OUTPUT") == "" {
					return fault.Inputf("name a recording, or set INPUT to a file in /data and OUTPUT for /output")
				}
				args = []string{filepath.Join("/data", os.Getenv("INPUT"))}
				output = cmp.Or(output, filepath.Join("/output", os.Getenv("OUTPUT")))
			}
			if entry.File, err = detector.Load(model); err != nil {
				return err
			}
			seizures, seconds, err := entry.Detect(cmd.Context(), args[0])
			if err != nil {
				return err
			}
			if err := os.MkdirAll(filepath.Dir(output), 0o755); err != nil { // The benchmark's names have folders.
				return fault.Input(err)
			}
			return a.deliver(output, func(w io.Writer) error { return events.Write(w, seizures, seconds) })
		},
	}
	f := cmd.Flags()
	f.StringVar(&model, "model", "", "a `file` from export")
	f.StringVar(&entry.Subject, "subject", "", "whose detector to use (default: new subjects', or the only one)")
	f.StringVarP(&output, "output", "o", "", "the events `file` (default: standard output, or /output/$OUTPUT)")
	return cmd
}
