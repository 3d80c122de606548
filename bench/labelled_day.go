package main

import (
	"os"
	"slices"

	"github.com/szsweep/szsweep/features"
	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/data/simulate"
	"github.com/szsweep/szsweep/search"
)

// simulatedDay returns band energies and line lengths, 943 columns, for each second of a simulated recording.
// Its first 24 hours are in fold 1, and the six that follow are in fold 0.
func simulatedDay(b *bench) (labelled, error) {
	const day, seconds, atOnce = 86_400, 108_000, 600
	dir, err := b.tempDir()
	if err != nil {
		return labelled{}, err
	}
	defer os.RemoveAll(dir)
	if err := simulate.Long(dir, 11, simulate.Options{Seizures: 9, Seconds: seconds}); err != nil {
		return labelled{}, err
	}
	set, err := dataset.Scan(b.ctx, dir, dataset.Options{})
	if err != nil {
		return labelled{}, err
	}
	r := &set.Recordings[0]
	reader, err := format.Open(set.Root, r)
	if err != nil {
		return labelled{}, err
	}
	defer reader.Close()
	families, err := search.ParseFeatures("[se, line_length]")
	if err != nil {
		return labelled{}, err
	}
	layout := features.Layout{Channels: r.Channels, Rate: r.Rate, Samples: int(r.Rate)}
	l := labelled{labels: make([]float32, seconds), folds: make([]float32, seconds)}
	for first := 0; first < seconds; first += atOnce {
		x, err := reader.Read(int64(first*layout.Samples), atOnce*layout.Samples)
		if err != nil {
			return labelled{}, err
		}
		rows, err := windowRows(x, families, layout)
		if err != nil {
			return labelled{}, err
		}
		for j := range rows[0] {
			if first == 0 {
				l.columns = append(l.columns, make([]float32, seconds))
			}
			for i, row := range rows {
				l.columns[j][first+i] = row[j]
			}
		}
	}
	for second := range seconds {
		middle := float64(second) + 0.5
		if slices.ContainsFunc(r.Events, func(e recording.Event) bool { return e.Onset < middle && middle < e.End() }) {
			l.labels[second] = 1
		}
		if second < day {
			l.folds[second] = 1
		}
	}
	return l, nil
}
