package main

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/ui/render"
	"github.com/szsweep/szsweep/internal/ui/som"
	"github.com/szsweep/szsweep/step"
)

// ictalWindow is a window that lies in a seizure, and its cell on the map.
type ictalWindow struct {
	Path  string  `json:"path"`
	Start float64 `json:"start"`
	X     int     `json:"x"`
	Y     int     `json:"y"`
}

func (a *app) cluster() *cobra.Command {
	var e extraction
	var o som.Options
	var picture, subject string
	var format *choice
	cmd := &cobra.Command{
		Use:   "cluster PATH [-o PICTURE]",
		Short: "Arrange one subject's ictal windows on a self-organising map, and draw it",
		Args:  takes(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			families, spec, err := e.parse()
			if err := cmp.Or(err, fault.Input(som.CheckPicture(picture))); err != nil {
				return err
			}
			if e.scan.SkipUnlabelled = true; subject != "" {
				e.scan.Subjects = []string{subject}
			}
			set, err := a.scan(cmd, args[0], e.scan)
			if err != nil {
				return err
			}
			windows, columns, latencies, err := a.ictalWindows(cmd.Context(), set, spec, families)
			if err != nil {
				return err
			}
			m, err := som.Fit(cmd.Context(), classifiers.NewMatrix(columns), latencies, o)
			if err != nil {
				return fault.Inputf("%s: %w", args[0], err)
			}
			var drawn bytes.Buffer
			if err := m.Draw(&drawn, picture, "Ictal windows of "+set.Recordings[0].Subject); err != nil {
				return err
			}
			if err := os.WriteFile(picture, drawn.Bytes(), 0o644); err != nil {
				return fault.Input(err)
			}
			fmt.Fprintln(a.err, "Picture:", picture)
			for i, cell := range m.CellOf {
				windows[i].X, windows[i].Y = m.Cells[cell].X, m.Cells[cell].Y
			}
			if format.value == "json" {
				return render.JSON(a.out, map[string]any{"map": m, "windows": windows})
			}
			render.Map(a.out, m)
			return nil
		},
	}
	f := cmd.Flags()
	e.declare(f, "[fft, hjorth]")
	format = formatFlag(f, "table", "json")
	f.StringVarP(&picture, "output", "o", "map.png", "the picture's `file`, PNG or SVG")
	f.StringVar(&subject, "subject", "", "the subject, where the data has several")
	f.IntVar(&o.Width, "width", 0, "cells across (default: what suits the number of windows)")
	f.IntVar(&o.Height, "height", 0, "cells down")
	f.Uint64Var(&o.Seed, "seed", 1, "the seed")
	return cmd
}

// ictalWindows extracts the windows that lie in seizures, by column, with their seconds from onset.
func (a *app) ictalWindows(ctx context.Context, set *dataset.Set, spec extract.Spec, families []step.Step) (windows []ictalWindow, columns [][]float32, latencies []float64, err error) {
	var extractor *extract.Extractor
	var first *recording.Recording
	for i := range set.Recordings {
		r := &set.Recordings[i]
		switch {
		case r.Subject != set.Recordings[0].Subject:
			return nil, nil, nil, fault.Inputf("%s has several subjects, such as %s and %s; choose one with --subject", set.Root, set.Recordings[0].Subject, r.Subject)
		case r.Label != recording.Ictal && len(r.Events) == 0:
			continue
		case first == nil:
			var names []string
			first, spec.Channels = r, r.Channels
			if extractor, names, err = a.extractor(spec, families, r); err != nil {
				return nil, nil, nil, err
			}
			columns = make([][]float32, len(names))
		case r.Rate != first.Rate:
			return nil, nil, nil, fault.Inputf("%s and %s have different sampling rates; list those of one rate in a manifest", first.Path, r.Path)
		}
		err = extractor.File(ctx, set.Root, r, func(start float64, row [][]float32) error {
			latency := math.NaN()
			at := slices.IndexFunc(r.Events, func(e recording.Event) bool { return start >= e.Onset && start+spec.Window <= e.Onset+e.Duration })
			switch {
			case at >= 0:
				latency = start - r.Events[at].Onset
			case r.Label != recording.Ictal:
				return nil
			case r.Latency != nil:
				latency = start + *r.Latency
			}
			for j, v := range slices.Concat(row...) {
				columns[j] = append(columns[j], v)
			}
			windows, latencies = append(windows, ictalWindow{Path: r.Path, Start: start}), append(latencies, latency)
			return nil
		})
		if err != nil {
			return nil, nil, nil, fault.Inputf("%s: %w", r.Path, err)
		}
	}
	if len(windows) == 0 {
		err = fault.Inputf("%s has no window of %gs within a seizure; szsweep inspect shows its labels", set.Root, spec.Window)
	}
	return windows, columns, latencies, err
}
