package main

import (
	"cmp"
	"math"
	"slices"

	"github.com/szsweep/szsweep/features"
	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/search"
	"github.com/szsweep/szsweep/step"
)

// realSet is one subject of a folder of real recordings, with the features that are taken from it.
type realSet struct {
	name, folder string
	options      dataset.Options
	features     string // of 1 s windows; a feature table is used as it is
	folds        int
}

func subject(name string) dataset.Options { return dataset.Options{Subjects: []string{name}} }

var dog1 = realSet{"Dog_1", "kaggle-detection", subject("Dog_1"), "[var: {lag: 2}, plv, se]", 5}

// load cuts each class's groups, in order, into as many runs as there are folds.
func (s realSet) load(b *bench) (labelled, error) {
	path, err := b.data(s.folder)
	if err != nil {
		return labelled{}, err
	}
	s.options.SkipUnlabelled = true
	set, err := dataset.Scan(b.ctx, path, s.options)
	if err != nil {
		return labelled{}, err
	}
	var l labelled
	var groups [2][]string
	for _, r := range set.Recordings {
		rows, err := s.rows(set.Root, &r)
		if err != nil {
			return labelled{}, err
		}
		class, group := 1, cmp.Or(r.Group, r.Path)
		if r.Label == recording.Interictal {
			class = 0
		}
		if !slices.Contains(groups[class], group) {
			groups[class] = append(groups[class], group)
		}
		for _, row := range rows {
			if l.columns == nil {
				l.columns = make([][]float32, len(row))
			}
			for j, v := range row {
				l.columns[j] = append(l.columns[j], v)
			}
			l.labels, l.folds = append(l.labels, float32(class)), append(l.folds, float32(slices.Index(groups[class], group)))
		}
	}
	for i, group := range l.folds {
		l.folds[i] = float32(int(group) * s.folds / len(groups[int(l.labels[i])]))
	}
	return l, nil
}

func (s realSet) rows(root string, r *recording.Recording) ([][]float32, error) {
	reader, err := format.Open(root, r)
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	x, err := reader.Read(0, int(r.Samples))
	if err != nil {
		return nil, err
	}
	if r.Table {
		return tableRows(x), nil
	}
	families, err := search.ParseFeatures(s.features)
	if err != nil {
		return nil, err
	}
	return windowRows(x, families, features.Layout{Channels: r.Channels, Rate: r.Rate, Samples: int(math.Round(r.Rate))})
}

// tableRows reads a missing cell as 0.
func tableRows(x [][]float64) [][]float32 {
	rows := make([][]float32, len(x[0]))
	for i := range rows {
		rows[i] = make([]float32, len(x))
		for j := range x {
			if !math.IsNaN(x[j][i]) {
				rows[i][j] = float32(x[j][i])
			}
		}
	}
	return rows
}

func windowRows(x [][]float64, families []step.Step, layout features.Layout) ([][]float32, error) {
	bank, err := features.NewBank(families, layout)
	if err != nil {
		return nil, err
	}
	out := make([][]float32, len(families))
	for i, family := range families {
		cols, _, err := features.Columns(family, layout)
		if err != nil {
			return nil, err
		}
		out[i] = make([]float32, len(cols))
	}
	var rows [][]float32
	window := make([][]float64, len(x))
	for start := 0; start+layout.Samples <= len(x[0]); start += layout.Samples {
		for c := range x {
			window[c] = x[c][start : start+layout.Samples]
		}
		bank.Extract(window, out)
		rows = append(rows, slices.Concat(out...))
	}
	return rows, nil
}
