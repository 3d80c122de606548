package main

import (
	"bufio"
	"cmp"
	"encoding/csv"
	"strconv"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/text"
	"github.com/szsweep/szsweep/search"
	"github.com/szsweep/szsweep/step"
)

// seconds is a flag for a duration, written as in a sweep file.
type seconds float64

func (s *seconds) Type() string { return "duration" }

func (s *seconds) String() string {
	if *s == 0 {
		return "0"
	}
	return step.Param{Type: step.Duration}.Format(float64(*s))
}

func (s *seconds) Set(text string) error {
	var given any = text
	if number, err := strconv.ParseFloat(text, 64); err == nil {
		given = number
	}
	value, err := step.Param{Name: "it", Type: step.Duration, Min: 0.001, Max: 86400}.Check(given)
	if err == nil {
		*s = seconds(value.(float64))
	}
	return err
}

// extraction is the flags of the commands that compute features outside a sweep.
type extraction struct {
	features, preprocess string
	window, step         seconds
	scan                 dataset.Options
}

func (e *extraction) declare(f *pflag.FlagSet, features string) {
	e.window = 1
	f.StringVar(&e.features, "features", features, "the families, in `YAML`: se, or '[se, var: {lag: 2}]'")
	f.StringVar(&e.preprocess, "preprocess", "", "preprocessing steps, in `YAML`: 'notch: {hz: 50}'")
	f.Var(&e.window, "window", "the length of a window")
	f.Var(&e.step, "step", "the time from one window to the next (default: the window)")
	scanFlags(f, &e.scan)
}

// parse returns the families, and a spec that lacks its channels.
func (e *extraction) parse() (families []step.Step, spec extract.Spec, err error) {
	if e.features == "" {
		return nil, spec, fault.Inputf("give the families with --features, such as --features '[se, plv]'; szsweep list names them")
	}
	if families, err = search.ParseFeatures(e.features); err != nil {
		return nil, spec, err
	}
	spec.Grid = extract.Grid{Window: float64(e.window), Step: float64(cmp.Or(e.step, e.window))}
	spec.Preprocess, err = search.ParsePreprocess(e.preprocess)
	return families, spec, err
}

// extractor prepares the families for a recording, and returns their columns' names.
func (a *app) extractor(spec extract.Spec, families []step.Step, r *recording.Recording) (*extract.Extractor, []string, error) {
	if r.Table {
		return nil, nil, fault.Inputf("%s is a feature table already; name a recording", r.Path)
	}
	var names []string
	warned := map[string]bool{}
	for _, family := range families {
		d, err := spec.Describe(family, r.Rate)
		if err != nil {
			return nil, nil, fault.Inputf("%s: %w", r.Path, err)
		}
		for _, warning := range d.Warnings {
			if !warned[warning] {
				warned[warning] = true
				a.warn(warning)
			}
		}
		for _, c := range d.Columns {
			names = append(names, c.Name)
		}
	}
	e, err := extract.New(spec, families, r.Rate)
	return e, names, fault.Input(err)
}

func (a *app) features() *cobra.Command {
	var e extraction
	cmd := &cobra.Command{
		Use:     "features FILE --features YAML",
		Short:   "Print a recording's features as CSV, a row for each window",
		Example: "  szsweep features chb01_03.edf --features '[se, line_length]' --window 2s --step 1s",
		Args:    takes(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			families, spec, err := e.parse()
			if err != nil {
				return err
			}
			set, err := a.scan(cmd, args[0], e.scan)
			if err != nil {
				return err
			}
			if len(set.Recordings) != 1 {
				return fault.Inputf("%s holds %d recordings; name one file", args[0], len(set.Recordings))
			}
			a.warn(set.Warnings...)
			r := &set.Recordings[0]
			if spec.Channels = r.Channels; spec.Count(r.Samples, r.Rate) == 0 {
				return fault.Inputf("%s lasts %.4g s, which is less than a window of %s; give a shorter --window", args[0], r.End(), &e.window)
			}
			extractor, names, err := a.extractor(spec, families, r)
			if err != nil {
				return err
			}
			header := []string{"start"}
			for _, name := range names {
				header = append(header, text.Cell(name))
			}
			if err := csv.NewWriter(a.out).WriteAll([][]string{header}); err != nil {
				return err
			}
			out := bufio.NewWriterSize(a.out, 1<<16)
			var line []byte
			err = extractor.File(cmd.Context(), set.Root, r, func(start float64, row [][]float32) error {
				line = strconv.AppendFloat(line[:0], start, 'f', -1, 64)
				for _, values := range row {
					for _, v := range values {
						line = strconv.AppendFloat(append(line, ','), float64(v), 'g', -1, 32)
					}
				}
				_, err := out.Write(append(line, '\n'))
				return err
			})
			return cmp.Or(err, out.Flush())
		},
	}
	e.declare(cmd.Flags(), "")
	return cmd
}
